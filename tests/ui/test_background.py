"""In a large region the slow answers follow the page. Five villages are taken for one here."""

import threading
from concurrent.futures import wait
from unittest.mock import Mock

import pytest

from reachplan.model.errors import InputError
from reachplan.ui import background
from reachplan.ui.server import workspace
from reachplan.ui.views import plan, works
from tests.ui.driving import until
from tests.ui.scripted import App

pytestmark = [pytest.mark.usefixtures("osm"), pytest.mark.slow]


@pytest.fixture
def app(monkeypatch):
    monkeypatch.setattr(workspace, "LARGE_NODES", 0)
    app = App.on_islands()
    app.workspace.set(budget=500_000)
    return answered(app.solve())


def answered(app):
    until(lambda: "s so far" not in app.run().text)
    return app


def test_the_figures_come_first_and_only_the_last_budget_is_ranked(app, monkeypatch):
    ranked, works_table = [], works.works_table
    monkeypatch.setattr(works, "works_table", lambda it: ranked.append(it.cost) or works_table(it))
    with app.workspace.answering.turn:  # as while another answer takes its time
        app.set("slider", "Chosen budget", 0)
        app.set("slider", "Chosen budget", 499_000)
        assert app.metric("People covered") == "600"
        assert "Ranking the works" in app.text
        assert not app.test.dataframe
        monkeypatch.setattr(background, "_FORSAKEN_SECONDS", -1)
    until(lambda: all(each.name != "reachplan-answer" for each in threading.enumerate()))
    monkeypatch.setattr(background, "_FORSAKEN_SECONDS", 60)
    assert answered(app).table["Work"].tolist() == ["Landsend"]
    assert ranked == [250_000]


def test_a_ranking_under_way_gives_way_to_that_of_a_later_budget(app, monkeypatch):
    begun, go_on, ranked, works_table = threading.Event(), threading.Event(), [], works.works_table

    def held_up(outcome):
        begun.set()
        assert go_on.wait(60)
        table = works_table(outcome)
        ranked.append(outcome.cost)
        return table

    monkeypatch.setattr(works, "works_table", held_up)
    app.set("slider", "Chosen budget", 499_000)
    assert begun.wait(60)
    app.set("slider", "Chosen budget", 500_000)
    monkeypatch.setattr(background, "_FORSAKEN_SECONDS", 0)
    go_on.set()
    until(lambda: all(each.name != "reachplan-answer" for each in threading.enumerate()))
    assert 250_000 not in ranked
    monkeypatch.setattr(background, "_FORSAKEN_SECONDS", 60)
    assert len(answered(app).table) == 2
    assert answered(app.set("slider", "Chosen budget", 499_000)).table["Work"].tolist() == [
        "Landsend"
    ]


@pytest.mark.parametrize(("longest_pause", "order"), [(60, "page answer"), (0.01, "answer page")])
def test_an_answer_pauses_while_a_page_is_made_but_not_for_ever(monkeypatch, longest_pause, order):
    monkeypatch.setattr(workspace, "_LONGEST_PAUSE_SECONDS", longest_pause)
    monkeypatch.setattr(background, "_WAIT_SECONDS", -1)
    monkeypatch.setattr(background, "_FORSAKEN_SECONDS", 60)
    answering, job, ended = workspace.Answering(), background._Job("Counting"), []
    with answering.paused():
        job.ask(lambda: ended.append("answer"), answering)
        wait([job.answer], 0.2 if order == "page answer" else 60)
        ended.append("page")
    job.answer.result(60)
    assert ended == order.split()


def test_each_slow_answer_is_that_of_a_small_region(app, monkeypatch):
    def seen():
        answered(app)
        return app.text, [table.value.to_csv() for table in app.test.dataframe]

    app.workspace.study.choices.years = (250_000.0, 250_000.0)
    app.go("questions")
    for section in ("Safe choices", "Phases", "Travel time", "Road access"):
        monkeypatch.setattr(workspace, "LARGE_NODES", 0)
        app.section(section)
        _, tables = large = seen()
        monkeypatch.setattr(workspace, "LARGE_NODES", 10**9)
        assert tables
        assert large == seen()


def test_a_refusal_on_the_thread_is_shown_on_the_page(app, monkeypatch):
    monkeypatch.setattr(plan, "rests_on", Mock(side_effect=InputError("Not this time.")))
    assert answered(app.set("slider", "Chosen budget", 499_000)).errors == "Not this time."
