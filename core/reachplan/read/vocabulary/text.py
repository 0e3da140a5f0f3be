"""Decoding text, whatever it was saved as."""

import codecs
import re

import numpy as np
from charset_normalizer import from_bytes

from reachplan.model.errors import InputError
from reachplan.model.facts import Fact, phrase, say
from reachplan.read.vocabulary.problems import quoted, shorten
from reachplan.scenario import limits
from reachplan.scenario.wordings import of_files

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# What spreadsheets save in. A few names are too little to tell these apart for sure, so the
# earlier one wins among those that give plausible text.
_CODE_PAGES = (
    "cp1252", "cp1250", "cp1251", "cp1256", "cp1253", "cp1254", "cp1257", "cp1258", "cp1255",
    "mac_roman", "cp850", "cp874", "gb18030", "cp932", "cp949", "big5",
)  # fmt: skip
# Accented letters that occur together: West European, Czech and Slovak, South Slavic, Polish,
# Hungarian, Romanian, Turkish, Baltic and Vietnamese.
_ALPHABETS = (
    "àáâãäåæçèéêëìíîïñòóôõöøùúûüÿœß", "áäčďéěíĺľňóôŕřšťúůýž", "čćđšž", "ąćęłńóśźż", "áéíóöőúüű",
    "ăâîşţ", "âçğî\u0131öşûü", "āąäčēėęģīįķļņõöšūųüž", "àáâăđèéêíóôơùúư",
)  # fmt: skip


def wide_encoding(content: bytes) -> str | None:
    """UTF-16 or UTF-32, if a byte-order mark or the pattern of zero bytes says so."""
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    even, odd = content[0:2000:2], content[1:2000:2]
    for zeros, others, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > len(zeros) / 2 and others.count(0) < len(others) / 20:
            return encoding
    return None


def decode(content: bytes, source: str, chosen: str | None) -> tuple[str, str, list[Fact]]:
    """The text, its encoding, and a warning if that had to be guessed."""
    encoding, warnings = chosen or wide_encoding(content), list[Fact]()
    if encoding is None:
        content, warnings = _without_stray_bytes(content, source)
        encoding, guessed = guess_encoding(content, source)
        warnings += guessed
    try:
        return content.decode(encoding).lstrip("\ufeff").rstrip("\x1a\0"), encoding, warnings
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise InputError(
            say(
                "{source}, line {line}: this is not {encoding} text. Choose its encoding, "
                "or save it as UTF-8.",
                source=source,
                line=line,
                encoding=encoding,
            )
        ) from error
    except (LookupError, ValueError) as error:
        raise InputError(
            say(
                "{source}: {encoding} is not a known encoding.",
                source=source,
                encoding=quoted(encoding),
            )
        ) from error


def _without_stray_bytes(content: bytes, source: str) -> tuple[bytes, list[Fact]]:
    """UTF-8 in which a few letters were pasted in a code page."""
    if _fits(content, "utf-8"):
        return content, []
    text, stray = content.decode(errors="surrogateescape"), re.compile("[\udc80-\udcff]")
    strays = len(stray.findall(text))
    sound = len(text) - len(text.encode("ascii", errors="ignore")) - strays
    if sound < 2 * strays and not content.startswith(codecs.BOM_UTF8):
        return content, []
    line = stray.split(text, maxsplit=1)[0].count("\n") + 1
    text = stray.sub(lambda byte: bytes([ord(byte[0]) & 255]).decode("cp1252", "replace"), text)
    return text.encode(), [of_files.STRAY_LETTER(source=source, line=line)]


def guess_encoding(content: bytes, source: str) -> tuple[str, list[Fact]]:
    """UTF-8 if that fits, or else the likeliest code page, with a warning.

    Place names are too short for charset-normalizer's own choice. Of 120 made-up tables of 1 to 10
    names in eight code pages, it read 37 rightly, or 54 if held to our list. These scores read 97.
    """
    if _fits(content, "utf-8"):
        return "utf-8", []
    start = re.search(rb"[\x80-\xff]", content)
    offset = max(0, start.start() - 100) if start else 0
    fields = re.split(rb"[,;\t\r\n\"]|  +", content[offset : offset + 200_000])
    words = list(dict.fromkeys(field for field in fields if not field.isascii()))[:300]
    sample = b" ".join(words)
    scores = {}
    for rank, page in enumerate(_CODE_PAGES):
        match = from_bytes(sample, cp_isolation=[page], threshold=1.0).best()
        if match is not None and _fits(content, page):
            scores[page] = _oddness(str(match)) + match.chaos / 4 - match.coherence / 10 + rank / 80
    encoding = min(scores, key=scores.__getitem__, default="latin-1")
    example = shorten(words[0].decode(encoding, errors="replace"))
    return encoding, [of_files.ENCODING_GUESSED(source=source, encoding=encoding, example=example)]


def _oddness(text: str) -> float:
    """The share of non-ASCII characters that stand where no language would put them."""
    foreign = sum(not character.isascii() for character in text)
    odd = len(
        re.findall(r"[^\w\x00-\x7f\xa0°’\u2018“”–—€£\u0300-\u036f\u0e31-\u0e4e]|[¹²³¼½¾ƒ]", text)
    )
    accented = re.findall("[\xdf-\u024f]", text.lower())
    odd += min(sum(letter not in alphabet for letter in accented) for alphabet in _ALPHABETS)
    for word in re.findall(r"[^\W\d_]+", text):
        plain = sum(letter.isascii() for letter in word)
        latin = sum(letter < "\u0250" for letter in word)
        mixed_scripts = 0 < latin < len(word)
        only_accents = latin > 2 and plain == 0
        mixed_case = word[1:] not in (word[1:].lower(), word[1:].upper())
        if (
            mixed_scripts
            or only_accents
            or mixed_case
            or (word[0].islower() and word[1:].isupper())
        ):
            odd += len(word) - plain
    return odd / max(foreign, 1)


def _fits(content: bytes, encoding: str) -> bool:
    try:
        content.decode(encoding)
    except UnicodeDecodeError:
        return False
    return True


def refuse_deep_nesting(text: str, source: str) -> None:
    """Check brackets before a recursive parser, of JSON or WKT, meets them."""
    bare = re.sub(r'"(?:[^"\\]++|\\.)*+"?', "", text).encode(errors="replace")
    brackets = bare.translate(None, bytes(set(range(256)) - set(b"[{()}]")))
    steps = np.where(np.isin(np.frombuffer(brackets, np.uint8), list(b"[{(")), 1, -1)
    refuse_depth(int(steps.cumsum().max(initial=0)), source)


def refuse_depth(depth: int, source: str) -> None:
    remedy = say("Save it again from a GIS.")
    limits.refuse_above(limits.NESTING, depth, phrase("levels of nesting"), source, remedy)
