"""The options of `plan`, `sweep` and `inspect`."""

from argparse import ArgumentParser
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from reachplan.commands.arguments.basic import add_solver
from reachplan.commands.arguments.edits import add_edits
from reachplan.commands.arguments.reading import add_reading, flag_of
from reachplan.commands.arguments.settings import add_settings
from reachplan.commands.arguments.values import argument, degrees, money, percentage, whole
from reachplan.export.file_kinds import KINDS, read_kinds
from reachplan.model.errors import InputError
from reachplan.model.facts import say
from reachplan.scenario.conditions import return_period
from reachplan.scenario.scenario import ROLES

_FIRST_RUN = (
    "--roads", "--place", "--example", "--scenario", "--out", "--demand", "--facilities",
    "--radius", "--budget", "--site-cost", "--road-cost-per-km", "--time-limit",
)  # fmt: skip


def add_inspect(parser: ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE")
    add_reading(parser, several_files=False)


def add_plan(parser: ArgumentParser) -> None:
    parser.usage = (
        "%(prog)s (--roads FILE | --place NAME | --example NAME | --scenario FILE) --out DIR "
        "[options]"
    )
    _add_outputs(parser)
    _add_scenario(parser, grid=False)
    _add_questions(parser)
    _lead_with(parser, _FIRST_RUN, "a first run", "Say where, and --out. The rest have defaults.")


def add_together(parser: ArgumentParser) -> None:
    parser.usage = "%(prog)s SCENARIO[=WEIGHT] ... --budget MONEY --out DIR [options]"
    add = parser.add_argument
    add("members", nargs="+", metavar="SCENARIO[=WEIGHT]", help="saved by plan --save-scenario")
    add("--budget", type=money, metavar="MONEY", help="for them all (default: the first one's)")
    _add_outputs(parser)
    add_solver(parser)
    _add_questions(parser)
    add_reading(parser, several_files=True)
    parser.set_defaults(roads=[], floods=None)


def _add_outputs(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("--out", type=Path, metavar="DIR", help="the folder to write to")
    add_write(parser)
    add("--check", action="store_true", help="stop after the data check; needs no --out")
    add("--save-scenario", type=Path, metavar="FILE", help="keep inputs, settings and result")
    add("--name", help="the report's title (default: the region's)")


def _add_questions(parser: ArgumentParser) -> None:
    add = parser.add_argument_group(
        "further questions, each with the time limit again"
    ).add_argument
    add("--target", type=percentage, metavar="PERCENT", help="what does this coverage cost?")
    add("--own-plan", type=Path, metavar="FILE", help="score these points and lines as a plan")
    add("--phases", type=money, nargs="+", metavar="MONEY", help="cut the works by yearly budgets")
    add("--variants", action="store_true", help="also solve for facilities only and roads only")
    add("--each-alone", action="store_true", help="also solve for each condition by itself")
    add("--next", type=whole, metavar="N", help="where do the next N facilities go, at any price?")
    add("--travel-times", action="store_true", help="minutes to a facility, also as a GeoTIFF")
    add("--road-access", action="store_true", help="who is within 2 km of an all-season road?")
    add(
        "--bad-years",
        type=Path,
        nargs="*",
        metavar="FLOOD",
        help="try the plan in both seasons, and under each of these flood maps",
    )
    add("--weak-points", action="store_true", help="list where a closure would hurt most")
    add("--crossings", action="store_true", help="list where a footbridge would help most")


def add_write(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--write",
        type=argument(read_kinds),
        default=KINDS,
        metavar="KIND[,KIND...]",
        help=f"which files to write, of {','.join(KINDS)} (default: all)",
    )


def add_sweep(parser: ArgumentParser) -> None:
    parser.usage = (
        "%(prog)s [--roads FILE ...] [--place NAME ...] [--example NAME ...] [--scenario FILE ...]"
        " --out TABLE.csv [options]"
    )
    parser.add_argument(
        "--out", type=Path, required=True, metavar="TABLE.csv", help="rows that it has are kept"
    )
    _add_scenario(parser, grid=True)


def _lead_with(parser: ArgumentParser, flags: Sequence[str], title: str, advice: str) -> None:
    """Move these flags to a group at the top of the help. argparse has no public way to."""
    first = parser.add_argument_group(title, advice)
    groups = parser._action_groups
    groups.insert(0, groups.pop())
    for flag in flags:
        action = parser._option_string_actions[flag]
        next(each for each in groups if action in each._group_actions)._group_actions.remove(action)
        first._group_actions.append(action)


def _add_scenario(parser: ArgumentParser, *, grid: bool) -> None:
    # A list in both cases, so that one piece of code reads the regions of either command.
    some: dict[str, Any] = {"action": "extend", "nargs": "+" if grid else 1, "default": []}
    add = parser.add_argument_group("regions" if grid else "region").add_argument
    add("--roads", type=Path, metavar="FILE", help="OSM, GraphML or a file of lines", **some)
    add("--place", metavar="NAME", help="download this place from OpenStreetMap", **some)
    add("--example", metavar="NAME", help="nauru or zeeland-overview", **some)
    add("--scenario", type=Path, metavar="FILE", help="a saved scenario", **some)
    add("--area", type=Path, metavar="FILE", help="a polygon to clip --roads to, or else download")
    add("--bbox", type=degrees, nargs=4, metavar=("W", "S", "E", "N"), help="likewise, in degrees")
    add("--allow-large", action="store_true", help="download even a very large area")
    add = parser.add_argument_group("files").add_argument
    for name, role in ROLES.items():
        add(flag_of(name), type=Path, metavar="FILE", help=f"{role.label}. {role.help}")
    add(
        "--floods",
        type=argument(_flood_of_period),
        action="extend",
        nargs="+",
        metavar="YEARS=FILE",
        help="Flood maps by return period. One plan serves them all.",
    )
    add_settings(parser, grid=grid)
    add_reading(parser, several_files=True)
    add_edits(parser)
    add_solver(parser)


def _flood_of_period(text: str) -> tuple[str, Path]:
    years, _, file = text.partition("=")
    if not file:
        raise InputError(
            say(
                "Give the return period in years and the map, as in 20={text}.", text=text or "FILE"
            )
        )
    return return_period(years), Path(file)
