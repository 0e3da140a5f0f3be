"""A flag for each declared setting. Its value is stored under the setting's name."""

import shlex
from argparse import ArgumentParser, BooleanOptionalAction, Namespace
from collections import ChainMap
from collections.abc import Mapping
from typing import Any

from reachplan.model.errors import InputError
from reachplan.scenario.declaration import Setting
from reachplan.scenario.kinds import Choice, Lookup, Switch, refuse_together
from reachplan.scenario.settings import SETTINGS, ScenarioSettings
from reachplan.study.sweep.grid import GRID


def add_settings(parser: ArgumentParser, *, grid: bool) -> None:
    """With `grid`, the settings that a sweep varies take several values."""
    usual, groups = ScenarioSettings(), {}
    for name, declared in SETTINGS.items():
        if declared.section not in groups:
            groups[declared.section] = parser.add_argument_group(declared.section.lower())
        default = declared.show(usual.value(name))
        purpose = f"{declared.heading}. {declared.help}" + f" Default: {default}." * bool(default)
        groups[declared.section].add_argument(
            declared.flag,
            dest=name,
            help=purpose.replace("%", "%%"),
            **_grammar(declared, several=grid and name in GRID),
        )


def given_settings(options: Namespace) -> dict[str, Any]:
    """The settings that have a flag on the command line. One error lists all their faults."""
    given, faults = {}, []
    for name, declared in SETTINGS.items():
        if (value := getattr(options, name)) is not None:
            try:
                given[name] = _read(declared, value)
            except InputError as error:
                faults.append(f"{declared.flag}: {error}")
    refuse_together(faults)
    return given


def setting_flags(changes: Mapping[str, Any]) -> str:
    """The flags that make these changes, quoted for a shell."""
    words = []
    for name, value in changes.items():
        declared = SETTINGS[name]
        if isinstance(declared.kind, Switch):
            words.append(declared.flag if value else declared.flag.replace("--", "--no-", 1))
        elif isinstance(declared.kind, Lookup):
            show = declared.kind.entry.show
            words += [declared.flag, *(f"{key}={show(entry)}" for key, entry in value.items())]
        elif value is not None:
            words += [declared.flag, declared.show(value).replace(", ", ",")]
    return shlex.join(words)


def _grammar(declared: Setting, *, several: bool) -> dict[str, Any]:
    kind = declared.kind
    if isinstance(kind, Switch):
        return {"action": BooleanOptionalAction}
    grammar: dict[str, Any] = {"metavar": kind.metavar}
    if isinstance(kind, Choice):
        grammar = {"metavar": "|".join(kind.labels)}
    if several or isinstance(kind, Lookup):
        grammar |= {"action": "extend", "nargs": "+"}
    return grammar


def _read(declared: Setting, value: Any) -> Any:
    kind = declared.kind
    if isinstance(kind, Lookup):
        table = dict(ChainMap(*map(kind.read, reversed(value))))
        declared.check(table)  # which would fill in the defaults of the other names
        return table
    if isinstance(value, list):
        return [_read(declared, each) for each in value]
    return declared.check(kind.read(value) if isinstance(value, str) else value)
