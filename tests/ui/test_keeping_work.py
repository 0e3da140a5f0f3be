"""Nothing that a planner made is lost, mixed up or misstated, on the pages and on the server."""

import json
import re
from dataclasses import replace

import pytest

import reachplan
from reachplan.cli import main
from reachplan.explain.plan.outcome import Outcome
from reachplan.explain.plan.summary import summarise
from reachplan.explain.why.cut_points import weak_points
from reachplan.model.curve import Curve
from reachplan.scenario.edits import SiteEdit
from reachplan.scenario.layers import ReadOptions
from reachplan.scenario.uploads import Upload
from reachplan.solve.monitor import Monitor
from reachplan.study.comparison import summaries_at
from reachplan.study.given_file import GivenFile
from reachplan.study.mending import read_again
from reachplan.study.saving.archive import Archive
from reachplan.study.study import Study
from reachplan.ui.server import autosave, opening
from reachplan.ui.server.workspace import Workspace
from tests import valley
from tests.export.reading import Page, csv_rows
from tests.ui.scripted import App
from tests.valley import QUICK, built_valley

pytestmark = pytest.mark.usefixtures("osm")


def solved(**settings):
    study = Study(built_valley(**settings))
    study.current_solution().improve(QUICK, Monitor())
    return study


def cancelled():
    (monitor := Monitor()).cancel()
    return monitor


def restarted(folder):
    autosave.restore(workspace := Workspace(Study(built_valley())), Archive(folder))
    return workspace


def test_a_question_that_is_asked_again_and_cancelled_keeps_its_answer():
    study = solved(budget=100, priorities={"West": 50})
    solution = study.solution

    def ask(monitor, sites):
        target = solution.pursue_target(0.79, QUICK, monitor)
        solution.solve_variants(QUICK, monitor)
        radii = study.solve_radii(["1.5km", "4km"], QUICK, monitor)
        return (
            (target.cost, target.least_budget),
            [curve.plans for curve in solution.variants.values()],
            [(each.found, each.bound) for each in radii.values()],
            study.solve_next_sites(sites, QUICK, monitor).table()["covered"].tolist()[:3],
        )

    answers = ask(Monitor(), 2)
    assert answers[0] == (180, 180)
    assert ask(cancelled(), 3) == answers


@pytest.mark.parametrize("budget", [100, 320])
def test_the_plan_for_a_target_is_the_one_exported_and_compared_despite_priorities(budget):
    study = solved(budget=budget, priorities={"West": 50})
    study.solution.pursue_target(0.79, QUICK, Monitor())
    study.use_target(0.79)
    study.solution.improve(QUICK, Monitor())
    assert study.solution.curve.plan_at(18) != study.solution.summary().outcome.plan
    study = Study.open(Upload("saved.reachplan", study.to_bytes()))
    assert summaries_at({"it": study})["it"].outcome.totals.covered == 1320
    report = study.solution.handover(study.solution.summary()).content("report.html").decode()
    assert re.search(r"<td>180</td><td>180</td>\s*<td>1</td>\S*\s*<td>1,320</td>", report)
    assert "No plan found so far" not in report
    study.undo()
    assert (study.solution.money, study.solution.pinned, study.is_solved) == (budget, None, True)


def test_the_report_after_a_target_has_raised_the_budget_speaks_of_that_budget(tmp_path):
    study = solved(budget=100)
    assert "takes more than the budget of 100" in study.solution.target(0.9).text
    study.solution.pursue_target(0.79, QUICK, Monitor())
    study.use_target(0.79)
    solution = study.solution
    assert "takes more than the budget of 180" in solution.target(0.9).text
    solution.handover(solution.summary()).write(tmp_path, ["report"])
    words = Page(tmp_path / "report.html").text
    assert "With 180, which" in words
    assert "budget of 100" not in words
    assert all(solution.curve.is_proven(steps) for steps in range(11))  # as before it was raised


@pytest.mark.slow
def test_python_and_the_commands_heed_the_choices_in_a_scenario_file(tmp_path, capsys):
    solved().save(path := tmp_path / "valley.reachplan")
    study = reachplan.open_study(path)
    study.choose(target=0.79)
    assert (study.chosen_budget, study.plan().covered) == (180, 1320)
    study.choose("150")
    study.phases([100, 220], progress=False)
    study.save(path)
    assert "phase" in reachplan.open_study(path).plan().facilities
    assert main(["compare", str(path)]) == 0
    assert "1,200 people" in capsys.readouterr().out
    out, again = tmp_path / "out", tmp_path / "again.reachplan"
    flags = ["--out", str(out), "--write", "csv", "--save-scenario", str(again)]
    assert main(["plan", "--scenario", str(path), *flags]) == 0
    assert csv_rows(out / "summary.csv")[0]["covered"] == "1570"  # always of the whole budget
    assert reachplan.open_study(again).chosen_budget == 150


def test_with_capacity_no_more_lose_access_than_have_it():
    built = built_valley(radius="9km", existing_capacity=600)
    assert Outcome(built).totals.covered == 600
    lost = weak_points(built)["lose_access"]
    assert 0 < lost.max() <= 600


def test_a_gap_of_many_times_the_plan_is_given_in_people():
    built = built_valley(radius="1.1km", candidates_from="junctions")
    few = replace(summarise(built, Curve(built.instance)), found=3, bound=950)
    assert "cover more than 950 people" in few.guarantee
    assert "%" not in few.guarantee


@pytest.mark.parametrize("role", ["roads", "demand", "facilities", "districts"])
def test_a_refused_upload_that_is_dismissed_leaves_the_good_one_as_it_was_read(role):
    def upload(role):
        content = valley.layers()[role].to_json(drop_id=True).encode()
        return GivenFile((Upload(f"{role}.geojson", content),))

    workspace = Workspace(Study(built_valley()))
    for each in dict.fromkeys(["roads", role]):
        opening.use_file(workspace, each, upload(each))
    study = workspace.study
    read_again(study, role, ReadOptions(where=("name!=Isle Road,Isle,East",), join_gaps_m=5))
    before = study.built, dict(study.files), study.history
    opening.use_file(workspace, role, GivenFile((Upload("letter.pdf", b"%PDF-1.7\n\0\0"),)))
    assert "letter.pdf" in str(study.refused[role].problem)
    opening.dismiss_file(workspace, role)
    assert (workspace.built, study.files, study.history, study.refused) == (*before, {})


def test_untouched_copies_push_no_study_out_and_work_is_dropped_only_with_a_word(tmp_path):
    workspace = restarted(tmp_path / "saved")
    workspace.change(lambda scenario: replace(scenario, name="Mine"))
    workspace.keep("Kept")
    for _ in range(60):
        opening.switch_study(workspace, workspace.kept["Kept"].copy(), is_copy=True)
    assert autosave.save_if_changed(workspace)
    workspace = restarted(tmp_path / "saved")
    opening.switch_study(workspace, Study(built_valley()), is_copy=True)
    assert [each.is_untouched for each in workspace.recent] == [True, False]
    for _ in range(opening.MOST_RECENT + 1):
        assert workspace.notices == []
        opening.switch_study(workspace, Study(workspace.built))
    assert ["dropped: Mine" in notice for notice in workspace.notices] == [True]


def no_index(folder):
    (folder / "index.json").unlink()


def another_time_limit(folder):
    index = folder / "index.json"
    index.write_text(index.read_text().replace('"time_limit": 60', '"time_limit": 61'))


def another_bound(folder):
    (path,) = (each for each in folder.iterdir() if b"[32, 1570]" in each.read_bytes())
    path.write_bytes(path.read_bytes().replace(b"[32, 1570]", b"[32, 1579]"))


@pytest.mark.parametrize(
    ("damage", "cause", "kept"),
    [
        (no_index, "index.json, is missing", []),
        (another_time_limit, "index.json has changed", []),
        (another_bound, "not these studies: Valley", ["Sound"]),
    ],
)
def test_a_damaged_workspace_is_set_aside_with_a_word(tmp_path, damage, cause, kept):
    workspace = restarted(folder := tmp_path / "saved")
    workspace.keep("Sound")
    workspace.study.current_solution().improve(QUICK, Monitor())
    assert autosave.save_if_changed(workspace)
    damage(folder)
    files = {path.name: path.read_bytes() for path in folder.iterdir()}
    workspace = restarted(folder)
    assert (workspace.study.solution, list(workspace.kept)) == (None, kept)
    workspace.set(budget=77)
    assert autosave.save_if_changed(workspace)
    assert cause in " ".join(workspace.notices)
    (aside,) = tmp_path.glob("saved-*")
    assert {path.name: path.read_bytes() for path in aside.iterdir()} == files
    assert list(restarted(folder).kept) == kept


@pytest.mark.slow
def test_the_pages_keep_the_choices_and_mark_what_is_out_of_date():
    app = App.on_islands()
    app.workspace.set(budget=750_000)
    app.solve().enter("Or type it", "500k")
    app.go("questions").section("Phases").enter("Yearly budgets", "250k; 250k")
    app.section("Bad year").finish("Try the plan")
    assert "out of date" in app.enter("Or type it", "250k").text
    assert "out of date" not in app.enter("Or type it", "500k").text
    app.section("Next facilities").finish("Find the places")
    app.go("scenario").enter("Name", "Renamed")
    assert "out of date" not in app.go("questions").text

    curve = app.workspace.study.solution.curve
    app.workspace.add_edits(SiteEdit("forbid", 3.8, 51.5205))
    assert "This answer is out of date" in app.run().text
    assert app.go("plan").finish("Solve again").metric("People covered") == "800"
    app.go("knowledge").press("Undo")
    assert app.go("plan").metric("People covered") == "1,000"
    assert app.workspace.study.solution.curve.bounds == curve.bounds

    content = app.workspace.study.to_bytes()
    other = App().section("Saved scenario").upload("saved", "mine.reachplan", content)
    assert other.go("plan").find("text_input", "Or type it").value == "500,000"
    assert other.go("questions").section("Phases").table["Covered"].tolist() == [600, 1000]

    app.workspace.set(budget="1M")
    solution = app.workspace.study.solution
    files = solution.handover(solution.summary())
    assert b"out of date" in files.content("report.html")
    assert "out of date" in json.loads(files.content("plan.geojson"))["summary"]["guarantee"]


@pytest.mark.slow
def test_a_method_that_cannot_handle_capacity_gives_way_to_one_that_can():
    app = App.on_islands().go("plan").set("radio", "Solve by", "block-dp")
    app.workspace.set(capacity=150, budget=250_000)
    app.finish("Find the best plan")
    assert (app.errors, app.metric("People covered")) == ("", "250")
    assert "“Block-cut DP” cannot handle capacity, so “Fastest” is used" in app.text


def test_a_refused_entry_stops_the_solve_that_arrives_with_it():
    app = App().go("scenario")
    app.find("text_input", "Budget").set_value("plenty")
    assert "plenty" in app.press("Find the best plan").errors
    assert (app.workspace.run, app.workspace.study.solution) == (None, None)
