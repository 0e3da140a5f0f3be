"""From what a planner gives to a study: a region, files, settings and edits."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import shapely

from reachplan.building.builder import build
from reachplan.model.errors import InputError
from reachplan.model.facts import say
from reachplan.model.progress import listening, now_and_then
from reachplan.read.assemble import make_scenario
from reachplan.read.examples import load_example
from reachplan.read.layers.inputs import read_area
from reachplan.read.vocabulary.crs import checked_area
from reachplan.scenario.edits import Edit
from reachplan.scenario.layers import ReadOptions
from reachplan.scenario.scenario import READABLE, Scenario
from reachplan.scenario.settings import ScenarioSettings
from reachplan.study.naming import region_name
from reachplan.study.study import Study
from reachplan.study.together import Floods, with_floods


@dataclass(frozen=True, kw_only=True)
class Request:
    """`start` has one of "roads", "place", "example" and "scenario", with its value.

    A scenario is a path or a `Study`. `area` clips roads, and is bounds, a polygon or a source.
    """

    start: Mapping[str, Any]
    area: Any = None
    sources: Mapping[str, Any] = field(default_factory=dict)  # by role
    floods: Floods | None = None  # by return period, read as the role "flood" is
    reading: Mapping[str, ReadOptions] = field(default_factory=dict)  # by role
    settings: Mapping[str, Any] = field(default_factory=dict)
    adds_to_tables: bool = False  # a table among the settings adds to the one that was there
    edits: Sequence[Edit] = ()
    undo: int = 0  # of the edits that the start had
    name: str | None = None
    allow_large: bool = False


def open_study(request: Request, progress: Callable[[str], None] | None = None) -> Study:
    """Read and build. A stored result comes along if the problem is still the same."""
    tell = now_and_then(lambda step: progress and progress(str(step)), 5, first_after=5)
    with listening(tell):
        scenario, before = _assembled(request, progress)
        if before is None:
            return Study(build(scenario))
        before.change(lambda _: scenario)
    if before.is_out_of_date:
        before.put_solution_away()
    return before


def read_scenario(request: Request, progress: Callable[[str], None] | None = None) -> Scenario:
    """The scenario alone, not yet built."""
    return _assembled(request, progress)[0]


def _assembled(
    request: Request, progress: Callable[[str], None] | None
) -> tuple[Scenario, Study | None]:
    if unknown := request.reading.keys() - {*READABLE}:
        known = ", ".join(READABLE)
        raise InputError(
            say(
                "`reading` takes {known}, not {unknown}.",
                known=known,
                unknown=", ".join(sorted(unknown)),
            )
        )
    start, before = {key: v for key, v in request.start.items() if v is not None}, None
    if [*start] == ["scenario"]:
        given = start["scenario"]
        before = given.copy() if isinstance(given, Study) else Study.open(Path(given))
        start = {"scenario": before.scenario}
    elif [*start] == ["example"]:
        start = {"scenario": load_example(start["example"])}
    has_flood = request.sources.get("flood") is not None
    if has_flood and request.floods:
        raise InputError(say("Give one flood map, or flood maps by return period, not both."))
    settings, earlier = dict(request.settings), start.get("scenario")
    if isinstance(earlier, Scenario) and request.undo:
        start["scenario"] = replace(earlier, edits=earlier.edits[: -request.undo])
    if request.adds_to_tables:
        settings = (earlier.settings if earlier else ScenarioSettings()).added_to(settings)
    scenario = make_scenario(
        **start,
        **request.sources,
        **settings,
        area=area_of(request.area, request.reading.get("area")),
        options=request.reading,
        name=request.name,
        allow_large=request.allow_large,
        progress=progress,
    )
    if request.floods is not None:
        scenario = with_floods(scenario, request.floods, request.reading.get("flood"))
    elif has_flood:
        scenario = replace(scenario, floods={})
    if "roads" in start and request.name is None:
        scenario = replace(scenario, name=region_name(scenario))
    return scenario.with_edits(*request.edits) if request.edits else scenario, before


def area_of(area: Any, options: ReadOptions | None = None) -> shapely.Geometry | None:
    """Bounds in degrees, a polygon or a source of polygons, as one polygon."""
    if area is None or isinstance(area, shapely.Geometry):
        return area
    return checked_area(area) if isinstance(area, tuple) else read_area(area, options)
