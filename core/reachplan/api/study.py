"""A scenario and its curve."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd
import shapely

from reachplan.api.answers import Plan, Target
from reachplan.build.builder import build
from reachplan.build.built import Built
from reachplan.build.check import check_data
from reachplan.commands.arguments.reading import ROLES
from reachplan.commands.progress import tell
from reachplan.commands.running import announce_compiling, solve_watched
from reachplan.explain.curves import curve_table
from reachplan.explain.summary import summarise
from reachplan.explain.target import cost_of_target
from reachplan.model.curve import Curve
from reachplan.model.errors import InputError
from reachplan.model.result import Result
from reachplan.read.assemble import make_scenario
from reachplan.read.crs import checked_area
from reachplan.read.inputs import read_area
from reachplan.read.sources import Source
from reachplan.scenario.edits import Edit
from reachplan.scenario.layers import Bounds, ReadOptions
from reachplan.solve.monitor import Monitor
from reachplan.solve.options import SolveOptions, default_workers
from reachplan.store.scenario_file import open_scenario, save_scenario


class Study:
    """A scenario with the best plans and proven bounds so far. Get one from `plan`."""

    def __init__(self, built: Built, result: Result | None = None) -> None:
        self._built = built
        self._result = result or Result(Curve(built.instance), "auto", "time_limit")

    @property
    def status(self) -> str:
        """It is "optimal" once every budget is proven, and else "time_limit" or "cancelled"."""
        if self._result.curve.is_proven():
            return "optimal"
        return "cancelled" if self._result.status == "cancelled" else "time_limit"

    @property
    def warnings(self) -> tuple[str, ...]:
        """What is doubtful about the data, and any fault that the last run survived."""
        return (*check_data(self._built).warnings, *self._result.notes)

    @property
    def assumptions(self) -> tuple[str, ...]:
        """Every setting and default that the figures rest on, in words."""
        return (*self._built.assumptions, *self._built.scenario.illustrative)

    @property
    def data_check(self) -> dict[str, str]:
        """The figures to look at before trusting a plan, as text by label."""
        return dict(check_data(self._built).lines())

    @property
    def curve(self) -> pd.DataFrame:
        """A row for each plan, from cheap to dear, with its `cost`, `covered` and `bound`."""
        return curve_table(self._built, self._result.curve)

    def plan(self, budget: float | None = None) -> Plan:
        """The best plan known for this much money, by default the whole budget."""
        return Plan(summarise(self._built, self._result.curve, budget))

    def cost_of(self, share: float) -> Target:
        """What it costs to cover this share, from 0 to 1, of all people loaded."""
        target = cost_of_target(self._built, self._result.curve, share)
        return Target(target.people, target.cost, target.least_budget, target.text)

    def improve(
        self,
        *,
        time_limit: float = 60.0,
        budget: float | None = None,
        workers: int | None = None,
        method: str = "auto",
        solver: str = "cbc",
        scheduler: str | None = None,
        progress: bool = True,
    ) -> None:
        """Go on solving for up to `time_limit` seconds, or until interrupted.

        With a `budget`, all the time goes to that one. `scheduler` is a Dask address.
        """
        built, curve = self._built, self._result.curve
        settings = _settings(time_limit, workers, method=method, solver=solver, scheduler=scheduler)
        if budget is not None:
            only = built.to_budget(summarise(built, curve, budget).budget)
            settings = replace(settings, only_budget=only)
        if progress:
            announce_compiling()
        result = solve_watched(curve, settings, Monitor(), progress=progress)
        self._result = replace(result, seconds=self._result.seconds + result.seconds)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a scenario file with the result, for the app, `--scenario` or `open_study`."""
        save_scenario(Path(path), self._built, self._result)

    def __repr__(self) -> str:
        gap = self._result.curve.mean_gap()
        return f"<Study {self._built.scenario.name!r}: {self.status}, mean gap {gap:.2%}>"


def plan(
    roads: Source | None = None,
    *,
    place: str | Bounds | shapely.Geometry | None = None,
    example: str | None = None,
    scenario: str | os.PathLike[str] | None = None,
    area: Source | Bounds | shapely.Geometry | None = None,
    demand: Source | None = None,
    facilities: Source | None = None,
    candidates: Source | None = None,
    flood: Source | None = None,
    districts: Source | None = None,
    radius: str | None = None,
    budget: float | None = None,
    site_cost: float | None = None,
    road_cost_per_km: float | None = None,
    edits: Iterable[Edit] = (),
    reading: Mapping[str, ReadOptions] | None = None,
    name: str | None = None,
    allow_large: bool = False,
    time_limit: float = 60.0,
    workers: int | None = None,
    progress: bool = True,
    **settings: Any,
) -> Study:
    """Build a scenario and solve it for every budget up to `budget`.

    Start from one of `roads` (an OSMnx graph, a GeoDataFrame of lines or a path), a `place` to
    download, an `example`, or a `scenario` file. The other layers are (Geo)DataFrames or paths,
    and `reading` says how to read each, by its name. `radius` is text such as "5km" or "30min".
    Further `settings`, such as `currency` or `max_walk_m`, are listed in docs/api.md.
    A `time_limit` of 0 solves nothing yet. Bad input raises `InputError`.
    """
    _settings(time_limit, workers)  # refuse these before the slow reading
    if unknown := (reading or {}).keys() - {*ROLES}:
        raise InputError(f"`reading` takes {', '.join(ROLES)}, not {', '.join(sorted(unknown))}.")
    if area is not None and not isinstance(area, shapely.Geometry):
        area = (
            checked_area(area)
            if isinstance(area, tuple)
            else read_area(area, (reading or {}).get("area"))
        )
    saved = None if scenario is None else open_scenario(Path(scenario))
    made = make_scenario(
        roads=roads,
        place=place,
        example=example,
        scenario=saved.scenario if saved else None,
        area=area,
        demand=demand,
        facilities=facilities,
        candidates=candidates,
        flood=flood,
        districts=districts,
        radius=radius,
        budget=budget,
        site_cost=site_cost,
        road_cost_per_km=road_cost_per_km,
        options=reading,
        name=name,
        allow_large=allow_large,
        progress=tell if progress else None,
        **settings,
    )
    built = build(made.with_edits(*added) if (added := tuple(edits)) else made)
    study = Study(built, saved.result if saved and saved.built is built else None)
    if time_limit:
        study.improve(time_limit=time_limit, workers=workers, progress=progress)
    return study


def open_study(path: str | os.PathLike[str]) -> Study:
    """Open a scenario file as it was saved, with its result if it has one."""
    saved = open_scenario(Path(path))
    return Study(saved.built, saved.result)


def _settings(time_limit: float, workers: int | None, **others: Any) -> SolveOptions:
    workers = default_workers() if workers is None else workers
    return SolveOptions(time_limit=time_limit, workers=workers, **others)
