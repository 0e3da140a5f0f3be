import json
import signal
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest

from reachplan.model.files import write_instance
from reachplan.study.console import watching
from tests.brute_force import best_coverage, make_instance

INSTANCE = make_instance(
    [(1, 0), (2, None), (4, 5), (8, None), (16, 9)],
    [(0, 1, 2, 1), (1, 2, 2, 0), (2, 3, 3, 2), (3, 0, 4, 3), (3, 4, 5, 0)],
    radius=4,
    budget=10,
)


@pytest.fixture
def solve(reachplan):
    write_instance(Path("an instance.json"), INSTANCE)
    return lambda *options: reachplan("solve", "an instance.json", "--out", "r.json", *options)


def result():
    return json.loads(Path("r.json").read_text())


def covered_at_each_budget(last):
    plans = result()["plans"]
    return [max(p["covered"] for p in plans if p["cost"] <= budget) for budget in range(last + 1)]


def test_the_whole_curve_is_written_with_progress_on_standard_error(solve):
    ended = solve()
    assert (ended.status, result()["status"]) == (0, "optimal")
    assert covered_at_each_budget(INSTANCE.budget) == best_coverage(INSTANCE)
    assert "%|" in ended.err
    assert "%|" not in ended.out


@pytest.mark.parametrize("changes", [{"budget": 0}, {"radius": 0}, {"budget": 40, "radius": 50}])
def test_budget_and_radius_override_the_instance(solve, changes):
    changed = replace(INSTANCE, **changes)
    assert best_coverage(changed) != best_coverage(INSTANCE)
    solve(*(part for name, value in changes.items() for part in (f"--{name}", value)))
    assert covered_at_each_budget(changed.budget) == best_coverage(changed)


def test_single_proves_the_full_budget(solve):
    assert solve("--single", "--method", "cut-mip", "--solver", "highs", "--workers", 1).status == 0
    assert (result()["method"], result()["status"]) == ("cut-mip", "optimal")
    assert result()["plans"][-1]["covered"] == best_coverage(INSTANCE)[-1]


def test_no_time_at_all_still_gives_a_result(solve):
    assert solve("--time-limit", 0).status == 0
    assert result()["status"] == "time_limit"
    assert result()["bounds"][-1][0] == INSTANCE.budget


def test_compiling_is_announced_and_can_be_interrupted(solve, monkeypatch):
    def interrupted(cancelled):
        signal.raise_signal(signal.SIGINT)
        assert cancelled()

    monkeypatch.setattr(watching, "kernels_ready", lambda: False)
    monkeypatch.setattr(watching, "compile_kernels", interrupted)
    ended = solve()
    assert "Compiling" in ended.err
    assert (ended.status, result()["status"]) == (0, "cancelled")


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--budget", "-1"], "not a whole number"),
        (["--budget", "9" * 25], "must be a whole number from 0"),
        (["--time-limit", "nan"], "time-limit"),
        (["--workers", "0"], "Workers"),
        (["--method", "guess"], "invalid choice"),
        (["--out", "."], "is a folder"),
        (["--out", "an instance.json"], "also an input"),
        (["--out", "an instance.json/r.json"], "is not a folder"),
    ],
)
def test_bad_options_are_refused_before_any_work(solve, options, cause):
    ended = solve(*options)
    assert ended.status == 2
    assert cause in ended.err
    assert "%|" not in ended.err
    assert not Path("r.json").exists()


@pytest.mark.parametrize("content", [None, "", "{", '{"format": 1, "nodes": 3}'])
def test_a_bad_instance_is_named(reachplan, content):
    if content is not None:
        Path("bad.json").write_text(content)
    ended = reachplan("solve", "bad.json", "--out", "r.json")
    assert ended.status == 2
    assert "bad.json" in ended.err


def loaded_by(*arguments):
    script = (
        "import sys; from reachplan.cli import main\n"
        "try: main()\n"
        "finally: print(*sys.modules, file=sys.stderr)"
    )
    ended = subprocess.run(
        [sys.executable, "-c", script, *arguments], capture_output=True, text=True, check=True
    )
    return set(ended.stderr.split())


def test_help_loads_no_heavy_library():
    assert not loaded_by("--help") & {"numpy", "numba", "pandas", "shapely", "streamlit"}


@pytest.mark.usefixtures("solve")
@pytest.mark.slow
def test_solve_loads_no_geodata_library():
    loaded = loaded_by("solve", "an instance.json", "--out", "r.json")
    assert "numba" in loaded
    assert not loaded & {"pandas", "shapely", "pyproj", "pyogrio", "rasterio", "osmnx", "streamlit"}
