"""Saying how a file is to be read, where that is not detected or is detected wrongly."""

import shlex
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Mapping, Sequence
from typing import Any

from reachplan.model.errors import InputError
from reachplan.model.facts import say
from reachplan.scenario.kinds import metres
from reachplan.scenario.layers import COLUMN_ROLES, ROAD_TAGS, WIDEST_GAP_M, ReadOptions
from reachplan.scenario.scenario import READABLE

OWN_PLAN = "own_plan"
_WHICH = (*READABLE, OWN_PLAN)
_VALUES = {
    "columns": ("ROLE=NAME", f"the column for a role ({', '.join(COLUMN_ROLES)} or a road tag)"),
    "crs": ("CRS", "such as EPSG:32738"),
    "sheet": ("NAME", "a sheet, a layer, a raster band or a file in a zip; or all of them: all"),
    "encoding": ("NAME", "such as cp1252"),
    "decimal": ("MARK", "a point or a comma"),
    "where": ("COLUMN=VALUE[,VALUE...]", "keep these rows; != drops them, and > or < compare"),
    "unit": ("UNIT", "of depths (m, cm, ft...) or of people (people, people/km2, people/ha)"),
    "no_data": ("VALUE", "a raster's value for no data"),
}
_SWITCHES = {
    "skip_bad_rows": "leave them out with a warning, instead of refusing the file",
    "swap_coordinates": "the file has latitude where longitude belongs",
}
_SAFE_FOR_ALL_FILES = ("encoding", "decimal", "skip_bad_rows")


def add_reading(parser: ArgumentParser, *, several_files: bool) -> None:
    which = f"WHICH is one of {', '.join(_WHICH)}, as in --crs demand:EPSG:32738."
    group = parser.add_argument_group(
        "reading (default: detected)", which if several_files else None
    )
    for name, (metavar, purpose) in _VALUES.items():
        shown = "WHICH:" * several_files + metavar
        group.add_argument(
            flag_of(name), dest=name, action="append", default=[], metavar=shown, help=purpose
        )
    switch: dict[str, Any] = {"action": "append_const"}
    if several_files:
        switch = {"action": "append", "nargs": "?", "metavar": "WHICH", "choices": ("", *_WHICH)}
    for name, purpose in _SWITCHES.items():
        group.add_argument(flag_of(name), const="", default=[], help=purpose, **switch)
    group.add_argument("--footpaths", action="store_true", help="take paths and steps as roads")
    group.add_argument("--private-roads", action="store_true", help="take private roads too")
    group.add_argument(
        "--meaning", action="append", default=[], metavar="WORD=MEANING",
        help="what a class or a surface of the roads means, as in RR=track or lastre=gravel",
    )  # fmt: skip
    group.add_argument(
        "--join-gaps", type=_metres, default=0, metavar="METRES",
        help="join the loose end of a road to another road this near",
    )  # fmt: skip
    group.add_argument(
        "--join-crossings", action="store_true", help="join roads that cross with no junction"
    )


def read_options(options: Namespace, given: Sequence[str]) -> dict[str, ReadOptions]:
    """By the role of each file that is given. WHICH may be left out where there is no doubt."""
    said: dict[str, dict[str, Any]] = {role: {"columns": {}} for role in given}
    for name in (*_VALUES, *_SWITCHES):
        for text in getattr(options, name):
            role, _, value = text.partition(":")
            if role not in _WHICH:
                role, value = "", text
            for meant in _files_meant(name, role, given):
                if name == "columns":
                    said[meant]["columns"].update([_column(value)])
                elif name == "where":
                    said[meant].setdefault(name, []).append(value)
                elif name == "no_data":
                    said[meant][name] = _number(value)
                else:
                    said[meant][name] = name in _SWITCHES or value
    if options.decimal and any(how.get("decimal", ".") not in (".", ",") for how in said.values()):
        raise InputError(say('--decimal takes "." or ",".'))
    of_roads = {
        "footpaths": options.footpaths,
        "private_roads": options.private_roads,
        "meanings": dict(map(_meaning, options.meaning)),
        "join_gaps_m": options.join_gaps,
        "join_crossings": options.join_crossings,
    }
    if not {"roads", "file"} & {*given} and (
        options.meaning or options.join_gaps or options.join_crossings
    ):
        raise InputError(say("--meaning, --join-gaps and --join-crossings need a file of --roads."))
    return {role: ReadOptions(**how, **of_roads) for role, how in said.items()}


def flags_for(role: str, changes: Mapping[str, Any]) -> str:
    """The flags that read a file as a doubt suggests, quoted for a shell."""
    words = []
    for name, value in changes.items():
        if name == "join_gaps_m":
            words.append(f"--join-gaps {value:g}")
        elif value is True:
            words.append(flag_of(name))
        else:
            name, _, column = name.partition(".")
            values = (
                value if isinstance(value, tuple) else [f"{column}={value}" if column else value]
            )
            words += [f"{flag_of(name)} {shlex.quote(f'{role}:{each}')}" for each in values]
    return " ".join(words)


def flag_of(name: str) -> str:
    return "--column" if name == "columns" else f"--{name.replace('_', '-')}"


def _files_meant(name: str, role: str, given: Sequence[str]) -> Sequence[str]:
    flag = flag_of(name)
    if role and role not in given:
        raise InputError(
            say(
                "{flag} speaks of the {role} file, and no {option} is given.",
                flag=flag,
                role=role,
                option=flag_of(role),
            )
        )
    if not given:
        raise InputError(say("{flag} says how to read a file, and no file is given.", flag=flag))
    meant = [role] if role else [each for each in given if each != "roads"] or given
    if name in _SAFE_FOR_ALL_FILES and not role:
        return given
    if len(meant) > 1:
        example = f"{flag} {meant[0]}{':...' * (name in _VALUES)}"
        raise InputError(
            say(
                "{flag} could mean {meant:or}. Say which, as in {example}",
                flag=flag,
                meant=meant,
                example=example,
            )
        )
    return meant


def _column(text: str) -> tuple[str, str | None]:
    role, equals, name = text.partition("=")
    if not equals or role not in (*COLUMN_ROLES, *ROAD_TAGS):
        roles = ", ".join(dict.fromkeys((*COLUMN_ROLES, *ROAD_TAGS)))
        raise InputError(
            say(
                '--column takes ROLE=NAME, not "{text}". The roles are {roles}.',
                text=text,
                roles=roles,
            )
        )
    return role, name or None


def _meaning(text: str) -> tuple[str, str]:
    word, _, meaning = text.removeprefix("roads:").rpartition("=")
    if not word:
        raise InputError(say('--meaning takes WORD=MEANING, not "{text}".', text=text))
    return word, meaning


def _metres(text: str) -> float:
    try:
        return metres(0, WIDEST_GAP_M).read(text)
    except InputError as error:
        raise ArgumentTypeError(str(error)) from error


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError as error:
        raise InputError(say('--no-data takes a number, not "{text}".', text=text)) from error
