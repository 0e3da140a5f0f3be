"""Every text has its translations, with the values of the English."""

import ast
import datetime

import pytest
from babel.messages.catalog import Catalog

from reachplan.locale.catalogues import faults, read_catalogue, template
from reachplan.locale.extraction import PACKAGE
from reachplan.model.errors import InputError
from reachplan.model.facts import Fact, as_fact, in_english, say
from reachplan.model.language import CATALOGUE, CATALOGUES, day, languages, speaking


@pytest.fixture(scope="module")
def wanted():
    return template()


@pytest.mark.parametrize("code", languages()[1:])
def test_no_translation_is_missing_or_outdated(code, wanted):
    found = list(faults(read_catalogue(CATALOGUES / code / CATALOGUE), wanted))
    assert not found, "Run python -m reachplan.locale, and translate what it lists."


@pytest.mark.parametrize(
    ("entries", "fault"),
    [
        ({}, "Missing"),
        ({"{km:g} km": ""}, "Missing"),
        ({"{km:g} km": "{kms:g} km"}, "Other values"),
        ({"{km:g} km": "{km} km"}, "Other values"),
        ({"{km:g} km": "km"}, "Other values"),
        ({"{km:g} km": "{km:g km"}, "Unmatched braces"),
        ({"{km:g} km": "{km:g} km", "Gone": "Parti"}, "No longer used"),
    ],
)
def test_a_slip_in_a_catalogue_is_found(entries, fault):
    english, french = Catalog(), Catalog(locale="fr")
    english.add("{km:g} km")
    for text, translation in entries.items():
        french.add(text, translation)
    (found,) = faults(french, english)
    assert found.startswith(fault)


def test_every_text_can_be_found_and_no_error_is_left_unmarked():
    def is_built(node):
        return isinstance(node, ast.JoinedStr | ast.BinOp)

    for path in PACKAGE.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Call) and node.args:
                name, first = getattr(node.func, "id", ""), node.args[0]
                assert not (name in ("say", "phrase") and is_built(first)), f"{path}:{node.lineno}"
                is_bare = name == "InputError" and isinstance(first, ast.Constant)
                assert not is_bare, f"{path}:{node.lineno}"


@pytest.mark.parametrize(
    ("code", "expected"),
    [
        ("en", "1,500.5 12.5% a, b or c 5 March 2027"),
        ("fr", "1\u202f500,5 12,5\xa0% a, b ou c 5 mars 2027"),
        ("es", "1.500,5 12,5\xa0% a, b o c 5 de marzo de 2027"),
        ("pt", "1\xa0500,5 12,5% a, b ou c 5 de março de 2027"),
    ],
)
def test_numbers_lists_and_dates_follow_the_language(code, expected):
    with speaking(code):
        values = {"n": 1500.5, "x": 0.125, "abc": [*"abc"], "day": day(datetime.date(2027, 3, 5))}
        assert say("{n:exact} {x:.1%} {abc:or} {day}", **values) == expected


def test_worded_text_leaves_no_translation_in_what_holds_it():
    with speaking("fr"):
        error = InputError(say("The files are in {out}.", out="x"))
        outer = say("The weight of {path}: {error}", path="a", error=error)
    assert "files" not in outer
    assert in_english(outer) == str(as_fact(outer)) == "The weight of a: The files are in x."


def test_a_stored_sentence_cannot_reach_into_its_values():
    assert "<class" not in str(Fact("said", {"_text": "{name.__class__}", "name": "x"}))
