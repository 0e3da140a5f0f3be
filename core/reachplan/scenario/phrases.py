"""The texts that settings and layers declare, for the catalogues."""

from collections.abc import Iterator

from reachplan.scenario.assumptions import declared_wordings
from reachplan.scenario.kinds import Choice, Kind, Lookup, Text
from reachplan.scenario.scenario import ROLES
from reachplan.scenario.settings import SETTINGS


def declared_phrases() -> Iterator[str]:
    for each in SETTINGS.values():
        yield from (each.label, each.noun, each.help, each.section, each.fold, each.blank)
        yield from _of_kind(each.kind)
    yield from (worded.text for worded in declared_wordings())
    for role in ROLES.values():
        yield from (role.label, role.help, role.section, role.fold)


def _of_kind(kind: Kind) -> list[str]:
    if isinstance(kind, Lookup):
        return [kind.key, kind.each, *_of_kind(kind.entry)]
    if isinstance(kind, Choice):
        return [*kind.labels.values()]
    return [kind.example] if isinstance(kind, Text) else []
