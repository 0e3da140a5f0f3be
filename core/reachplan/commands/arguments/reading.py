"""Saying how a file is to be read, where that is not detected or is detected wrongly."""

from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from typing import Any

from reachplan.model.errors import InputError
from reachplan.scenario.layers import COLUMN_ROLES, ROAD_TAGS, ReadOptions
from reachplan.scenario.scenario import READABLE

_VALUES = {
    "columns": ("ROLE=NAME", f"the column for a role ({', '.join(COLUMN_ROLES)} or a road tag)"),
    "crs": ("CRS", "such as EPSG:32738"),
    "sheet": ("NAME", "a sheet, a layer, a raster band or a file in a zip"),
    "encoding": ("NAME", "such as cp1252"),
    "decimal": ("MARK", "a point or a comma"),
}
_SWITCHES = {
    "skip_bad_rows": "leave them out with a warning, instead of refusing the file",
    "swap_coordinates": "the file has latitude where longitude belongs",
}
_SAFE_FOR_ALL_FILES = ("encoding", "decimal", "skip_bad_rows")


def add_reading(parser: ArgumentParser, *, several_files: bool) -> None:
    which = f"WHICH is one of {', '.join(READABLE)}, as in --crs demand:EPSG:32738."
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
        switch = {"action": "append", "nargs": "?", "metavar": "WHICH", "choices": ("", *READABLE)}
    for name, purpose in _SWITCHES.items():
        group.add_argument(flag_of(name), const="", default=[], help=purpose, **switch)
    group.add_argument("--footpaths", action="store_true", help="take OSM paths and steps as roads")


def read_options(options: Namespace, given: Sequence[str]) -> dict[str, ReadOptions]:
    """By the role of each file that is given. WHICH may be left out where there is no doubt."""
    said: dict[str, dict[str, Any]] = {role: {"columns": {}} for role in given}
    for name in (*_VALUES, *_SWITCHES):
        for text in getattr(options, name):
            role, _, value = text.partition(":")
            if role not in READABLE:
                role, value = "", text
            for meant in _files_meant(name, role, given):
                if name == "columns":
                    said[meant]["columns"].update([_column(value)])
                else:
                    said[meant][name] = name in _SWITCHES or value
    if options.decimal and any(how.get("decimal", ".") not in (".", ",") for how in said.values()):
        raise InputError('--decimal takes "." or ",".')
    return {role: ReadOptions(**how, footpaths=options.footpaths) for role, how in said.items()}


def flag_of(name: str) -> str:
    return "--column" if name == "columns" else f"--{name.replace('_', '-')}"


def _files_meant(name: str, role: str, given: Sequence[str]) -> Sequence[str]:
    flag = flag_of(name)
    if role and role not in given:
        raise InputError(f"{flag} speaks of the {role} file, and no {flag_of(role)} is given.")
    if not given:
        raise InputError(f"{flag} says how to read a file, and no file is given.")
    meant = [role] if role else [each for each in given if each != "roads"] or given
    if name in _SAFE_FOR_ALL_FILES and not role:
        return given
    if len(meant) > 1:
        example = f"{flag} {meant[0]}{':...' * (name in _VALUES)}"
        raise InputError(f"{flag} could mean {' or '.join(meant)}. Say which, as in {example}")
    return meant


def _column(text: str) -> tuple[str, str | None]:
    role, equals, name = text.partition("=")
    if not equals or role not in (*COLUMN_ROLES, *ROAD_TAGS):
        roles = ", ".join(dict.fromkeys((*COLUMN_ROLES, *ROAD_TAGS)))
        raise InputError(f'--column takes ROLE=NAME, not "{text}". The roles are {roles}.')
    return role, name or None
