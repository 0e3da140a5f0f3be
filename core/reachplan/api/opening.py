"""The ways to a study."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import shapely

from reachplan.api.study import Money, PublicStudy, solve_options
from reachplan.model.errors import InputError
from reachplan.model.facts import say
from reachplan.model.language import ENGLISH, checked_language, speaking
from reachplan.read.files.sources import Source
from reachplan.scenario.edits import Edit
from reachplan.scenario.layers import Bounds, ReadOptions
from reachplan.scenario.scenario import Member
from reachplan.study import opening
from reachplan.study.console.progress import tell
from reachplan.study.study import Study
from reachplan.study.together import Floods, study_together


def plan(
    roads: Source | None = None,
    *,
    place: str | Bounds | shapely.Geometry | None = None,
    example: str | None = None,
    scenario: str | os.PathLike[str] | PublicStudy | None = None,
    area: Source | Bounds | shapely.Geometry | None = None,
    demand: Source | None = None,
    facilities: Source | None = None,
    candidates: Source | None = None,
    flood: Source | None = None,
    floods: Floods | None = None,
    districts: Source | None = None,
    radius: str | None = None,
    budget: Money | None = None,
    site_cost: Money | None = None,
    road_cost_per_km: Money | None = None,
    edits: Iterable[Edit] = (),
    reading: Mapping[str, ReadOptions] | None = None,
    name: str | None = None,
    allow_large: bool = False,
    time_limit: float = 60.0,
    workers: int | None = None,
    progress: bool = True,
    language: str = ENGLISH,
    **settings: Any,
) -> PublicStudy:
    """Build a scenario and solve it for every budget up to `budget`.

    Start from one of `roads` (an OSMnx graph, a GeoDataFrame of lines or a path), a `place` to
    download, an `example`, or a `scenario` (a file, or a study to vary). The other layers are
    (Geo)DataFrames or paths, and `reading` says how to read each, by its name. `radius` is text
    such as "5km" or "30min". Further layers and `settings`, such as `currency`, are listed in
    docs/api.md. `floods` has a map for each return period in years, and one plan then serves them
    all. A `time_limit` of 0 solves nothing yet. Bad input raises `InputError`.
    """
    earlier = scenario._study if isinstance(scenario, PublicStudy) else scenario
    named = {"radius": radius, "budget": budget, "site_cost": site_cost}
    request = opening.Request(
        start={"roads": roads, "place": place, "example": example, "scenario": earlier},
        area=area,
        sources={
            "demand": demand,
            "facilities": facilities,
            "candidates": candidates,
            "flood": flood,
            "districts": districts,
        },
        floods=floods,
        reading=reading or {},
        settings=named | {"road_cost_per_km": road_cost_per_km} | settings,
        edits=tuple(edits),
        name=name,
        allow_large=allow_large,
    )
    with speaking(checked_language(language)):
        solve_options(time_limit, workers)  # refuse these before the slow reading
        study = PublicStudy(opening.open_study(request, tell if progress else None))
    if time_limit:
        study.improve(time_limit=time_limit, workers=workers, progress=progress)
    return study


def together(
    studies: Mapping[str, PublicStudy],
    *,
    weights: Mapping[str, float] | None = None,
    budget: Money | None = None,
    name: str | None = None,
    time_limit: float = 60.0,
    workers: int | None = None,
    progress: bool = True,
    language: str = ENGLISH,
) -> PublicStudy:
    """One plan for the named studies, which covers the most people on their weighted mean.

    They need not be solved. A weight is 1 unless given, and the budget is the first one's.
    """
    with speaking(checked_language(language)):
        solve_options(time_limit, workers)
        weights = weights or {}
        if unknown := weights.keys() - studies.keys():
            raise InputError(
                say(
                    'There is a weight for "{unknown}", but no study of that name.',
                    unknown=min(unknown),
                )
            )
        members = [
            Member(n, each._study.scenario, weights.get(n, 1)) for n, each in studies.items()
        ]
        study = PublicStudy(study_together(members, budget, name))
    if time_limit:
        study.improve(time_limit=time_limit, workers=workers, progress=progress)
    return study


def open_study(path: str | os.PathLike[str], *, language: str = ENGLISH) -> PublicStudy:
    """Open a scenario file as it was saved, with its result if it has one."""
    with speaking(checked_language(language)):
        return PublicStudy(Study.open(Path(path)))
