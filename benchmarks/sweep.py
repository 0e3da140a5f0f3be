"""How much faster a sweep is on two workers than on one, locally and on a Dask cluster.

Run from the repository's root: python -m benchmarks.sweep
"""

import argparse
import csv
import io
import tempfile
import time
from contextlib import redirect_stderr, redirect_stdout
from importlib import import_module
from pathlib import Path

from reachplan.cli import main as reachplan

# Every cell is solved to a proof, so each way of running has the same work and the same answers.
GRID = [
    *("--example", "zeeland-overview"),
    *("--radius", "8km", "10km", "12km", "14km"),
    *("--road-cost-per-km", "50k", "100k", "200k"),
]
WARM_UP = ["--example", "zeeland-overview", "--radius", "4km", "5km", "6km", "7km"]


def sweep(options: list[str]) -> tuple[float, list[tuple[str, str]]]:
    """The seconds taken, and each cell's cost and coverage."""
    with tempfile.TemporaryDirectory() as folder, redirect_stdout(io.StringIO()) as said:
        table, started = Path(folder, "sweep.csv"), time.perf_counter()
        with redirect_stderr(said):
            status = reachplan(["sweep", *options, "--time-limit", "300", "--out", str(table)])
        seconds = time.perf_counter() - started
        if status:
            raise SystemExit(said.getvalue())
        rows = list(csv.DictReader(table.read_text(encoding="utf-8-sig").splitlines()))
    if any(row["status"] != "optimal" for row in rows):
        raise SystemExit("A cell was not proven, so the times cannot be compared.")
    return seconds, [(row["cost"], row["covered"]) for row in rows]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--workers", type=int, default=2)
    workers = parser.parse_args().workers
    sweep(WARM_UP)
    runs = {
        "One local worker": sweep([*GRID, "--workers", "1"]),
        f"{workers} local workers": sweep([*GRID, "--workers", str(workers)]),
    }
    # By name, as the tests are not type-checked.
    with import_module("tests.cluster").dask_cluster(workers) as cluster:
        there = ["--scheduler", cluster.address]
        sweep([*WARM_UP, *there])
        runs[f"{workers} Dask worker processes"] = sweep([*GRID, *there])
    alone, expected = runs["One local worker"]
    print(f"| Sweep of {len(expected)} cells | Seconds | Speed-up |\n|---|---|---|")
    for name, (seconds, answers) in runs.items():
        if answers != expected:
            raise SystemExit(f"{name} gave other results than one worker.")
        print(f"| {name} | {seconds:.1f} | {alone / seconds:.2f} |")


if __name__ == "__main__":
    main()
