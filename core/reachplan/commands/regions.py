"""From the options of `plan` and `sweep` to scenarios."""

from argparse import Namespace
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from reachplan.commands.arguments.edits import parse_edit
from reachplan.commands.arguments.geodata import FILE_ROLES
from reachplan.commands.arguments.reading import ROLES, read_options
from reachplan.commands.arguments.settings import changed_settings
from reachplan.model.errors import InputError
from reachplan.read.assemble import make_scenario
from reachplan.read.crs import checked_area
from reachplan.read.examples import load_example
from reachplan.read.inputs import read_area
from reachplan.scenario.layers import ReadOptions
from reachplan.scenario.scenario import Scenario
from reachplan.scenario.settings import ScenarioSettings
from reachplan.store.scenario_file import Saved, open_scenario


class Region(NamedTuple):
    """The option that names it, and that option's value."""

    option: str
    value: Any


def regions_of(options: Namespace) -> list[Region]:
    """An area clips the roads files, or else is itself the region to download."""
    starts = ("roads", "place", "example", "scenario")
    regions = [Region(start, value) for start in starts for value in getattr(options, start)]
    areas = [Region(name, value) for name in ("area", "bbox") if (value := getattr(options, name))]
    if len(areas) > 1:
        raise InputError("Give --area or --bbox, not both.")
    if areas and len(regions) > len(options.roads):
        raise InputError(f"--{areas[0].option} clips --roads, or stands alone to download an area.")
    if not regions and not areas:
        raise InputError("Say where: give --roads, --place, --example, --scenario or --bbox.")
    return list(dict.fromkeys(regions)) or areas


def input_files(options: Namespace) -> list[Path]:
    return [*options.roads, *(path for role in ROLES[1:] if (path := getattr(options, role)))]


def reading_of(options: Namespace) -> dict[str, ReadOptions]:
    how = read_options(options, [role for role in ROLES if getattr(options, role)])
    return {"roads": ReadOptions(footpaths=options.footpaths)} | how


def load_region(
    region: Region, options: Namespace, progress: Callable[[str], None]
) -> tuple[Scenario, Saved | None]:
    """The scenario with all that the options say, and the scenario file that it started from."""
    how, edits = reading_of(options), [parse_edit(parts) for parts in options.edit]
    area = read_area(options.area, how["area"]) if options.area else None
    if options.bbox:
        area = checked_area(tuple(options.bbox))
    saved, before = None, None
    start: dict[str, Any]
    if region.option == "roads":
        start = {"roads": region.value, "area": area}
    elif region.option in ("scenario", "example"):
        saved = open_scenario(region.value) if region.option == "scenario" else None
        before = saved.scenario if saved else load_example(region.value)
        if options.undo:
            before = replace(before, edits=before.edits[: -options.undo])
        start = {"scenario": before}
    else:
        start = {"place": region.value if region.option == "place" else area}
    scenario = make_scenario(
        **start,
        **{role: getattr(options, role) for role in FILE_ROLES},
        **changed_settings(options, before.settings if before else ScenarioSettings()),
        options=how,
        progress=progress,
        allow_large=options.allow_large,
        name=getattr(options, "name", None),
    )
    return scenario.with_edits(*edits) if edits else scenario, saved
