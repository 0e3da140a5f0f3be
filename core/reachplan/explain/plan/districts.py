"""Who is left out? Coverage before and after, by district."""

import numpy as np
import pandas as pd

from reachplan.building.tables import NO_DISTRICT
from reachplan.explain.plan.outcome import Outcome
from reachplan.model.facts import say
from reachplan.model.kernel import Flags, Floats, Ints


def district_table(outcome: Outcome) -> pd.DataFrame:
    """By position in `built.districts`. People in none come last, so that the columns add up."""
    built = outcome.built
    demand, priorities = built.demand, built.scenario.settings.priorities
    names = [] if built.districts is None else built.districts.name.tolist()
    row = np.where(demand.district == NO_DISTRICT, len(names), demand.district)

    def by_district(amounts: Ints | Floats) -> Ints:
        """Weighted means are rounded so that they still add up to the whole."""
        running = np.cumsum(np.bincount(row, amounts, len(names) + 1)) * built.people_scale
        return np.diff([built.in_people(round(each)) for each in running], prepend=0)

    def people(points: Flags) -> Ints:
        return by_district(demand.people * points)

    everyone = by_district(demand.people)
    today, covered = by_district(outcome.served_today), by_district(outcome.served)
    inhabitants = np.where(everyone > 0, everyone, np.nan)
    table = pd.DataFrame(
        {
            "district": [*names, say("Outside any district") if names else say("Whole area")],
            "priority": [*(priorities.get(name, 1.0) for name in names), 1.0],
            "people": everyone,
            "covered_today": today,
            "covered": covered,
            "gained": covered - today,
            **({"no_place": people(outcome.reached) - covered} if outcome.can_fill_up else {}),
            "uncovered": people(demand.on_network & ~outcome.reached),
            "off_network": people(~demand.on_network),
            "share_today": today / inhabitants,
            "share": covered / inhabitants,
        },
        index=[*range(len(names)), NO_DISTRICT],
    )
    return table if everyone[-1] or not names else table.drop(NO_DISTRICT)
