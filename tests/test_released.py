"""What was written against a release, or stored with one, keeps working."""

import json
import re
import shutil
import subprocess
import sys
from dataclasses import replace

import pytest

import reachplan
from reachplan.cli import main
from reachplan.study.saving.archive import Archive
from reachplan.ui.server import autosave
from reachplan.ui.server.opening import first_study
from reachplan.ui.server.workspace import Workspace

RELEASES = ["", "2af5645"]


def figures(study):
    plan = study.plan()
    names = ("loaded", "covered_today", "budget", "covered", "cost", "gap")
    return {name: getattr(plan, name) for name in names} | {
        "plans": len(study.curve),
        "status": study.status,
    }


@pytest.mark.parametrize("release", RELEASES)
@pytest.mark.slow
def test_the_released_program_runs(shared, release):
    program = shared / "released" / release / "uses_api.py"
    ended = subprocess.run([sys.executable, program], capture_output=True, text=True, check=False)
    assert (ended.returncode, ended.stdout.strip()) == (0, "" if release else "ok"), ended.stderr


@pytest.mark.parametrize("name", ["nauru", "flooded-grid"])
@pytest.mark.slow
def test_a_released_scenario_keeps_its_figures_also_when_a_setting_changes(shared, name):
    known = json.loads((shared / "released" / f"{name}.json").read_text())
    path = shared / "released" / f"{name}.reachplan"
    assert figures(reachplan.open_study(path)) == known["on_opening"]
    radius = known["with_radius"].pop("radius")
    changed = reachplan.plan(scenario=path, radius=radius, time_limit=300, progress=False)
    assert figures(changed) == known["with_radius"]


@pytest.mark.parametrize("name", ["nauru-minutes", "nauru-capacity"])
@pytest.mark.slow
def test_a_later_scenario_keeps_its_figures_also_when_saved_or_built_again(shared, name, tmp_path):
    path = shared / "released" / "2af5645" / f"{name}.reachplan"
    known = json.loads(path.with_suffix(".json").read_text())["on_opening"]
    reachplan.open_study(path).save(again := tmp_path / "again.reachplan")
    rebuilt = reachplan.plan(scenario=path, currency="XYZ", time_limit=0, progress=False)
    for study in (reachplan.open_study(path), reachplan.open_study(again), rebuilt):
        assert known.items() <= figures(study).items()


@pytest.mark.slow
def test_a_released_workspace_opens_whole_and_again_once_it_is_saved(shared, tmp_path):
    def shown(study):
        outcome = study.solution.summary().outcome
        names = ("loaded", "covered_today", "covered")
        return {name: getattr(outcome.totals, name) for name in names} | {"cost": outcome.cost}

    folder = shared / "released" / "2af5645"
    known = json.loads((folder / "workspace.json").read_text())
    (copy := tmp_path / "workspace").mkdir()
    for path in (folder / "workspace").iterdir():
        shutil.copyfile(path, copy / path.name)
    for seconds in (60, 61):
        autosave.restore(workspace := Workspace(first_study()), Archive(copy))
        assert (workspace.notices, workspace.search.time_limit) == ([], seconds)
        assert shown(workspace.study) == known["study"]
        assert {name: shown(study) for name, study in workspace.kept.items()} == known["kept"]
        recent = {each.name: shown(autosave.study_of(workspace, each)) for each in workspace.recent}
        assert recent == known["recent"]
        workspace.search = replace(workspace.search, time_limit=seconds + 1)
        assert autosave.save_if_changed(workspace)


@pytest.mark.parametrize("release", RELEASES)
def test_every_released_flag_is_still_offered(shared, capsys, release):
    listing = shared / "released" / release / "flags.json"
    for command, flags in json.loads(listing.read_text()).items():
        with pytest.raises(SystemExit):
            main(["--help"] if command == "reachplan" else [command, "--help"])
        listed = re.findall(r"(?:^  |, )(--?[a-z-]+)", capsys.readouterr().out, re.MULTILINE)
        assert set(flags) <= set(listed), command
