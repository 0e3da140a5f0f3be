"""Where do the next N facilities go? The curve over their number, with no prices."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from reachplan.building.built import Built
from reachplan.building.tables import NOT_BESIDE
from reachplan.explain.plan.curves import people_covered
from reachplan.explain.plan.outcome import Outcome, today_in
from reachplan.explain.text.names import site_labels
from reachplan.explain.text.words import percent_at_most
from reachplan.model.curve import Curve
from reachplan.model.errors import InputError
from reachplan.model.facts import say, wording
from reachplan.model.instance import NO_SITE
from reachplan.solve.monitor import Monitor
from reachplan.solve.options import SolveOptions
from reachplan.study.questions.time_budget import TimeBudget

MOST_SITES = 1000

FEWER_ARE_ENOUGH = wording(
    "fewer_sites_are_enough",
    "You asked for {asked:,}, but no further site would cover anyone more.",
)
FEWER_SO_FAR = wording(
    "fewer_sites_so_far", "You asked for {asked:,}, but no use has been found yet for more."
)


@dataclass(frozen=True, eq=False)
class NextSites:
    """The curve's budget is a number of facilities. What is required is built besides."""

    built: Built
    curve: Curve

    @property
    def most(self) -> int:
        return self.curve.instance.budget

    def outcome(self, count: int) -> Outcome:
        return Outcome(self.built, self.curve.plan_at(count))

    def table(self) -> pd.DataFrame:
        """A row for each number from 0. The best plan of one need not contain that of the last."""
        built, curve, counts = self.built, self.curve.snapshot(), np.arange(self.most + 1)
        plans = tuple(map(curve.plan_at, counts.tolist()))
        covered, labels = people_covered(built, plans), site_labels(built)
        table = pd.DataFrame({"new_facilities": counts, "covered": covered})
        table["gained"] = covered - today_in(built).totals.covered
        table["share"] = covered / built.people_loaded
        if not built.weighted:
            table["bound"] = [*map(built.in_people, curve.bounds_at(counts))]
        table["gap"] = curve.gaps_at(counts)
        table["facilities"] = ["; ".join(labels[np.isin(built.sites.node, p.sites)]) for p in plans]
        return table

    def text(self, count: int) -> str:
        row, reach = self.table().iloc[count], self.built.reach
        found, bound = self.curve.plan_at(count).covered, self.curve.bound_at(count)
        spare = percent_at_most(bound - found, found or 1)
        used, said = len(self.curve.plan_at(count).sites), []
        if used < count:
            said.append(str((FEWER_SO_FAR if row["gap"] else FEWER_ARE_ENOUGH)(asked=count)))
        said.append(
            say("No such choice does more than {share} better.", share=spare)
            if row["gap"]
            else say("That is proven best.")
        )
        headline = say(
            "With 1 more facility and the roads as they are, {covered:,} people are covered "
            "{reach}, which is {gained:,} more than today.",
            "With {count:,} more facilities and the roads as they are, {covered:,} people are "
            "covered {reach}, which is {gained:,} more than today.",
            count=used,
            covered=row["covered"],
            reach=reach,
            gained=row["gained"],
        )
        return " ".join([headline, *said])


def begin_next_sites(built: Built, most: int) -> NextSites:
    """Each candidate counts as one, in its usual size. No road is upgraded."""
    if isinstance(most, bool) or not isinstance(most, int) or not 1 <= most <= MOST_SITES:
        raise InputError(
            say(
                "The number of facilities must be from 1 to {most:,}, not {given}.",
                most=MOST_SITES,
                given=str(most),
            )
        )
    instance, sites = built.instance, built.sites
    site_cost = np.minimum(instance.site_cost, 1)
    site_cost[sites.node[sites.beside != NOT_BESIDE]] = NO_SITE
    road_cost = np.where(instance.road_cost == 0, 0, most + 1)
    counting = replace(instance, site_cost=site_cost, road_cost=road_cost, budget=most)
    return NextSites(built, Curve(replace(counting, road_project=np.zeros(0, np.int64))))


def improve_next_sites(found: NextSites, options: SolveOptions, monitor: Monitor) -> None:
    TimeBudget(options, monitor).improve(found.curve, share=1)
