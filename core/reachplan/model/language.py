"""The language that is being spoken: its catalogue, and its way with numbers, lists and dates.

Catalogues are read straight from their .po files, so there is nothing to compile or to go stale.
"""

import datetime
import os
from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache, wraps
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, TypeVar, cast

from reachplan.model.errors import InputError
from reachplan.model.memo import remembered

if TYPE_CHECKING:  # English needs no Babel, which keeps start-up quick
    from babel import Locale

ENGLISH = "en"
CATALOGUES = Path(__file__).parents[1] / "locale"
CATALOGUE = Path("LC_MESSAGES", "reachplan.po")
OWN_CATALOGUES = "REACHPLAN_LOCALE"  # names a folder like `CATALOGUES`, which comes before it

Function = TypeVar("Function", bound=Callable[..., Any])

_spoken: ContextVar[str | None] = ContextVar("language", default=None)
_sources: list[Callable[[], str | None]] = []
_servers: list[Callable[[], str | None]] = []  # those of the sources that know of visitors


class _Language(NamedTuple):
    locale: "Locale"
    messages: dict[str, tuple[str, ...]]
    plural: Callable[[int], int]
    marks: dict[int, str]


def languages() -> list[str]:
    """The codes of all that there is a catalogue for, after English."""
    return [ENGLISH, *sorted(_catalogues())]


def checked_language(code: object) -> str:
    """Such as "fr" for "FR", "fr-ML" or "fr_ML"."""
    if found := nearest_language(str(code)):
        return found
    raise InputError(f'There is no language "{code}". Choose one of {", ".join(languages())}.')


def nearest_language(tag: str) -> str | None:
    known, tag = {code.lower(): code for code in languages()}, tag.lower().replace("-", "_")
    return known.get(tag) or known.get(tag.partition("_")[0])


def own_name(code: str) -> str:
    """What its speakers call it."""
    return "English" if code == ENGLISH else str(_load(code).locale.language_name).capitalize()


def current_language() -> str:
    if spoken := _spoken.get():
        return spoken
    return next((code for ask in reversed(_sources) if (code := ask())), ENGLISH)


@contextmanager
def speaking(code: str) -> Iterator[None]:
    """For this thread alone."""
    token = _spoken.set(code)
    try:
        yield
    finally:
        _spoken.reset(token)


@contextmanager
def speaking_everywhere(code: str) -> Iterator[None]:
    """For a process that serves one person."""
    _sources.append(ask := lambda: code)
    try:
        yield
    finally:
        _sources.remove(ask)


def ask_for_language(ask: Callable[[], str | None]) -> None:
    """For a server: `ask` gives the language of the visitor whom this thread serves, if any."""
    if ask not in _sources:
        _sources.append(ask)
        _servers.append(ask)


def serves_a_visitor() -> bool:
    """Whether this thread answers someone in the app, and no command or program."""
    return any(ask() for ask in _servers)


def in_this_language(function: Function) -> Function:
    """The function, to be called later or on another thread."""
    code = current_language()

    @wraps(function)
    def call(*arguments: Any, **keywords: Any) -> Any:
        with speaking(code):
            return function(*arguments, **keywords)

    return cast("Function", call)


def remembered_by_language(function: Function) -> Function:
    """As `remembered`, for a result that holds worded text."""

    @remembered
    @wraps(function)
    def recall(owner: object, _language: str, *arguments: Hashable) -> object:
        return function(owner, *arguments)

    @wraps(function)
    def call(owner: object, *arguments: Hashable) -> object:
        return recall(owner, current_language(), *arguments)

    return cast("Function", call)


def translated(text: str, plural: str = "", count: Any = 1) -> str:
    """With its values still to be filled in. What the catalogue lacks stays in English."""
    if (code := current_language()) != ENGLISH:
        language = _load(code)
        if forms := language.messages.get(text):
            number = int(count) if plural and count % 1 == 0 else 2
            return forms[min(language.plural(abs(number)), len(forms) - 1)]
    return plural if plural and count != 1 else text


def number(value: float, spec: str = ",") -> str:
    """As `format` writes it, with this language's marks."""
    text = format(value, spec)
    return text if (code := current_language()) == ENGLISH else text.translate(_load(code).marks)


def number_marks() -> tuple[str, str]:
    """The decimal mark, and the one between thousands."""
    return number(0.5, "g")[1:-1], number(1000)[1:-3]


def locale_tag() -> str:
    """For a browser, such as "pt-PT"."""
    code = current_language()
    return code if code == ENGLISH else str(_load(code).locale).replace("_", "-")


def listed(items: Sequence[str], joint: Literal["and", "or"]) -> str:
    if (code := current_language()) == ENGLISH:
        return f" {joint} ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))
    from babel.lists import format_list

    return format_list([*items], "standard" if joint == "and" else "or", _load(code).locale)


def day(date: datetime.date, *, with_year: bool = True) -> str:
    """Such as "5 March 2027", or "5 March"."""
    from babel.dates import format_date, format_skeleton

    locale = "en_GB" if (code := current_language()) == ENGLISH else _load(code).locale
    if with_year:
        return format_date(date, "long", locale)
    return format_skeleton("MMMMd", datetime.datetime(*date.timetuple()[:3]), locale=locale)


def _catalogues() -> dict[str, Path]:
    return _catalogues_in(os.environ.get(OWN_CATALOGUES, ""))


@cache
def _catalogues_in(own: str) -> dict[str, Path]:
    folders = [CATALOGUES, Path(own)] if own else [CATALOGUES]
    return {path.parts[-3]: path for each in folders for path in each.glob(f"*/{CATALOGUE}")}


def _load(code: str) -> _Language:
    return _read(_catalogues()[code])


@cache
def _read(path: Path) -> _Language:
    from gettext import c2py

    from babel import Locale, numbers
    from babel.messages.pofile import read_po

    with path.open("rb") as file:
        catalogue = read_po(file, ignore_obsolete=True)
    # The catalogue's header may name a country, whose way of writing numbers then holds.
    locale, messages = catalogue.locale or Locale.parse(path.parts[-3]), {}
    for message in catalogue:
        forms = (message.string,) if isinstance(message.string, str) else (*(message.string or ()),)
        if message.id and forms and all(forms) and not message.fuzzy:
            messages[message.id if isinstance(message.id, str) else message.id[0]] = forms
    marks = {
        ".": numbers.get_decimal_symbol(locale),
        ",": numbers.get_group_symbol(locale),
        "%": numbers.format_percent(0, locale=locale).removeprefix("0"),
    }
    return _Language(locale, messages, c2py(catalogue.plural_expr), str.maketrans(marks))
