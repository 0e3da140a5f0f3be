"""How long is the way to the nearest facility, today and with the plan?"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from reachplan.building.access.choice import access_of, way_finder
from reachplan.building.access.homes import MOST_EXACT_POINTS
from reachplan.building.built import Built
from reachplan.building.tables import NO_DISTRICT
from reachplan.explain.plan.carrying import tried_in
from reachplan.explain.plan.outcome import Outcome, today_in
from reachplan.explain.text.words import percent, sentences
from reachplan.model.facts import phrase, say, wording
from reachplan.model.kernel import FAR, Floats
from reachplan.model.language import number, remembered_by_language

THRESHOLDS = (30, 60, 120)  # minutes
BANDS = (15, *THRESHOLDS)
WHOLE_AREA = phrase("Whole area")
_LONGEST_CHARTED = 180
_MEAN = wording("times_are_a_mean", "on the weighted mean over the conditions")


@dataclass(frozen=True, eq=False)
class TravelTimes:
    """Minutes, infinite where there is no way. Rows are today and with the plan.

    `at_point` is by demand point of `outcome`, and `at_node` by place of `timed`. With
    conditions those two are of the first one, and each has its own in `by_condition`.
    """

    outcome: Outcome
    timed: Built
    at_point: Floats
    at_node: Floats
    by_condition: tuple["TravelTimes", ...] = ()

    @property
    def manner(self) -> str:
        return str(_MEAN()) if self.by_condition else self.timed.scenario.settings.manner

    @property
    @remembered_by_language
    def table(self) -> pd.DataFrame:
        """The whole area, then each district. A mean leaves out those who have no way at all."""
        built, rows = self.outcome.built, []
        groups = {say(WHOLE_AREA): np.ones(len(built.demand), bool)}
        if built.districts is not None:
            names = dict(enumerate(built.districts.name)) | {
                NO_DISTRICT: say("Outside any district")
            }
            order = np.unique(built.demand.district).tolist()
            groups |= {names[at]: built.demand.district == at for at in order}
        for name, chosen in groups.items():
            people = built.demand.people[chosen]
            row: dict[str, object] = {"district": name, "people": built.heads(people)}
            for when, minutes in zip(("_today", ""), self.at_point[:, chosen], strict=True):
                has_way = np.isfinite(minutes)
                for limit in THRESHOLDS:
                    row[f"share_{limit}{when}"] = _mean(minutes <= limit, people)
                row[f"mean_minutes{when}"] = round(_mean(minutes[has_way], people[has_way]), 1)
                row[f"no_way{when}"] = built.heads(people[~has_way])
            rows.append(row)
        return pd.DataFrame(rows)

    @property
    def curve(self) -> pd.DataFrame:
        """The people within each whole number of minutes."""
        minutes, people = np.arange(_LONGEST_CHARTED + 1), self.outcome.built.demand.people
        slots = np.ceil(self.at_point.clip(max=len(minutes))).astype(np.int64)
        today, planned = (
            np.cumsum(np.bincount(each, people, len(minutes) + 1))[:-1].round().astype(np.int64)
            for each in slots
        )
        return pd.DataFrame({"minutes": minutes, "people_today": today, "people": planned})

    @property
    def text(self) -> str:
        row = self.table.iloc[0]
        shares = [
            say(
                "within {minutes} minutes {today} → {planned}",
                minutes=limit,
                today=percent(row[f"share_{limit}_today"]),
                planned=percent(row[f"share_{limit}"]),
            )
            for limit in THRESHOLDS
        ]
        said = [
            say(
                "Time to the nearest facility {manner}, today → with the plan: {shares:; }.",
                manner=self.manner,
                shares=shares,
            )
        ]
        if row["no_way"] < row["people"]:
            today = "–" if np.isnan(row["mean_minutes_today"]) else row["mean_minutes_today"]
            said.append(
                say(
                    "The mean is {today} → {planned} minutes.",
                    today=today,
                    planned=row["mean_minutes"],
                )
            )
        if row["no_way_today"]:
            counts = dict.fromkeys(number(row[name]) for name in ("no_way_today", "no_way"))
            said.append(
                say("It leaves out {counts: → } people who have no way at all.", counts=[*counts])
            )
        return sentences(*said)


def travel_times(outcome: Outcome) -> TravelTimes:
    """In the scenario's mode and season, also where its radius is a distance."""
    built, settings = outcome.built, outcome.built.scenario.settings
    if built.conditions:
        each = tuple(map(travel_times, outcome.by_condition))
        at_point = np.hstack([times.at_point for times in each])
        return TravelTimes(outcome, each[0].timed, at_point, each[0].at_node, each)
    # Few homes lie far apart, and a short radius builds no long walks between them.
    is_sparse = len(built.demand) <= MOST_EXACT_POINTS and settings.radius.value <= 60
    timed = outcome
    if not settings.in_minutes or (is_sparse and access_of(built).walks_over_land):
        timed = tried_in(outcome, built.scenario.with_settings(radius=f"{THRESHOLDS[-1]}min"))
    at_node = _minutes(timed)
    at_point = at_node[:, timed.built.demand.node]
    if timed is not outcome and settings.in_minutes:  # agree with the headline at its radius
        own, radius = _minutes(outcome)[:, built.demand.node], settings.radius.value
        at_point = np.where(own <= radius, own, np.minimum(own, at_point).clip(radius + 0.01))
    return TravelTimes(outcome, timed.built, at_point, at_node[:, :-1])


def _minutes(outcome: Outcome) -> Floats:
    """By place, with a last column for those who are off the network."""
    built, finder = outcome.built, way_finder(outcome.built)
    found = (
        finder.search(built.sites.node[each.open_sites], each.usable).distance
        for each in (today_in(built), outcome)
    )
    seconds = np.array([np.append(each[: len(built.node_lon)], FAR) for each in found])
    return np.where(seconds < FAR, seconds / 60, np.inf)


def _mean(values: np.ndarray, people: np.ndarray) -> float:
    return float(values @ people / people.sum()) if people.any() else np.nan
