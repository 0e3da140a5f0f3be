"""The one reader of numbers that a person types, in the app, on the command line or in Python.

Text means the same number in every language, but for one mark before three digits. In the app that
follows the visitor's language. Flags, Python's arguments and files always keep the English rule.
"""

import re
from collections.abc import Container, Mapping
from decimal import Decimal

from reachplan.model.errors import InputError
from reachplan.model.facts import say
from reachplan.model.language import ENGLISH, number_marks, serves_a_visitor, speaking

# One mark before three digits may group thousands or start a fraction. Each kind of quantity
# refuses the marks that people do write both ways: a price of 250.000, a radius of 2,500 km.
LARGE, SMALL = ".", ","

METRES = {
    "m": 1, "metre": 1, "metres": 1, "meter": 1, "meters": 1,
    "km": 1000, "kilometre": 1000, "kilometres": 1000, "kilometer": 1000, "kilometers": 1000,
}  # fmt: skip
MINUTES = {"min": 1, "mins": 1, "minute": 1, "minutes": 1, "h": 60, "hour": 60, "hours": 60}
MULTIPLES = {"k": 10**3, "m": 10**6, "bn": 10**9}

_PARTS = re.compile(r"([+-]?)([\d.,][\d., ]*?)(e[+-]?\d{1,2})? ?([a-z%][a-z/]*)?")
_SPACERS = re.compile(r"[\s_'’]+")
_DOUBTFUL = re.compile(r"[1-9]\d{0,2}([.,])\d{3}")
# Thousands in threes, or in the Indian way, with one separator throughout.
_GROUPED = re.compile(r"[1-9]\d{0,2}([., ])(?:\d{3}\1)*\d{3}|[1-9]\d?([, ])(?:\d\d\2)+\d{3}")
# Spaces part the thousands, since "250.000" would be in doubt in another language.
_WITH_DECIMAL_COMMA = str.maketrans({".": ",", ",": "\N{NO-BREAK SPACE}"})


def read_number(text: str, *, doubt: str = LARGE, units: Mapping[str, int] = MULTIPLES) -> float:
    """Read such as "5M", "250k", "1 000 000", "1.000.000", "50,00,000" or "2,5".

    `units` gives the factor of each word that may follow. `doubt` holds the marks that are
    refused where they could be read two ways. Raises `InputError`.
    """
    return read_stored(_settled(text, doubt, multiples=units), doubt=doubt, units=units)


def read_stored(text: str, *, doubt: str = LARGE, units: Mapping[str, int] = MULTIPLES) -> float:
    """Likewise, for a file's text, which means the same whoever reads it."""
    number, unit = read_quantity(text, doubt=doubt)
    if unit and unit not in units:
        raise _not_understood(text)
    return float(number * units.get(unit, 1))


def read_quantity(text: str, *, doubt: str) -> tuple[Decimal, str]:
    """The exact number in a text, and the word after it in lower case, or ""."""
    if not (match := _parts(text)):
        raise _not_understood(text)
    sign, digits, exponent, unit = match.groups("")
    if doubtful := _DOUBTFUL.fullmatch(digits):
        # Nobody groups thousands with a point before a multiple or a large unit, as in 1.250M.
        is_fraction = doubtful[1] == "." and (unit in (*MULTIPLES, "km") or exponent)
        if doubtful[1] in doubt and not is_fraction:
            raise two_readings(text, digits, unit)
        plain = digits.replace(",", "")
    else:
        plain = _without_separators(digits)
    if not re.fullmatch(r"\d+\.?\d*|\.\d+", plain):
        raise _not_understood(text)
    return Decimal(sign + plain + exponent), unit


def read_measure(text: str, units: Mapping[str, int], *, doubt: str) -> float:
    """A length or a time, in the unit of factor 1, which may be left out."""
    text = _settled(text, doubt, measures=units)
    number, unit = read_quantity(text, doubt=doubt)
    if unit and unit not in units:
        raise InputError(
            say(
                '"{text}" has a unit that is not one of {units}.', text=text, units=_shortest(units)
            )
        )
    factor = units.get(unit, 1)
    if doubtful := _DOUBTFUL.fullmatch(re.sub(r"[^\d.,]", "", text)):
        in_large_unit = factor > 1 and doubtful[1] == SMALL
        if in_large_unit or (unit == "m" and doubtful[1] in doubt):
            raise two_readings(text, doubtful[0], unit)
    return float(number * factor)


def read_whole(text: str) -> int:
    """A whole number of zero or more."""
    number, unit = read_quantity(_settled(text, LARGE, multiples=MULTIPLES), doubt=LARGE)
    number *= MULTIPLES.get(unit, 1)
    if number < 0 or number != number.to_integral_value() or unit not in ("", *MULTIPLES):
        raise InputError(say('"{text}" is not a whole number of zero or more.', text=text))
    return int(number)


def read_share(text: str) -> float:
    """A percentage, as a share from 0 to 1. Up to 1 the sign is needed: 0.8 could mean 80%."""
    number, unit = read_quantity(_settled(text, "", measures={"%": 100}), doubt="")
    if unit not in ("", "%") or not 0 <= number <= 100 or (number <= 1 and not unit):
        raise InputError(say('"{text}" is not a percentage up to 100. Write it as 80%.', text=text))
    return float(number / 100)


def read_degrees(text: str) -> float:
    """A longitude or a latitude, which has no thousands to confuse with its decimals."""
    return read_stored(text if "." in text else text.replace(",", "."), doubt="", units={})


def show_number(value: float, *, doubt: str = LARGE) -> str:
    """A number with the language's decimal mark, as text that is read back as the same."""
    text = f"{value:{',' * (doubt == LARGE)}.6f}".rstrip("0").rstrip(".")
    if re.fullmatch(r"-?[1-9]\d{0,2}\.\d{3}", text):
        text += "0"
    return text.translate(_WITH_DECIMAL_COMMA) if _has_decimal_comma() else text


def show_stored(value: float) -> str:
    """As `show_number` does in English."""
    with speaking(ENGLISH):
        return show_number(value)


def two_readings(text: str, digits: str, unit: str) -> InputError:
    """The refusal of a number with one mark before three digits."""
    whole, fraction = re.split("[.,]", digits)
    suffix = f" {unit}".rstrip()
    small = show_number(float(f"{whole}.{fraction}"))
    return InputError(
        say(
            '"{text}" can be read two ways. Write {large} or {small}.',
            text=text.strip(),
            large=whole + fraction + suffix,
            small=small + suffix,
        )
    )


def _has_decimal_comma() -> bool:
    return number_marks()[0] == ","


def _parts(text: str) -> re.Match[str] | None:
    return _PARTS.fullmatch(_SPACERS.sub(" ", text.lower().replace("−", "-")).strip())


def _settled(
    text: str, doubt: str, *, multiples: Container[str] = (), measures: Mapping[str, int] = {}
) -> str:
    """With one mark before three digits as a visitor means it who writes a decimal comma.

    Where the English rule would give another number than their own, they are asked.
    """
    match = _parts(text)
    doubtful = match and _DOUBTFUL.fullmatch(match[2])
    if not (match and doubtful and serves_a_visitor() and _has_decimal_comma()):
        return text
    sign, digits, exponent, unit = match.groups("")
    whole, fraction = digits.split(mark := doubtful[1])
    as_large, as_small = whole + fraction, f"{whole}.{fraction}0"
    if measures.get(unit, 1) > 1:  # no thousands of hours or of kilometres are meant
        meant = as_small if mark == "." or fraction != "000" else ""
    elif exponent or unit in multiples:
        meant = ""
    elif LARGE in doubt:  # nobody gives three decimals that are all zero
        meant = as_large if mark == "." or (fraction == "000" and SMALL not in doubt) else ""
    else:
        meant = as_small if mark == "," and fraction != "000" and doubt else ""
    if not meant:
        raise two_readings(text, digits, exponent + unit)
    return f"{sign}{meant} {unit}"


def _without_separators(digits: str) -> str:
    if _GROUPED.fullmatch(digits):
        return re.sub(r"\D", "", digits)
    mark = max(digits.rfind("."), digits.rfind(","))
    if mark < 0:
        return digits
    whole, fraction = digits[:mark], digits[mark + 1 :]
    if _GROUPED.fullmatch(whole) and digits[mark] not in whole:
        whole = re.sub(r"\D", "", whole)
    return f"{whole}.{fraction}"


def _shortest(units: Mapping[str, int]) -> list[str]:
    return list({factor: unit for unit, factor in reversed(list(units.items()))}.values())[::-1]


def _not_understood(text: str) -> InputError:
    return InputError(
        say(
            '"{text}" is not understood as a number. Write it like 250000, 250,000, 250k or 4.5.',
            text=text,
        )
    )


def split_list(text: str) -> list[str]:
    """Parted by semicolons, or by commas that cannot be part of a number."""
    return [part.strip() for part in re.split(r";|,\s|(?<=[A-Za-z]),", text) if part.strip()]
