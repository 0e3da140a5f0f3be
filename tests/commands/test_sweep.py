import multiprocessing
import socket
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from reachplan.study.sweep import workers
from tests.cluster import dask_cluster
from tests.export.reading import csv_rows
from tests.valley import BEST, place, write_valley

TABLE = Path("table.csv")


@pytest.fixture
def sweep(reachplan, valley):
    reachplan("plan", *valley, "--check", "--save-scenario", "valley.reachplan")
    return lambda *more: reachplan(
        "sweep", "--scenario", "valley.reachplan", "--out", TABLE, "--workers", 1, *more
    )


def columns(*names):
    return [tuple(row[name] for name in names) for row in csv_rows(TABLE)]


def test_every_combination_gets_a_row_in_the_order_of_the_grid(sweep):
    assert sweep("--radius", "2.5km", "700m", "--budget", 130, "--site-cost", 100, 50).status == 0
    assert columns("radius", "site_cost", "status", "covered") == [
        ("2.5 km", "100", "optimal", str(BEST[130])),
        ("2.5 km", "50", "optimal", "1320"),
        ("700 m", "100", "optimal", "520"),
        ("700 m", "50", "optimal", "720"),
    ]


def test_a_second_run_solves_only_what_is_missing(sweep):
    sweep("--budget", 50, 100)
    first = csv_rows(TABLE)
    assert "1 solved and 1 kept" in sweep("--budget", 100, 150).out
    assert csv_rows(TABLE)[:2] == first
    assert columns("covered") == [(str(BEST[budget]),) for budget in (50, 100, 150)]


def test_a_row_is_solved_again_if_its_inputs_changed_or_more_time_is_given(sweep):
    sweep("--time-limit", 0)
    assert "1 kept" in sweep("--time-limit", 0).out
    assert "1 solved" in sweep().out
    assert "1 solved" in sweep("--edit", "forbid-site", *place("Mid")).out
    assert columns("status", "covered") == [("optimal", "1370")]


def test_a_bad_region_or_cell_does_not_stop_the_others(sweep):
    required = ["--edit", "require-site", *place("Far")]
    ended = sweep("--roads", "missing.pbf", "--budget", 50, 100, *required)
    assert ended.status == 2
    assert "missing.pbf" in ended.err
    assert columns("status", "covered") == [("error", ""), ("optimal", "900")]


def test_a_lost_solve_is_reported_and_tried_again_next_time(sweep, monkeypatch):
    def dies(*_, **__):
        raise MemoryError

    with monkeypatch.context() as patch:
        patch.setattr(workers, "solve_cell", dies)
        ended = sweep()
    assert (ended.status, columns("status")) == (1, [("error",)])
    assert "The solve was lost" in ended.err
    assert (sweep().status, columns("status")) == (0, [("optimal",)])


@pytest.mark.slow
def test_the_cells_of_a_local_worker_that_dies_are_solved_again(sweep):
    def kill_one_after_the_first_row():
        end = time.monotonic() + 120
        while not TABLE.exists() and time.monotonic() < end:
            time.sleep(0.002)
        multiprocessing.active_children()[0].kill()

    with ThreadPoolExecutor(1) as beside:
        killed = beside.submit(kill_one_after_the_first_row)
        assert sweep("--budget", *BEST, "--workers", 2).status == 0
        killed.result()
    assert columns("covered") == [(str(covered),) for covered in BEST.values()]
    assert not multiprocessing.active_children()


def test_regions_share_the_files_and_keep_names_as_text(reachplan, valley):
    for folder in ("=a", "b é"):
        Path(folder).mkdir()
        write_valley(Path(folder))
    options = ["sweep", "--roads", *(f"{folder}/roads.geojson" for folder in ("=a", "b é"))]
    options += [*valley[2:], "--out", TABLE, "--workers", 1]
    reachplan(*options)
    assert [(name[:3], covered) for name, covered in columns("region", "covered")] == [
        ("'=a", "1570"),
        ("b é", "1570"),
    ]
    assert "2 kept" in reachplan(*options).out


@pytest.mark.parametrize("content", [b"name,people\nA,1\n", b"\xff\xfe\x00"])
def test_another_file_is_not_overwritten(sweep, content):
    TABLE.write_bytes(content)
    assert (sweep().status, TABLE.read_bytes()) == (2, content)


def test_a_scheduler_that_does_not_answer_is_named(sweep, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr("reachplan.solve.executors._CONNECT_SECONDS", 0.3)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
        ended = sweep("--scheduler", address)
    assert ended.status == 2
    assert address in ended.err


@pytest.mark.slow
def test_a_cluster_gives_the_local_results_also_when_a_worker_is_killed(reachplan, sweep):
    def results(*more):
        TABLE.unlink(missing_ok=True)
        assert sweep("--radius", "2.5km", "700m", "--budget", *BEST, *more).status == 0
        return [row | {"seconds": ""} for row in csv_rows(TABLE)]

    local = results()
    assert {row["status"] for row in local} == {"optimal"}
    with dask_cluster() as cluster, ThreadPoolExecutor(1) as beside:
        assert results("--scheduler", cluster.address) == local
        there = ["--out", "out", "--scheduler", cluster.address]
        assert reachplan("plan", "--scenario", "valley.reachplan", *there).status == 0
        assert [int(row["covered"]) for row in csv_rows(Path("out/curve.csv"))] == [*BEST.values()]
        killed = beside.submit(cluster.kill_a_busy_worker)
        assert results("--scheduler", cluster.address) == local
        assert killed.result()
