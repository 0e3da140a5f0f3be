"""Values as people type them on a command line."""

import re
from argparse import ArgumentTypeError
from collections.abc import Callable
from decimal import Decimal

_MONEY = re.compile(r"((?:[1-9]\d{0,2}(?:[,_ ]\d{3})+|\d*)(?:\.\d*)?(?:e[+-]?\d{1,2})?) ?(k|m|bn)?")
_MULTIPLES = {None: 1, "k": 10**3, "m": 10**6, "bn": 10**9}


def money(text: str) -> float:
    """Such as 5000000, 5,000,000, 5e6, 5M or 250k."""
    match = _MONEY.fullmatch(text.strip().lower())
    if not match or not re.match(r"\.?\d", match[1]):
        raise ArgumentTypeError(
            f'"{text}" is not an amount of zero or more. Write it as 250000, 250,000 or 250k.'
        )
    if re.fullmatch(r"[1-9]\d{0,2}\.\d{3}", match[0]):
        raise ArgumentTypeError(
            f'"{text}" can be read two ways. Write {text.replace(".", "")} or {text}0.'
        )
    return float(Decimal(re.sub("[,_ ]", "", match[1])) * _MULTIPLES[match[2]])


def whole(text: str) -> int:
    if not re.fullmatch(r"\d{1,30}", text.strip()):
        raise ArgumentTypeError(f'"{text}" is not a whole number of zero or more.')
    return int(text)


def metres(text: str) -> float:
    match = re.fullmatch(r"(\d+\.?\d*|\.\d+) ?(km|m)?", text.strip().lower())
    if not match:
        raise ArgumentTypeError(f'"{text}" is not a length. Write it as 800, 800m or 2km.')
    return float(Decimal(match[1]) * (1000 if match[2] == "km" else 1))


def percentage(text: str) -> float:
    """As a share from 0 to 1. Up to 1 the sign is needed, since 0.8 could mean 80%."""
    match = re.fullmatch(r"(\d+\.?\d*) ?(%?)", text.strip())
    if not match or float(match[1]) > 100 or (float(match[1]) <= 1 and not match[2]):
        raise ArgumentTypeError(f'"{text}" is not a percentage up to 100. Write it as 80%.')
    return float(Decimal(match[1]) / 100)


def words(text: str) -> tuple[str, ...]:
    return tuple(word.strip() for word in text.split(",") if word.strip())


def named(number: Callable[[str], float]) -> Callable[[str], tuple[str, float]]:
    """A reader of NAME=NUMBER."""

    def name_and_number(text: str) -> tuple[str, float]:
        name, _, value = text.rpartition("=")
        if not name:
            raise ArgumentTypeError(f'"{text}" must be a name, an equals sign and a number.')
        try:
            return name, number(value)
        except ValueError:
            raise ArgumentTypeError(f'"{value}" in "{text}" is not a number.') from None

    return name_and_number
