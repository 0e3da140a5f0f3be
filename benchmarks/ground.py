"""Count Comoros's plans again, by travel time over a 50 m grid: `python -m benchmarks.ground`.

It needs REACHPLAN_TEST_DATA, whose tools/ground_check.py shares no code with Reachplan.
"""

import json
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

from benchmarks.regions import comoros, comoros_files, comoros_terrain, data_folder
from reachplan.building.builder import build
from reachplan.solve.monitor import Monitor
from reachplan.solve.options import SolveOptions
from reachplan.study.study import Study

LEAST_CONFIRMED = 0.75


def compare(name: str, within: float, flags: list[str], settings: dict[str, Any]) -> bool:
    solution = Study(build(comoros(**settings))).current_solution()
    solution.improve(SolveOptions(time_limit=20), Monitor())
    summary, files = solution.summary(), comoros_files()
    with tempfile.TemporaryDirectory() as folder:
        plan = Path(folder, "plan.geojson")
        plan.write_bytes(solution.handover(summary).content("facilities_and_roads.geojson"))
        minutes = str(summary.built.scenario.settings.radius.value)
        command = [sys.executable, data_folder() / "tools" / "ground_check.py", "--plan", plan]
        command += ["--roads", files["roads"], "--demand", files["demand"], "--minutes", minutes]
        recount = json.loads(subprocess.check_output([*map(str, command), *flags]))
    outcome = summary.outcome
    totals = outcome.totals
    by_roads = outcome.built.heads(
        outcome.served[outcome.lost_without(outcome.new_sites[:0], outcome.upgraded)]
    )
    confirmed: int = recount["plan"] - recount["sites"]
    errors = totals.covered_today / recount["today"] - 1, totals.covered / recount["plan"] - 1
    print(
        f"| {name} | {within:.0%} | {totals.covered_today:,} ({errors[0]:+.1%}) "
        f"| {totals.covered:,} ({errors[1]:+.1%}) | {by_roads:,} | {confirmed:,} |",
        flush=True,
    )
    return bool(max(map(abs, errors)) <= within and confirmed >= LEAST_CONFIRMED * by_roads)


def main() -> int:
    terrain, on_foot = comoros_terrain(), {"radius": "60min", "travel_mode": "walk"}
    terrain_flags = [f"--{role}={path}" for role, path in terrain.items()]
    dry = {"radius": "20min", "weak_means": "slow"}
    print("| Case | Target | Today | With the plan | Credited to roads | Recounted |")
    print("|---" * 6 + "|")
    met = [
        compare("30 minutes by vehicle", 0.02, ["--one-ride"], {"radius": "30min"}),
        compare(
            "The same, vehicles anywhere", 0.02, [], {"radius": "30min", "vehicles": "anywhere"}
        ),
        compare("20 minutes, weak roads slow", 0.03, ["--weak-factor=0.5", "--one-ride"], dry),
        compare("60 minutes on foot", 0.04, ["--walk"], on_foot),
        compare("With elevation and water", 0.06, ["--walk", *terrain_flags], on_foot | terrain),
    ]
    return int(not all(met))


if __name__ == "__main__":
    sys.exit(main())
