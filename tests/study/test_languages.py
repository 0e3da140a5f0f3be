import io
import json
import math
import zipfile

import pytest

from reachplan.model import facts
from reachplan.model.errors import InputError
from reachplan.model.facts import as_fact, say
from reachplan.model.language import ENGLISH, current_language, speaking, translated
from reachplan.scenario.edits import FloodZone, RoadEdit, SiteEdit
from reachplan.scenario.uploads import Upload
from reachplan.solve.monitor import Monitor
from reachplan.study.given_file import GivenFile
from reachplan.study.runs import Run, RunQueue
from reachplan.study.saving.archive import Archive
from reachplan.study.study import Study
from tests.sketch import areas
from tests.study.test_saving import reopened, through
from tests.valley import QUICK, place, solved_valley


@pytest.fixture(autouse=True)
def _marked_translations(monkeypatch):
    """Each text says which language it is in, so none can pass for English."""

    def marked(*arguments):
        mark = "" if (code := current_language()) == ENGLISH else f"<in-{code}>"
        return mark + translated(*arguments)

    monkeypatch.setattr(facts, "translated", marked)


def worked_on():
    study = Study(solved_valley()[0])
    lon, lat = place("Ridge")
    study.set(site_running_cost=1.5, horizon=2.5, service="clinics", radius="2.5km")
    study.add_edits(SiteEdit("add", lon, lat + 0.001, 120.5), RoadEdit("weak", lon, lat))
    study.add_edits(FloodZone(((lon, lat), (lon + 0.002, lat), (lon, lat - 0.002))))
    study.read_file("candidates", GivenFile((Upload("sites.csv", b"x,y\n%r,%r\n" % (lon, lat)),)))
    study.use_file("demand", GivenFile((Upload("no.csv", b"a,b\n1,2\n"),)))
    solution = study.current_solution()
    solution.improve(QUICK, Monitor())
    solution.solve_variants(QUICK, Monitor())
    solution.bad_years(solution.summary().outcome, {"Hill": areas([(900, 200, 1100, 400)])})
    study.solve_radii(["1.5km"], QUICK, Monitor())
    study.solve_next_sites(2, QUICK, Monitor())
    return study


@pytest.mark.slow
def test_a_study_that_was_saved_in_french_holds_no_french_and_opens_in_spanish(tmp_path):
    with speaking("fr"):
        study = worked_on()
        assert all("<in-fr>" in line for line in study.assumptions)
        content, archive = study.to_bytes(), Archive(tmp_path)
        kept = through(archive, study)
    with zipfile.ZipFile(io.BytesIO(content)) as file:
        texts = [file.read(name) for name in file.namelist() if name.endswith(".json")]
    texts += [path.read_bytes().partition(b"\n")[0] for path in tmp_path.iterdir()]
    for text in texts:
        stored = json.dumps(json.loads(text), ensure_ascii=False)
        assert not [sign for sign in ("<in-", "\xa0", "\u202f", "2,5", "1,5 ") if sign in stored]
    with speaking("es"):
        for back in (Study.open(Upload("mine.reachplan", content)), kept):
            said = [*back.assumptions, *map(str, back.scenario.edits)]
            assert all("<in-es>" in line and "<in-fr>" not in line for line in said)
            assert back.solution.curve.plans == study.solution.curve.plans
            assert back.solution.has_bad_years_of(back.solution.summary().outcome)
            assert [*back.radii.summaries] == ["1.5 km"]
        assert str(kept.refused["demand"].problem).startswith("<in-es>")
    assert reopened(study).assumptions == worked_on().assumptions


def test_a_refusal_that_quotes_an_odd_value_is_kept_too(tmp_path):
    study = Study(solved_valley()[0])
    problem = as_fact(say("{a} and {b}", a=None, b=math.inf))
    study.refused["demand"] = GivenFile((Upload("no.csv", b""),), problem=problem)
    assert str(through(Archive(tmp_path), study).refused["demand"].problem) == "None and inf"


def test_each_run_speaks_the_language_of_whoever_started_it():
    def refuse(_monitor, _workers):
        raise InputError(say("The server is stopping."))

    def exhaust(_monitor, _workers):
        raise MemoryError

    queue, runs = RunQueue(1), {}
    for code, work in (("fr", refuse), ("pt", exhaust), ("es", refuse)):
        with speaking(code):
            runs[code] = queue.submit(Run("", 1, work))
    for code, run in runs.items():
        assert run.ended.wait(60)
        assert run.failure.startswith(f"<in-{code}>")
