"""The public face of a study."""

import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any, cast

import geopandas as gpd
import pandas as pd
import shapely

from reachplan.api.answers import PublicPlan, Score, Target, Variants
from reachplan.api.speech import in_its_language
from reachplan.building.checks.check import check_data
from reachplan.explain.drafts.scoring import OwnPlanScore
from reachplan.explain.plan.curves import curve_table
from reachplan.explain.plan.head_count import people_by_district
from reachplan.explain.plan.hedging import hedging_table
from reachplan.explain.questions.phases import phase_table
from reachplan.explain.questions.variants import BOTH, variants_verdict
from reachplan.explain.why.crossings import likely_crossings
from reachplan.explain.why.cut_points import weak_points
from reachplan.export.comparison import table_by_region
from reachplan.model.errors import InputError
from reachplan.model.facts import in_english, say
from reachplan.model.language import ENGLISH, checked_language, current_language, speaking
from reachplan.read.files.sources import Source
from reachplan.scenario.layers import ReadOptions
from reachplan.scenario.typed import read_number
from reachplan.solve.monitor import Monitor
from reachplan.solve.options import SolveOptions, default_workers
from reachplan.study.comparison import save_comparison, summaries_at
from reachplan.study.console.watching import announce_compiling, gap_headline, watched
from reachplan.study.drafts import use_draft_file
from reachplan.study.plan_files import plan_files
from reachplan.study.questions.cut_table import table_at
from reachplan.study.solution import Solution
from reachplan.study.study import Study

Money = float | str  # text is read as it would be typed, such as "5M"


@in_its_language
class PublicStudy:
    """A scenario with the best plans and proven bounds so far. Get one from `plan`.

    Each method that solves takes `time_limit` in seconds, `workers` and `progress`. Interrupting
    it returns what has been found.
    """

    def __init__(self, study: Study) -> None:
        self._study, self._language = study, current_language()
        study.current_solution()

    @property
    def _solution(self) -> Solution:
        return self._study.current_solution()

    @property
    def status(self) -> str:
        """It is "optimal" once every budget is proven, and else "time_limit" or "cancelled"."""
        return self._solution.result().status

    @property
    def stop_reason(self) -> str:
        """Why the last run ended: "proven", "time_limit", "cancelled", "exhausted" or "fault"."""
        return self._solution.result().stop_reason

    @property
    def statistics(self) -> dict[str, Any]:
        """Of the last run: what settled each component, and how many LPs and MILPs were solved."""
        return asdict(self._solution.result().statistics)

    @property
    def warnings(self) -> tuple[str, ...]:
        """What is doubtful about the data, and any fault that the last run survived."""
        return self._study.warnings

    @property
    def assumptions(self) -> tuple[str, ...]:
        """Every setting and default that the figures rest on, in words."""
        return self._study.assumptions

    @property
    def data_check(self) -> dict[str, str]:
        """The figures to look at before trusting a plan, as text by label."""
        return {in_english(label): text for label, text in check_data(self._study.built).lines()}

    @property
    def people_by_district(self) -> pd.DataFrame:
        """The people as `loaded`, any `known_total`, and the `people` that count after scaling."""
        return people_by_district(self._study.built).reset_index(drop=True)

    @property
    def curve(self) -> pd.DataFrame:
        """A row for each plan, from cheap to dear, with its `cost`, `covered` and `bound`."""
        return curve_table(self._study.built, self._solution.curve)

    def plan(self, budget: Money | None = None) -> PublicPlan:
        """The best plan known for this much money, by default the `chosen_budget`."""
        summary = self._solution.summary(_amount(budget))
        return PublicPlan(self._solution, plan_files(self._study, summary, with_indicators=False))

    @property
    def chosen_budget(self) -> float:
        """The budget whose plan the study stands for: the whole budget, until one is chosen."""
        return self._solution.money

    def choose(self, budget: Money | None = None, *, target: float | None = None) -> None:
        """Choose the plan for a budget, or the cheapest found for a `target` share of all people.

        With neither, choose the whole budget. A target may raise the scenario's budget.
        """
        if target is None:
            money = self._study.scenario.settings.budget if budget is None else _amount(budget)
            self._solution.choose(self._solution.summary(money).budget)
        elif budget is None:
            self._study.use_target(target)
        else:
            raise InputError(say("Choose by a budget or by a target, not by both."))

    def improve(
        self,
        *,
        time_limit: float = 60.0,
        budget: Money | None = None,
        workers: int | None = None,
        method: str | None = None,
        solver: str = "cbc",
        scheduler: str | None = None,
        progress: bool = True,
    ) -> None:
        """Go on solving. With a `budget`, all the time goes to that one.

        `method` is "auto" unless an example has its own. `scheduler` is a Dask address.
        """
        solution = self._solution
        options = solve_options(
            time_limit,
            workers,
            method=method or self._study.usual_method,
            solver=solver,
            scheduler=scheduler,
        )
        if budget is not None:
            only = solution.built.to_budget(solution.summary(_amount(budget)).budget)
            options = replace(options, only_budget=only)
        with _running(options, gap_headline(solution.curve, options.only_budget), progress) as run:
            solution.improve(options, run)

    def cost_of(
        self,
        share: float,
        *,
        time_limit: float = 0.0,
        workers: int | None = None,
        progress: bool = True,
    ) -> Target:
        """What it costs to cover this share, from 0 to 1, of all people loaded.

        With a `time_limit` it solves for that share, past the budget if need be.
        """
        options = solve_options(time_limit, workers)
        if time_limit:
            with _running(options, lambda: say("The cost of the target"), progress) as run:
                self._solution.pursue_target(share, options, run)
        target = self._solution.target(share)
        return Target(target.people, target.cost, target.least_budget, target.text)

    def phases(
        self,
        yearly_budgets: Sequence[Money],
        *,
        budget: Money | None = None,
        time_limit: float = 60.0,
        workers: int | None = None,
        progress: bool = True,
    ) -> pd.DataFrame:
        """Cut the works of the plan for `budget` by years, a row each. Its layers get a `phase`.

        That needs no search, so `time_limit`, `workers` and `progress` make no difference.
        """
        solve_options(time_limit, workers)
        summary = self._solution.summary(_amount(budget))
        years = [read_number(each) if isinstance(each, str) else each for each in yearly_budgets]
        return phase_table(self._solution.split_into_phases(summary, years))

    def score(self, own_plan: Source, *, reading: ReadOptions | None = None) -> Score:
        """Price and score a plan of your own: points for facilities, and lines for roads.

        The files of each plan then have it too.
        """
        use_draft_file(self._study, own_plan, reading)
        return Score.of(cast("OwnPlanScore", self._solution.own_plan()))

    def variants(
        self,
        *,
        budget: Money | None = None,
        time_limit: float = 60.0,
        workers: int | None = None,
        progress: bool = True,
    ) -> Variants:
        """Are roads worth it? Solve with facilities only and with roads only."""
        options, solution = solve_options(time_limit, workers), self._solution
        money = solution.summary(_amount(budget)).budget
        with _running(options, lambda: say("Facilities only, and roads only"), progress) as run:
            solution.solve_variants(options, run)
        curves = {BOTH: solution.curve} | solution.variants
        return Variants(
            {name: curve_table(solution.built, curve) for name, curve in curves.items()},
            variants_verdict(solution.summary(money), solution.variants),
        )

    def each_alone(
        self,
        *,
        budget: Money | None = None,
        time_limit: float = 60.0,
        workers: int | None = None,
        progress: bool = True,
    ) -> pd.DataFrame:
        """The joint plan, and the best for each condition alone, each tried under them all."""
        options, solution = solve_options(time_limit, workers), self._solution
        money = solution.summary(_amount(budget)).budget
        with _running(options, lambda: say("Each condition alone"), progress) as run:
            solution.solve_each_alone(options, run)
        return hedging_table(solution.summary(money), solution.each_alone)

    def radii(
        self,
        radii: Sequence[str],
        *,
        time_limit: float = 60.0,
        workers: int | None = None,
        progress: bool = True,
    ) -> pd.DataFrame:
        """Solve the scenario at each radius, such as "3km". A row each, as from `compare`."""
        options = solve_options(time_limit, workers)
        with _running(options, lambda: say("Solving each radius"), progress) as run:
            return table_by_region(self._study.solve_radii(radii, options, run))

    def next_facilities(
        self,
        most: int,
        *,
        time_limit: float = 60.0,
        workers: int | None = None,
        progress: bool = True,
    ) -> pd.DataFrame:
        """Where the next facilities go, whatever they cost: a row for each number up to `most`."""
        options = solve_options(time_limit, workers)
        with _running(options, lambda: say("The next facilities"), progress) as run:
            return self._study.solve_next_sites(most, options, run).table()

    def likely_crossings(self) -> gpd.GeoDataFrame:
        """Footbridges that would bring many within reach. Give them to `plan` as `new_roads`."""
        found = likely_crossings(self._study.shown_build)
        rows = [(each.bridge.name, each.bridge.kind, each.metres, each.people) for each in found]
        table = pd.DataFrame(rows, columns=["name", "kind", "metres", "people"])
        lines = [shapely.LineString(each.bridge.line) for each in found]
        return gpd.GeoDataFrame(table, geometry=lines, crs=4326)

    @property
    def weak_points(self) -> pd.DataFrame:
        """The cut points and only links whose closure would cost the most people their access."""
        return weak_points(self._study.shown_build).copy()

    def cut_point_table(
        self, position: int, spare: float | None = None, *, time_limit: float = 10.0
    ) -> pd.DataFrame:
        """What each budget covers beyond a cut point of `weak_points`.

        A facility outside reaches it with `spare` metres or minutes left, or none does.
        """
        options = solve_options(time_limit, None)
        with _running(options, lambda: "", False) as run:
            return table_at(self._study.shown_build, position, spare, options, run)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a scenario file with the result, for the app, `--scenario` or `open_study`."""
        self._study.save(Path(path))

    def __repr__(self) -> str:
        gap = self._solution.curve.mean_gap()
        return f"<Study {self._study.scenario.name!r}: {self.status}, mean gap {gap:.2%}>"


def compare(
    studies: Mapping[str, PublicStudy],
    budget: Money | None = None,
    *,
    export: str | os.PathLike[str] | None = None,
    language: str = ENGLISH,
) -> pd.DataFrame:
    """A row for each named study, with its plan's figures at `budget`, or else as chosen.

    The rows of one `region` stay together. `export` names an Excel workbook to write as well.
    """
    inner = {name: study._study for name, study in studies.items()}
    with speaking(checked_language(language)):
        summaries = summaries_at(inner, _amount(budget))
        if export is not None:
            save_comparison(summaries, Path(export))
        return table_by_region(summaries)


def solve_options(time_limit: float, workers: int | None, **others: Any) -> SolveOptions:
    workers = default_workers() if workers is None else workers
    return SolveOptions(time_limit=time_limit, workers=workers, **others)


def _amount(money: Money | None) -> float | None:
    return read_number(money) if isinstance(money, str) else money


@contextmanager
def _running(
    options: SolveOptions, headline: Callable[[], str], progress: bool
) -> Iterator[Monitor]:
    if progress:
        announce_compiling()
    monitor = Monitor()
    with watched(monitor, options.time_limit, headline, progress=progress):
        yield monitor
