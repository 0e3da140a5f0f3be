"""Keeping each language's catalogue in step with the source."""

from collections.abc import Iterator
from pathlib import Path

from babel.messages.catalog import Catalog, Message
from babel.messages.pofile import read_po, write_po

from reachplan.locale.extraction import fields_of, sources


def template() -> Catalog:
    catalogue = Catalog(project="Reachplan", fuzzy=False)
    for text, plural, file in sources():
        key = (text, plural) if plural else text
        catalogue.add(key, locations=[(file, 0)])
    for message in catalogue:
        message.flags = {"python-brace-format"} if "{" in _forms(message.id)[0] else set()
    return catalogue


def read_catalogue(path: Path) -> Catalog:
    with path.open("rb") as file:
        return read_po(file)


def write_catalogue(path: Path, catalogue: Catalog) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("wb") as file:
        write_po(file, catalogue, width=100, ignore_obsolete=True, include_lineno=False)


def updated(path: Path, wanted: Catalog) -> Catalog:
    """A text that has changed a little keeps its translation, marked as fuzzy and not used."""
    if path.exists():
        catalogue = read_catalogue(path)
    else:
        catalogue = Catalog(locale=path.parts[-3], project="Reachplan", fuzzy=False)
    catalogue.update(wanted, update_creation_date=False)
    for message in wanted:
        if message.id:
            own = catalogue[message.id]
            own.flags = message.flags | (own.flags & {"fuzzy"})
    return catalogue


def faults(catalogue: Catalog, wanted: Catalog) -> Iterator[str]:
    """Each translation that is missing or outdated, or whose values are not the English ones."""
    for message in wanted:
        if message.id and (fault := _fault(catalogue.get(_forms(message.id)[0]), message)):
            yield f"{fault}: {message.id!r}"
    for message in catalogue:
        if message.id and _forms(message.id)[0] not in wanted:
            yield f"No longer used: {message.id!r}"


def _fault(own: Message | None, wanted: Message) -> str:
    if own is None or not all(_forms(own.string)):
        return "Missing"
    english = _forms(wanted.id)
    if own.fuzzy or _forms(own.id) != english:
        return "Outdated"
    # A singular may leave out the count, as the English one may.
    most, least = fields_of(" ".join(english)), fields_of(english[0]) & fields_of(english[-1])
    try:
        *others, last = map(fields_of, _forms(own.string))
    except ValueError:
        return "Unmatched braces"
    is_right = fields_of(english[-1]) <= last <= most and all(least <= f <= most for f in others)
    return "" if is_right else "Other values than the English"


def _forms(text: str | tuple[str, ...] | list[str] | None) -> tuple[str, ...]:
    return (text or "",) if text is None or isinstance(text, str) else tuple(text)
