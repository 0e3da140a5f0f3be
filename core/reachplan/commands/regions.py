"""From the options of `plan` and `sweep` to requests for a study."""

from argparse import Namespace
from pathlib import Path
from typing import Any, NamedTuple

from reachplan.commands.arguments.edits import parse_edit
from reachplan.commands.arguments.reading import OWN_PLAN, read_options
from reachplan.model.errors import InputError
from reachplan.model.facts import say
from reachplan.scenario.layers import ReadOptions
from reachplan.scenario.scenario import READABLE, ROLES
from reachplan.study.opening import Request, area_of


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
        raise InputError(say("Give --area or --bbox, not both."))
    if areas and len(regions) > len(options.roads):
        raise InputError(
            say(
                "--{option} clips --roads, or stands alone to download an area.",
                option=areas[0].option,
            )
        )
    if not regions and not areas:
        raise InputError(say("Say where: give --roads, --place, --example, --scenario or --bbox."))
    return list(dict.fromkeys(regions)) or areas


def input_files(options: Namespace) -> list[Path]:
    others = (path for role in READABLE[1:] if (path := getattr(options, role, None)))
    return [*options.roads, *others, *(path for _, path in options.floods or ())]


def reading_of(options: Namespace) -> dict[str, ReadOptions]:
    given = [role for role in (*READABLE, OWN_PLAN) if getattr(options, role, None)]
    how = read_options(options, [*dict.fromkeys([*given, *["flood"] * bool(options.floods)])])
    return {"roads": ReadOptions(footpaths=options.footpaths)} | how


def request_for(region: Region, options: Namespace, settings: dict[str, Any]) -> Request:
    reading, area = reading_of(options), tuple(options.bbox) if options.bbox else options.area
    start = {region.option: region.value}
    if region.option in ("area", "bbox"):
        start, area = {"place": area_of(area, reading.get("area"))}, None
    return Request(
        start=start,
        area=area,
        sources={role: getattr(options, role) for role in ROLES},
        floods=options.floods,
        reading={role: how for role, how in reading.items() if role != OWN_PLAN},
        settings=settings,
        adds_to_tables=True,
        edits=[parse_edit(parts) for parts in options.edit],
        undo=options.undo,
        name=getattr(options, "name", None),
        allow_large=options.allow_large,
    )
