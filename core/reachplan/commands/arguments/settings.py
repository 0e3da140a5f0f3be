"""A scenario's settings as options. Each is stored under the name of its field."""

from argparse import ArgumentParser, BooleanOptionalAction, Namespace
from dataclasses import fields, replace
from typing import Any, get_args

from reachplan.commands.arguments.values import metres, money, named, words
from reachplan.scenario.layers import FACILITY_KINDS
from reachplan.scenario.settings import (
    CandidateSource,
    DemandSource,
    ScenarioSettings,
    TravelMode,
    Untagged,
    WeakRule,
)

GRID = ("radius", "budget", "site_cost", "road_cost_per_km")

_MONEY = {"type": money, "metavar": "MONEY"}
_LENGTH = {"type": metres, "metavar": "METRES"}
_NUMBER = {"type": float, "metavar": "N"}
_WORDS = {"type": words, "metavar": "A,B"}
_SWITCH = {"action": BooleanOptionalAction}


def _table(metavar: str, number: Any = float) -> dict[str, Any]:
    return {"type": named(number), "metavar": metavar, "action": "extend", "nargs": "+"}


def _one_of(choices: Any) -> dict[str, Any]:
    return {"choices": get_args(choices) or choices}


# By group: the flag, the field, how it is read, and what it means.
OPTIONS: dict[str, list[tuple[str, str, dict[str, Any], str]]] = {
    "reach and money (an example or a scenario has defaults of its own)": [
        ("--radius", "radius", {}, "such as 5km, 800m or 30min"),
        ("--budget", "budget", _MONEY, "such as 5000000, 5,000,000 or 5M"),
        ("--site-cost", "site_cost", _MONEY, "of a new facility"),
        ("--road-cost-per-km", "road_cost_per_km", _MONEY, "of an upgrade"),
        ("--class-cost", "road_cost_by_class", _table("CLASS=MONEY", money), "per km, by class"),
        ("--currency", "currency", {"metavar": "NAME"}, "shown with every amount"),
        ("--cost-step", "cost_step", _MONEY, "prices are rounded up to this (default: automatic)"),
    ],
    "people and sites": [
        ("--demand-from", "demand_from", _one_of(DemandSource), "where people come from"),
        ("--people-per-building", "people_per_building", _NUMBER, "for OSM buildings"),
        ("--people-per-point", "people_per_point", _NUMBER, "for a file with no column of people"),
        ("--priority", "priorities", _table("DISTRICT=WEIGHT"), "steers the plan (default: 1)"),
        ("--facility-kind", "facility_kind", _one_of((*FACILITY_KINDS, "none")), "taken from OSM"),
        ("--candidates-from", "candidates_from", _one_of(CandidateSource), "where one can open"),
        ("--junction-spacing", "junction_spacing_m", _LENGTH, "between candidate junctions"),
    ],
    "weak roads": [
        ("--weak-surfaces", "surfaces", _WORDS, "surface tags that are weak"),
        ("--weak-classes", "classes", _WORDS, "classes that are weak whatever their surface"),
        ("--weak-smoothness", "smoothness", _WORDS, "smoothness tags that are weak"),
        ("--untagged", "untagged", _one_of(Untagged), "which roads with no surface tag are weak"),
        ("--weak-fords", "fords", _SWITCH, "whether fords are weak"),
        ("--weak-flood-prone", "flood_prone", _SWITCH, "whether roads tagged flood_prone are weak"),
        ("--weak-column", "column", {"metavar": "NAME"}, "a column of the roads that marks them"),
        ("--weak-values", "column_values", _WORDS, "in that column"),
        ("--weak-above", "column_above", _NUMBER, "or numbers above this, in that column"),
        ("--flood-depth", "flood_depth_m", _LENGTH, "deeper water closes a road"),
        ("--bridges-flood", "bridges_flood", _SWITCH, "whether bridges flood too"),
    ],
    "travel": [
        ("--travel-mode", "travel_mode", _one_of(TravelMode), "for a radius in minutes"),
        ("--speed", "speeds_kmh", _table("CLASS=KMH"), "driving speeds"),
        ("--walk-speed", "walk_kmh", _NUMBER, "in km/h"),
        ("--count-walk", "count_walk", _SWITCH, "whether the walk to the road counts"),
        ("--max-walk", "max_walk_m", _LENGTH, "people farther from a road are off the network"),
        ("--split", "split_m", _LENGTH, "spacing of the points at which people join a long road"),
    ],
}


def add_settings(parser: ArgumentParser, *, grid: bool) -> None:
    usual = vars(ScenarioSettings()) | vars(WeakRule())
    for title, options in OPTIONS.items():
        group = parser.add_argument_group(title)
        for flag, field, reading, purpose in options:
            several: dict[str, Any] = {"action": "extend", "nargs": "+"}
            text = (
                f"{purpose} (default: {_shown(usual[field])})" if _shown(usual[field]) else purpose
            )
            group.add_argument(
                flag,
                dest=field,
                help=text,
                **reading,
                **(several if grid and field in GRID else {}),
            )


def changed_settings(options: Namespace, before: ScenarioSettings) -> dict[str, Any]:
    """The settings that were given. A table adds to the one that was there."""

    def given(settings: type) -> dict[str, Any]:
        values = {field.name: getattr(options, field.name, None) for field in fields(settings)}
        return {name: value for name, value in values.items() if value is not None}

    changes = given(ScenarioSettings)
    for name, value in changes.items():
        if isinstance(table := getattr(before, name), dict):
            changes[name] = table | dict(value)
    return changes | {"weak": replace(before.weak, **given(WeakRule))}


def _shown(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, dict):
        return ", ".join(f"{name}={_shown(entry)}" for name, entry in value.items())
    if isinstance(value, tuple):
        return ", ".join(value)
    return f"{value:,.15g}" if isinstance(value, float) else str(value or "")
