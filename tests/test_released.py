"""What was written against the first release, or stored with it, keeps working."""

import json
import re
import subprocess
import sys

import pytest

import reachplan
from reachplan.cli import main


def figures(study):
    plan = study.plan()
    names = ("loaded", "covered_today", "budget", "covered", "cost", "gap")
    return {name: getattr(plan, name) for name in names} | {
        "plans": len(study.curve),
        "status": study.status,
    }


@pytest.mark.slow
def test_the_released_program_runs(shared):
    program = shared / "released" / "uses_api.py"
    ended = subprocess.run([sys.executable, program], capture_output=True, text=True, check=False)
    assert (ended.returncode, ended.stdout.strip()) == (0, "ok"), ended.stderr


@pytest.mark.parametrize("name", ["nauru", "flooded-grid"])
@pytest.mark.slow
def test_a_released_scenario_keeps_its_figures_also_when_a_setting_changes(shared, name):
    known = json.loads((shared / "released" / f"{name}.json").read_text())
    path = shared / "released" / f"{name}.reachplan"
    assert figures(reachplan.open_study(path)) == known["on_opening"]
    radius = known["with_radius"].pop("radius")
    changed = reachplan.plan(scenario=path, radius=radius, time_limit=300, progress=False)
    assert figures(changed) == known["with_radius"]


def test_every_released_flag_is_still_offered(shared, capsys):
    for command, flags in json.loads((shared / "released" / "flags.json").read_text()).items():
        with pytest.raises(SystemExit):
            main(["--help"] if command == "reachplan" else [command, "--help"])
        listed = re.findall(r"(?:^  |, )(--?[a-z-]+)", capsys.readouterr().out, re.MULTILINE)
        assert set(flags) <= set(listed), command
