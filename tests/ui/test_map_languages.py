"""Visitors share a build and its cached layers, and each still gets their own language."""

import base64
import json
import zlib

import pytest

from reachplan.model.language import CATALOGUE, OWN_CATALOGUES, speaking
from reachplan.ui.charts.decomposition import decompose
from reachplan.ui.charts.tree import tree_figure
from reachplan.ui.maps import layers, standard
from reachplan.ui.server.opening import example_study

GERMAN = r"""
msgid ""
msgstr "Language: de\nContent-Type: text/plain; charset=utf-8\n"

msgid "Weak road"
msgstr "Schlechte Straße"

msgid "Unnamed road"
msgstr "Straße ohne Namen"

msgid "Place names"
msgstr "Ortsnamen"

msgid "Cut point"
msgstr "Trennpunkt"
"""


@pytest.fixture
def built(tmp_path, monkeypatch):
    (path := tmp_path / "de" / CATALOGUE).parent.mkdir(parents=True)
    path.write_text(GERMAN, encoding="utf-8")
    monkeypatch.setenv(OWN_CATALOGUES, str(tmp_path))
    return example_study("nauru").built


def first_style(layer):
    packed = layer.describe(layers.as_base64)["styles"]
    return json.loads(zlib.decompress(base64.b64decode(packed)))[0]


def test_legends_tips_and_charts_follow_each_visitor_in_turn(built):
    english = "Weak road", "Place names", "Unnamed road", "Cut point", ".,"
    german = "Schlechte Straße", "Ortsnamen", "Straße ohne Namen", "Trennpunkt", ",."
    for code, (road, names, tip, cut, marks) in [("en", english), ("de", german)] * 2:
        with speaking(code):
            weak, tree = standard.weak_roads(built), tree_figure(decompose(built))
            assert first_style(weak)["label"] == road
            assert first_style(weak)["key"] == "Weak road"  # what the browser's switches go by
            assert first_style(standard.place_names(built))["label"] == names
        tips = json.loads(zlib.decompress(weak.shapes.packed).partition(b"\n")[0])["texts"]
        assert any(each.startswith(tip) for each in tips)
        assert cut in [trace.name for trace in tree.data]
        assert tree.layout.separators == marks
