"""Reasons, findings and assumptions as data: a kind and its values, worded only when shown.

A module declares each kind once, with `wording`, and then calls it with the values:

    FAR_SITES = wording("far_sites", "{count:,} site is far.", "{count:,} sites are far.")
    fact = FAR_SITES(count=3)

Logic asks for `fact.kind` and `fact.values`. Stored files hold those too, so a kind keeps its
name and the names of its values, while its sentence may be rewritten at any time.

Text that no logic asks about needs no kind: `say("{name} is open.", name=name)`. Every sentence
is worded in the current language, from the catalogue of these very texts.
"""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import PurePath
from string import Formatter
from typing import Any, Self

from reachplan.model.language import ENGLISH, listed, number, speaking, translated

_SAID = "said"  # the kind of what `say` gives. It holds its own English sentence


@dataclass(frozen=True)
class Fact:
    """`str` gives its sentence. A value is a number, a user's text, a fact or a tuple of those."""

    kind: str
    values: Mapping[str, "str | float | Fact | tuple[str | float | Fact, ...]"] = field(
        default_factory=dict, hash=False
    )

    def __str__(self) -> str:
        worded, given = _WORDINGS.get(self.kind), self.values
        if self.kind == _SAID:
            worded = Wording(_SAID, str(given.get("_text")), str(given.get("_plural", "")))
        if worded is not None:
            english = worded.plural if worded.plural and given.get("count") != 1 else worded.text
            with suppress(KeyError, TypeError, ValueError):
                text = translated(worded.text, worded.plural, given.get("count"))
                return Said(_FORMATTER.vformat(text, (), given), self)
            with suppress(KeyError, TypeError, ValueError):  # a translation may have a slip
                return Said(_FORMATTER.vformat(english, (), given), self)
        # Another release stored it. Its values still tell something.
        values = ", ".join(f"{name}: {value}" for name, value in self.values.items())
        return f"{self.kind.replace('_', ' ').capitalize()} ({values})."


class Said(str):
    """Worded text that still knows its `fact`.

    As a value of another fact, or in a stored file, it therefore leaves no translation behind.
    """

    fact: Fact

    def __new__(cls, text: str, fact: Fact) -> Self:
        said = super().__new__(cls, text)
        said.fact = fact
        return said

    def __reduce__(self) -> tuple[type, tuple[str, Fact]]:
        return Said, (self[:], self.fact)

    def __str__(self) -> str:
        return self


def say(text: str, plural: str = "", /, **values: Any) -> str:
    """A whole sentence or a label, in the current language. It is written as for `wording`.

    `text` must stand right in the call, or have been marked with `phrase`.
    """
    own = {"_text": text, "_plural": plural} if plural else {"_text": text}
    return str(Fact(_SAID, own | {name: _plain(value) for name, value in values.items()}))


def phrase(text: str) -> str:
    """Mark English text for the catalogues, where it is kept now and given to `say` later."""
    return text


def as_fact(text: object) -> Fact:
    """For text or an error that is to be stored, and worded again later."""
    plain = _plain(text)
    return plain if isinstance(plain, Fact) else AS_WRITTEN(text=str(text))


def in_english(text: str) -> str:
    """For keys and files. It can still be worded again."""
    if not isinstance(text, Said):
        return text
    with speaking(ENGLISH):
        return str(text.fact)


@dataclass(frozen=True)
class Wording:
    """A kind of fact. `plural`, if given, is used unless the value `count` is 1."""

    kind: str
    text: str
    plural: str = ""

    @property
    def names(self) -> set[str]:
        """Of the values that the sentence needs."""
        parts = _FORMATTER.parse(self.text + self.plural)
        return {name for _, name, _, _ in parts if name} | ({"count"} if self.plural else set())

    def __call__(self, **values: Any) -> Fact:
        if missing := self.names - values.keys():
            raise TypeError(f"{self.kind} needs {', '.join(sorted(missing))}")
        return Fact(self.kind, {name: _plain(value) for name, value in values.items()})


def wording(kind: str, text: str, plural: str = "") -> Wording:
    """Declare a kind with its whole sentence, as for `str.format`.

    A tuple is shown as a list, parted by commas or by its format, as in "{names:; }", or in the
    language's own way with "{names:and}" or "{names:or}". Numbers get its marks. The format
    "exact" gives a number with separators and all its decimals.
    """
    declared = Wording(kind, text, plural)
    if _WORDINGS.setdefault(kind, declared) != declared:
        raise ValueError(f"The kind {kind} is declared twice.")
    return declared


class _ListFormatter(Formatter):
    def format_field(self, value: Any, format_spec: str) -> Any:
        if isinstance(value, tuple):
            items = [self.format_field(item, "") for item in value]
            if format_spec in ("and", "or"):
                return listed(items, "and" if format_spec == "and" else "or")
            return (format_spec or ", ").join(items)
        if format_spec == "exact":
            return number(value, f",.{len(f'{value:.6f}'.rstrip('0').partition('.')[2])}f")
        if isinstance(value, int | float):
            return number(value, format_spec)
        return format(str(value), format_spec)

    def get_field(self, field_name: str, args: Any, kwargs: Any) -> Any:
        """A name alone. A sentence from a file must not reach into a value."""
        return kwargs[field_name], field_name


def _plain(value: Any) -> Any:
    if isinstance(value, BaseException | PurePath):
        value = str(value)
    if isinstance(value, Said):
        return value.fact
    if hasattr(value, "tolist"):  # numpy's arrays and numbers, which `--help` must not import
        value = value.tolist()
    return tuple(map(_plain, value)) if isinstance(value, list | tuple) else value


_WORDINGS: dict[str, Wording] = {}
_FORMATTER = _ListFormatter()

# For the sentences that files of earlier releases hold, and a library's own words.
AS_WRITTEN = wording("as_written", "{text}")
_SENTENCES = wording("sentences", "{parts: }")
_AND_MORE = wording("and_more", "{items} and {count:,} more")


def together(*sentences: Fact | None) -> Fact:
    """Whole sentences, one after another, as one fact. Any None is passed over."""
    parts = [each for each in sentences if each is not None]
    if all(each.kind == AS_WRITTEN.kind for each in parts):
        return AS_WRITTEN(text=" ".join(map(str, parts)))
    return parts[0] if len(parts) == 1 else _SENTENCES(parts=parts)


def some_of(items: Iterable[str | Fact], most: int) -> Fact | tuple[str | Fact, ...]:
    """A value that lists the first few items, and counts the rest."""
    every = tuple(items)
    return every if len(every) <= most else _AND_MORE(items=every[:most], count=len(every) - most)
