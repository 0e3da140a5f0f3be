"""Which files `plan` writes, and what becomes of an earlier run's."""

import re
from pathlib import Path

import pytest

import reachplan as package
from reachplan.export.file_kinds import KINDS
from reachplan.export.folder import LIST
from reachplan.export.handover import ALL_FILES, names_of

OUT = Path("out")
ASKED = {"travel_time.csv", "travel_time.tif", "next_facilities.csv"}


def names(folder=OUT):
    return {path.name for path in folder.iterdir() if not path.name.startswith(".")}


@pytest.mark.slow
def test_a_second_run_leaves_nothing_of_the_first_and_python_writes_the_same(reachplan, valley):
    saving = ["--save-scenario", OUT / "s.reachplan"]
    reachplan("plan", *valley, "--out", OUT, "--travel-times", "--next", 2, *saving)
    first = names()
    assert first >= ASKED
    plan = package.open_study(OUT / "s.reachplan").plan()
    assert "not from this run" not in reachplan("plan", *valley, "--out", OUT).err
    assert names() == first - ASKED

    plan.export("python", write="all")
    assert names(Path("python")) >= names() - {"s.reachplan"}
    assert Path("python/instance.json").read_bytes() == (OUT / "instance.json").read_bytes()
    plan.export("python", write=["report", "xlsx"])
    assert names(Path("python")) == {"report.html", "plan.xlsx"}

    ended = reachplan("plan", *valley, "--out", OUT, "--write", "json,GeoJSON")
    chosen = {"instance.json", "result.json", "plan.geojson", "facilities_and_roads.geojson"}
    assert names() == chosen | {"s.reachplan"}
    assert "report.html" not in ended.out

    (OUT / LIST).unlink()  # as in a folder that an earlier release wrote
    ended = reachplan("plan", *valley, "--out", OUT, "--write", "geojson")
    assert "instance.json, result.json in out are not from this run" in ended.err


def test_an_earlier_output_that_is_now_an_input_stays(reachplan, valley):
    reachplan("plan", *valley, "--out", OUT, "--write", "csv")
    again = [*valley, "--demand", OUT / "demand.csv", "--out", OUT]
    assert "is also an input" in reachplan("plan", *again, "--write", "csv").err
    assert reachplan("plan", *again, "--write", "json").status == 0
    assert names() == {"demand.csv", "instance.json", "result.json"}


@pytest.mark.parametrize(("asked", "said"), [("report,pdf", '"pdf" is not'), (",", "at least one")])
def test_a_kind_that_is_not_known_is_refused_before_the_work(reachplan, valley, asked, said):
    ended = reachplan("plan", *valley, "--out", OUT, "--write", asked)
    assert (ended.status, said in ended.err, OUT.exists()) == (2, True, False)


def test_every_file_is_of_a_kind_that_can_be_chosen():
    assert names_of(KINDS) == list(ALL_FILES)


def test_the_help_opens_with_what_a_first_run_needs(reachplan):
    flags = re.findall(r"^  (--[a-z-]+)", reachplan("plan", "--help").out, re.MULTILINE)
    assert {"--roads", "--out", "--demand", "--radius", "--budget", "--time-limit"} < {*flags[:12]}
    assert not {*flags[:12]} & {*flags[12:]}
