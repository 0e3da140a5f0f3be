"""What a study hands back."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import geopandas as gpd
import pandas as pd

from reachplan.api.speech import in_its_language
from reachplan.explain.drafts.scoring import OwnPlanScore
from reachplan.explain.plan.conditions import headline_notes
from reachplan.explain.text.names import site_labels
from reachplan.explain.why.proposals import unbuilt_proposals, why_not_built
from reachplan.explain.works.runner_up import alternative_to
from reachplan.export.file_kinds import read_kinds
from reachplan.export.handover import Handover
from reachplan.model.language import current_language
from reachplan.read.files.sources import Source
from reachplan.scenario.edits import Edit
from reachplan.scenario.layers import ReadOptions
from reachplan.study.console.progress import tell
from reachplan.study.questions.indicators import read_floods
from reachplan.study.solution import Solution


@in_its_language
class PublicPlan:
    """What one budget buys. Money is in the scenario's currency, and layers are in WGS 84.

    People are real people whatever their priority: `loaded` = `covered` + `no_place` +
    `uncovered` + `off_network`, where `no_place` is 0 unless facilities can fill up. With several
    conditions they are weighted means.

    `guarantee` says in words how much better any plan could be, and `gap` gives
    that as (bound - found) / bound. Get a plan from `Study.plan`.
    """

    def __init__(self, solution: Solution, files: Handover) -> None:
        self._solution, self._language = solution, current_language()
        summary, totals, self._files = files.summary, files.outcome.totals, files
        self.budget: float = summary.budget
        self.cost: float = summary.outcome.cost
        self.loaded: int = totals.loaded
        self.covered: int = totals.covered
        self.no_place: int = totals.no_place
        self.uncovered: int = totals.uncovered
        self.off_network: int = totals.off_network
        self.covered_today: int = totals.covered_today
        self.gap: float = summary.gap
        self.gap_of_gain: float = summary.gap_of_gain
        self.guarantee: str = summary.guarantee

    @property
    def works(self) -> gpd.GeoDataFrame:
        """The list of works in order of rank, with the columns of works.csv."""
        return self._files.works_layer().copy()

    @property
    def conditions(self) -> pd.DataFrame | None:
        """If the plan serves several, a row for each, with the columns of conditions.csv."""
        table = self._files.conditions
        return None if table is None else table.copy()

    @property
    def notes(self) -> tuple[str, ...]:
        """What `covered` is a mean of, or what it would be if nobody had a vehicle."""
        return tuple(map(str, headline_notes(self._files.outcome)))

    @property
    def rests_on(self) -> tuple[str, ...]:
        """The guesses that move this plan's figures by five points or more."""
        return tuple(map(str, self._files.rests_on))

    @property
    def facilities(self) -> gpd.GeoDataFrame:
        """New and existing facilities, with their cost and the people that they serve."""
        return self._files.facility_layer()

    @property
    def roads(self) -> gpd.GeoDataFrame:
        """The upgraded segments, with their cost and the project that each belongs to."""
        return self._files.road_layer()

    @property
    def projects(self) -> gpd.GeoDataFrame:
        """Upgrades that join up, with the people who would lose access without each."""
        return self._files.project_layer().copy()

    @property
    def demand(self) -> gpd.GeoDataFrame:
        """Each demand point, with its facility and distance if it is covered."""
        return self._files.demand_layer()

    @property
    def districts(self) -> gpd.GeoDataFrame:
        """Coverage today and with the plan, by district."""
        return self._files.district_layer()

    def unbuilt_proposals(self) -> pd.DataFrame:
        """Each proposed road or footbridge that this plan does without, and `why`."""
        summary = self._files.summary
        rows = [
            (each.title, " ".join(map(str, why_not_built(summary, each))))
            for each in unbuilt_proposals(summary.outcome)
        ]
        return pd.DataFrame(rows, columns=["name", "why"])

    def runners_up(self) -> pd.DataFrame:
        """For each new `facility`: its `runner_up`, the `people` that a swap adds, and `text`."""
        outcome, labels = self._files.outcome, site_labels(self._files.built)
        rows = [
            (labels[site], None if other is None else labels[other], people, str(fact))
            for site in outcome.new_sites.tolist()
            for other, people, fact in [alternative_to(outcome, site)]
        ]
        return pd.DataFrame(rows, columns=["facility", "runner_up", "people", "text"])

    def travel_times(self) -> "TimeTables":
        """Minutes to the nearest facility, today and with the plan. `export` then has them too."""
        times = self._solution.travel_times(self._files.outcome)
        points = self.demand[["name", "people", "district", "geometry"]]
        points = points.assign(minutes_today=times.at_point[0], minutes=times.at_point[1])
        return TimeTables(times.table.copy(), times.curve, points, times.text)

    def road_access(self) -> pd.DataFrame:
        """Those within 2 km of an all-season road: the whole area, and then each district.

        With a `rural` layer or a `rural_column`, the shares are the Rural Access Index.
        """
        return self._solution.road_access(self._files.outcome).table.copy()

    def bad_years(
        self, floods: Sequence[Source] = (), *, reading: ReadOptions | None = None
    ) -> pd.DataFrame:
        """This plan beside doing nothing, in each season and under each flood map."""
        sources = [*floods] if isinstance(floods, list | tuple) else [floods]
        layers = read_floods(self._files.built.scenario, sources, reading)
        return self._solution.bad_years(self._files.outcome, layers)

    def export(
        self,
        folder: str | os.PathLike[str],
        *,
        write: str | Sequence[str] = "report,xlsx,gpkg,geojson,csv",
    ) -> None:
        """Write these kinds of file into a folder, in place of an earlier plan's.

        One more kind is "json", for the instance and the result, and "all" is every kind.
        """
        files, kinds = self._files, read_kinds(write)
        files.indicators = self._solution.indicators_of(files.outcome)
        for warning in files.write(Path(folder), kinds):
            tell(str(warning))

    def __repr__(self) -> str:
        return f"<Plan: covers {self.covered:,} of {self.loaded:,} people for {self.cost:,.15g}>"


@dataclass(frozen=True, eq=False)
class TimeTables:
    """Travel times: shares and means by district, people against minutes, and each demand point."""

    by_district: pd.DataFrame
    by_minute: pd.DataFrame
    by_point: gpd.GeoDataFrame
    text: str


@dataclass(frozen=True, eq=False)
class Score:
    """A plan of your own, with the verdict as `text`.

    `best_for_same_money` is in people, and `least_for_same_people` in money, or None if no plan
    within the budget covers as many. `unmatched` has each feature that buys nothing, and `why`.
    Give `edits` to `plan` to require its works and plan the rest.
    """

    cost: float
    covered: int
    best_for_same_money: int
    least_for_same_people: float | None
    unmatched: pd.DataFrame
    edits: tuple[Edit, ...]
    text: str

    @classmethod
    def of(cls, score: OwnPlanScore) -> "Score":
        own, cheapest = score.own, score.same_people
        return cls(
            own.cost,
            own.covered,
            score.same_money.outcome.totals.covered,
            cheapest.outcome.cost if cheapest else None,
            own.unmatched.assign(why=own.unmatched["why"].map(str)),
            tuple(own.requirement),
            " ".join(map(str, score.facts)),
        )


@dataclass(frozen=True)
class Target:
    """What a share of coverage costs, with `text` as the answer in words.

    `cost` is of the cheapest plan found, and None if there is none. Less than `least_budget` is
    proven not to be enough. That is None if no money can reach the target.
    """

    people: int
    cost: float | None
    least_budget: float | None
    text: str


@dataclass(frozen=True, eq=False)
class Variants:
    """Roads against facilities: a curve for each kind of plan, by its name, and the verdict."""

    curves: dict[str, pd.DataFrame]
    text: str
