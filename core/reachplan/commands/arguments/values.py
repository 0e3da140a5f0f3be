"""The readers of typed values, in the form that argparse takes."""

from argparse import ArgumentTypeError
from collections.abc import Callable
from typing import TypeVar

from reachplan.model.errors import InputError
from reachplan.scenario import typed

Value = TypeVar("Value")


def argument(read: Callable[[str], Value]) -> Callable[[str], Value]:
    """argparse shows a reader's own message only if it comes as an `ArgumentTypeError`."""

    def convert(text: str) -> Value:
        try:
            return read(text)
        except InputError as error:
            raise ArgumentTypeError(str(error)) from error

    return convert


def _seconds(text: str) -> float:
    if text.strip().lower() in ("inf", "infinity"):
        return float("inf")
    return typed.read_measure(text, {"s": 1, "min": 60, "h": 3600}, doubt=typed.SMALL)


money = argument(typed.read_number)
whole = argument(typed.read_whole)
percentage = argument(typed.read_share)
degrees = argument(typed.read_degrees)
seconds = argument(_seconds)
