"""The command line and Python in each language."""

import pytest

import reachplan
from reachplan.cli import main
from tests.export.reading import Page
from tests.valley import FLAGS, SETTINGS, layers, write_valley

NUMBERS = {"en": "1,665", "fr": "1\u202f665", "es": "1.665", "pt": "1\xa0665"}


def test_data_files_are_the_same_in_every_language_and_the_report_is_not(tmp_path, capsys):
    asked = ["--travel-times", "--road-access", "--bad-years", "--phases", "150", "--next", "1"]
    given, written = [*write_valley(tmp_path), *FLAGS, *asked], {}
    for code, loaded in NUMBERS.items():
        assert main(["plan", *given, "--language", code, "--out", str(tmp_path / code)]) == 0
        assert loaded in capsys.readouterr().out
        assert " ".join(loaded.split()) in Page(tmp_path / code / "report.html").text
        assert f'<html lang="{code}"' in (tmp_path / code / "report.html").read_text("utf-8")
        written[code] = {
            path.name: path.read_bytes()
            for path in (tmp_path / code).iterdir()
            if path.suffix in (".csv", ".geojson")
        }
    assert len(written["en"]) > 8
    for code, files in written.items():
        assert [name for name in files if files[name] != written["en"][name]] == [], code


def test_each_study_keeps_its_own_language():
    french = reachplan.plan(**layers(), **SETTINGS, language="fr-ML", progress=False, workers=1)
    english = reachplan.plan(scenario=french, time_limit=0)
    assert french.plan().covered == english.plan().covered
    assert french.plan().guarantee != english.plan().guarantee
    assert english.plan().guarantee.startswith("This plan is proven best")
    assert not {*french.assumptions} & {*english.assumptions}
    assert french.data_check.keys() == english.data_check.keys()
    assert french.curve.equals(english.curve)
    with pytest.raises(reachplan.InputError, match="courbe"):
        french.plan(budget=1000)


def test_an_unknown_language_is_refused():
    with pytest.raises(reachplan.InputError, match=r'"de"\. Choose one of en, es, fr, pt'):
        reachplan.plan(example="nauru", language="de")
