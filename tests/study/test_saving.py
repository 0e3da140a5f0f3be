import io
import os
import random
import time
import zipfile
from contextlib import suppress
from dataclasses import replace

import pytest

from reachplan.explain.questions.phases import phase_table
from reachplan.model.errors import InputError
from reachplan.scenario.layers import ReadOptions
from reachplan.scenario.uploads import Upload
from reachplan.solve.monitor import Monitor
from reachplan.study.given_file import GivenFile
from reachplan.study.saving.archive import Archive, expire
from reachplan.study.saving.records import RecordReader, state_of, to_record
from reachplan.study.solution import Solution
from reachplan.study.study import Study
from tests.sketch import areas
from tests.store.test_scenario_file import damaged_json, members_of, zipped
from tests.valley import QUICK, place, solved_valley


@pytest.fixture
def study():
    built, curve = solved_valley()
    return Study(built, Solution(built, curve))


def through(archive, study):
    archive.write_index({"kept": [("A name", to_record(study, archive))]})
    return stored(archive)


def stored(archive):
    return RecordReader(archive).study(archive.read_index()["kept"][0][1])


def reopened(study):
    return Study.open(Upload("saved.reachplan", study.to_bytes()))


@pytest.mark.parametrize("store", ["archive", "file"])
@pytest.mark.slow
def test_a_study_comes_back_with_every_choice_and_answer(study, tmp_path, store):
    study.set(budget=280)
    solution, states = study.current_solution(), [state_of(study)]
    floods = {"Hill": areas([(900, 200, 1100, 400)])}
    for work in (
        lambda: solution.choose(250),
        lambda: solution.solve_variants(QUICK, Monitor()),
        lambda: solution.pursue_target(0.94, QUICK, Monitor()),
        lambda: solution.split_into_phases(solution.summary(), [150, 100]),
        lambda: solution.travel_times(solution.summary().outcome),
        lambda: solution.road_access(solution.summary().outcome),
        lambda: solution.bad_years(solution.summary().outcome, floods),
        lambda: study.solve_radii(["1.5km"], QUICK, Monitor()),
        lambda: study.solve_next_sites(2, QUICK, Monitor()),
        lambda: study.change(lambda scenario: replace(scenario, name="Renamed")),
    ):
        work()
        assert state_of(study) not in states
        states.append(state_of(study))
    back = through(Archive(tmp_path), study) if store == "archive" else reopened(study)
    again = back.solution
    assert (back.is_solved, again.money, again.choices.target) == (True, 250, 0.94)
    assert (again.target(0.94).cost, again.target(0.94).proven) == (320, True)
    assert (again.curve.plans, again.curve.bounds) == (solution.curve.plans, solution.curve.bounds)
    assert [curve.plans[-1].covered for curve in again.variants.values()] == [1100, 850]
    assert phase_table(again.phases_of(again.summary()))["covered"].tolist() == [1200, 1400]
    assert again.has_bad_years_of(again.summary().outcome)
    assert again.choices.bad_years.table.equals(solution.choices.bad_years.table)
    assert len(again.indicators_of(again.summary().outcome).tables) == 3
    assert back.still_holds(back.radii.built)
    assert back.radii.summaries["1.5 km"].found == study.radii.summaries["1.5 km"].found
    assert back.still_holds(back.next_sites.built)
    assert back.next_sites.table()["covered"].tolist() == [500, 900, 1100]
    back.undo()
    back.undo()
    assert (back.scenario.name, back.solution.curve.plans[-1].covered) == ("Valley", 1570)


def test_a_scenario_file_passes_on_no_layer_that_was_removed(study):
    sites = b"name,lon,lat\nSecret place,%r,%r\n" % place("Ridge")
    study.read_file("candidates", GivenFile((Upload("sites.csv", sites),)))
    study.current_solution().improve(QUICK, Monitor())
    study.drop_file("candidates")
    with zipfile.ZipFile(io.BytesIO(study.to_bytes())) as file:
        assert not any(b"Secret place" in file.read(name) for name in file.namelist())
    study.undo()
    with zipfile.ZipFile(io.BytesIO(study.to_bytes())) as file:
        assert b"Secret place" in file.read("scenario.json")


@pytest.mark.slow
def test_damaged_choices_and_answers_give_a_usable_study_or_a_named_error(study):
    study.set(priorities={"West": 50})
    solution = study.current_solution()
    solution.pursue_target(0.79, QUICK, Monitor())
    study.use_target(0.79)
    solution.bad_years(solution.summary().outcome)
    members, refused = members_of(study.to_bytes()), 0
    for seed in range(rounds := 60):
        damaged = damaged_json(random.Random(seed), members["study.json"])
        try:
            back = Study.open(Upload("mine.reachplan", zipped(members | {"study.json": damaged})))
        except InputError as error:
            assert "mine.reachplan" in str(error)  # noqa: PT017
            refused += 1
            continue
        with suppress(InputError):
            solution = back.current_solution()
            assert solution.handover(solution.summary()).content("summary.csv")
            back.undo()
            back.undo()
    assert 0 < refused < rounds


def test_an_outdated_result_and_a_refused_upload_come_back_too(study, tmp_path):
    study.set(site_cost=60)
    options = ReadOptions(columns={"people": "pop"}, decimal=",")
    study.use_file("demand", GivenFile((Upload("../no.csv", b"a,b\n1,2\n"),), options))
    back = through(Archive(tmp_path), study)
    assert back.refused == study.refused
    assert back.refused["demand"].problem
    assert back.is_out_of_date
    back.set(site_cost=100)
    assert back.is_solved


def test_a_save_that_breaks_off_leaves_the_one_before_and_later_its_litter_goes(study, tmp_path):
    archive = Archive(tmp_path)
    through(archive, study)
    study.set(budget=100)
    study.current_solution()
    to_record(study, archive)  # its files are written, and the index is not
    assert stored(archive).scenario.settings.budget == 320
    assert through(archive, study).scenario.settings.budget == 100
    named = {each["file"] for each in archive.read_index()["kept"][0][1]["files"]}
    assert {path.name for path in tmp_path.iterdir()} == named | {"index.json"}


def test_old_shelves_expire_and_the_rest_stay_within_the_size(tmp_path):
    ages = {"in use": 500, "expired": 91, "oldest": 30, "older": 20, "new": 1}
    for name, days in ages.items():
        archive = Archive(tmp_path / name)
        archive.write_index({"part": {"file": archive.put(bytes(1000))}})
        os.utime(archive.folder / "index.json", (0, time.time() - days * 86_400))
    (tmp_path / "not ours").mkdir()

    def left(most_bytes):
        expire(tmp_path, days=90, most_bytes=most_bytes, spared={tmp_path / "in use"})
        return {path.name for path in tmp_path.iterdir() if path.is_dir()} - {"not ours"}

    assert left(10_000) == ages.keys() - {"expired"}
    assert left(3500) == {"in use", "new", "older"}
    assert (tmp_path / "not ours").exists()
    assert [name for name in ages if Archive(tmp_path / name).had_to_make_room()] == ["oldest"]
