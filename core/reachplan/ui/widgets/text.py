"""Users' words, made to stay words in Markdown and in charts."""

import html
import re

from reachplan.explain.text.direction import isolated
from reachplan.model.facts import Said
from reachplan.model.language import translated

_PUNCTUATION = re.compile(r"[!-/:-@\[-`{-~]")
# Streamlit finds links, emoji, icons and arrows after it has removed backslashes.
_LIVE = re.compile(r"(?i)(:(?=//|[\w+/-]+:)|@(?=\w)|\bwww(?=\.)|(?<=\s)[-<>~](?=[-=>]+\s))")
# Starts with a word or a number that opens no list, and has no mark that Markdown acts on.
_HARMLESS = re.compile(
    r"""(?!\d+[.)](?:\ |$)) [^\W_]
    (?: [^\n\r!-/:-@\[-`{-~] | [,.;()'"/%?+=-] | [:&!]\  | (?<=[^\W_])_(?=[^\W_]) )*""",
    re.VERBOSE,
)
_WORD_JOINER = "\u2060"


def worded(kept: object) -> str:
    """A phrase, or what was said earlier or on another thread, in the visitor's language."""
    return str(kept.fact) if isinstance(kept, Said) else translated(str(kept))


def plain(said: object) -> str:
    """Markdown that shows this text, or this fact's sentence, as it is."""
    text = _LIVE.sub(rf"\1{_WORD_JOINER}", isolated(str(said).strip()))
    if _HARMLESS.fullmatch(text):  # a screen reader is given a widget's label as it is written
        return text
    return re.sub(r"\s*\n\s*", "  \n", _PUNCTUATION.sub(r"\\\g<0>", text))


def whole_label(text: str) -> str:
    """As `plain`, for text that stands alone. There one dollar sign cannot start a formula."""
    without = text.replace("$", "S", 1)
    return text if plain(without) == without else plain(text)


def chart_text(text: str) -> str:
    """Plotly markup that shows this text, or this fact's sentence, as it is."""
    return html.escape(isolated(text), quote=False).replace("%{", f"%{_WORD_JOINER}{{")
