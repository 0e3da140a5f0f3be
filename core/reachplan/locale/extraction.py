"""Finding every text that is to be translated."""

import ast
import json
from collections.abc import Iterator
from pathlib import Path
from string import Formatter
from typing import NamedTuple

import jinja2

from reachplan.resources import DATA
from reachplan.scenario.phrases import declared_phrases

PACKAGE = Path(__file__).parents[1]

_FIRST_TEXT = {"say": 0, "phrase": 0, "wording": 1}  # by function: its place among the arguments


class Source(NamedTuple):
    """`file` is relative to the package."""

    text: str
    plural: str
    file: str


def sources() -> Iterator[Source]:
    for path in sorted([*PACKAGE.rglob("*.py"), *PACKAGE.rglob("templates/*.html")]):
        found = _in_code if path.suffix == ".py" else _in_template
        for text, *plural in found(path.read_text(encoding="utf-8")):
            if has_words(text):
                yield Source(text, "".join(plural), path.relative_to(PACKAGE).as_posix())
    for text in filter(has_words, declared_phrases()):
        yield Source(text, "", "scenario/phrases.py")
    for path in sorted(DATA.glob("*/example.json")):
        for text in json.loads(path.read_text(encoding="utf-8"))["illustrative"]:
            yield Source(text, "", "read/examples.py")


def has_words(text: str) -> bool:
    """Such as "{name}: {value}" has some too, as French puts a space before the colon."""
    between = "".join(literal for literal, *_ in Formatter().parse(text))
    return any(letter.isalpha() or letter in ":;?" for letter in between)


def fields_of(text: str) -> set[tuple[str, str]]:
    """The name of each value, and its format. A list may be parted in a language's own way."""
    return {
        (name, "" if not spec or spec.strip(" \N{NO-BREAK SPACE}") == ";" else spec)
        for _, name, spec, _ in Formatter().parse(text)
        if name is not None
    }


def _in_code(code: str) -> Iterator[list[str]]:
    for node in ast.walk(ast.parse(code)):
        if isinstance(node, ast.Call) and (name := getattr(node.func, "id", "")) in _FIRST_TEXT:
            given = node.args[_FIRST_TEXT[name] :]
            texts = [str(each.value) for each in given if isinstance(each, ast.Constant)]
            if texts and len(texts) == len(given):
                yield texts


def _in_template(page: str) -> Iterator[list[str]]:
    for node in jinja2.Environment().parse(page).find_all(jinja2.nodes.Call):
        if getattr(node.node, "name", "") == "say":
            texts = [each.value for each in node.args if isinstance(each, jinja2.nodes.Const)]
            if texts and len(texts) == len(node.args):
                yield texts
