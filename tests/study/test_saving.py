import os
import time

import pytest

from reachplan.explain.questions.phases import phase_table
from reachplan.scenario.layers import ReadOptions
from reachplan.scenario.uploads import Upload
from reachplan.solve.monitor import Monitor
from reachplan.study.given_file import GivenFile
from reachplan.study.saving.archive import Archive, expire
from reachplan.study.saving.records import RecordReader, state_of, to_record
from reachplan.study.solution import Solution
from reachplan.study.study import Study
from tests.valley import QUICK, solved_valley


@pytest.fixture
def study():
    built, curve = solved_valley()
    return Study(built, Solution(built, curve))


def through(archive, study):
    archive.write_index({"kept": [("A name", to_record(study, archive))]})
    return stored(archive)


def stored(archive):
    return RecordReader(archive).study(archive.read_index()["kept"][0][1])


def test_a_study_comes_back_with_every_answer(study, tmp_path):
    solution, states = study.solution, [state_of(study)]
    for work in (
        lambda: solution.choose(280),
        lambda: solution.solve_variants(QUICK, Monitor()),
        lambda: solution.pursue_target(0.8, QUICK, Monitor()),
        lambda: solution.split_into_phases(solution.summary(), [150, 130], QUICK, Monitor()),
        lambda: study.solve_radii(["1.5km"], QUICK, Monitor()),
    ):
        work()
        assert state_of(study) not in states
        states.append(state_of(study))
    back = through(Archive(tmp_path), study)
    again = back.solution
    assert (back.is_solved, again.money, again.targets) == (True, 280, solution.targets)
    assert (again.curve.plans, again.curve.bounds) == (solution.curve.plans, solution.curve.bounds)
    assert [curve.plans[-1].covered for curve in again.variants.values()] == [1100, 850]
    assert phase_table(again.phases_of(again.summary())).equals(
        phase_table(solution.phasing.phases)
    )
    assert back.radii.built is back.built
    assert back.radii.summaries["1.5 km"].found == study.radii.summaries["1.5 km"].found


def test_an_outdated_result_and_a_refused_upload_come_back_too(study, tmp_path):
    study.set(site_cost=60)
    options = ReadOptions(columns={"people": "pop"}, decimal=",")
    study.use_file("demand", GivenFile((Upload("../no.csv", b"a,b\n1,2\n"),), options))
    back = through(Archive(tmp_path), study)
    assert back.files == study.files
    assert back.files["demand"].problem
    assert back.is_out_of_date
    back.set(site_cost=100)
    assert back.is_solved


def test_a_save_that_breaks_off_leaves_the_one_before_and_later_its_litter_goes(study, tmp_path):
    archive = Archive(tmp_path)
    through(archive, study)
    count = len(list(tmp_path.iterdir()))
    study.set(budget=100)
    study.current_solution()
    to_record(study, archive)  # its files are written, and the index is not
    assert stored(archive).scenario.settings.budget == 320
    assert through(archive, study).scenario.settings.budget == 100
    assert len(list(tmp_path.iterdir())) == count


def test_old_shelves_expire_and_the_rest_stay_within_the_size(tmp_path):
    ages = {"in use": 500, "expired": 91, "oldest": 30, "older": 20, "new": 1}
    for name, days in ages.items():
        archive = Archive(tmp_path / name)
        archive.write_index({"part": archive.put("part", lambda: bytes(1000))})
        os.utime(archive.folder / "index.json", (0, time.time() - days * 86_400))
    (tmp_path / "not ours").mkdir()

    def left(most_bytes):
        expire(tmp_path, days=90, most_bytes=most_bytes, spared={tmp_path / "in use"})
        return {path.name for path in tmp_path.iterdir()} - {"not ours"}

    assert left(10_000) == ages.keys() - {"expired"}
    assert left(3500) == {"in use", "new", "older"}
    assert (tmp_path / "not ours").exists()
