"""The kinds of file that can be asked for. The command line's help imports this, so it is light."""

from collections.abc import Iterable

from reachplan.model.errors import InputError
from reachplan.model.facts import say

KINDS = ("report", "xlsx", "gpkg", "geojson", "csv", "json")
_KIND_BY_SUFFIX = {"html": "report", "tif": "gpkg"}  # otherwise the suffix itself


def kind_of(name: str) -> str:
    suffix = name.rpartition(".")[2]
    return _KIND_BY_SUFFIX.get(suffix, suffix)


def read_kinds(asked: str | Iterable[str]) -> tuple[str, ...]:
    """Some of `KINDS`, from a list or from text such as "report,csv" or "all"."""
    words = asked.replace(",", " ").split() if isinstance(asked, str) else map(str, asked)
    kinds = {word.strip().lower() for word in words}
    if unknown := sorted(kinds - {*KINDS, "all"}):
        raise InputError(
            say(
                '"{kind}" is not a kind of file. Choose from {kinds}.', kind=unknown[0], kinds=KINDS
            )
        )
    if not kinds:
        raise InputError(say("Name at least one kind of file to write, of {kinds}.", kinds=KINDS))
    return tuple(kind for kind in KINDS if kinds & {kind, "all"})
