"""The answers about a plan that ministries report, beyond its coverage."""

from dataclasses import dataclass

import pandas as pd

from reachplan.explain.indicators.bad_years import ASSUMED, bad_year_sentences, with_worded_cases
from reachplan.explain.indicators.rural_access import RoadAccessShares
from reachplan.explain.indicators.travel_times import TravelTimes
from reachplan.model.facts import say


@dataclass(eq=False)
class Indicators:
    """Each is None until it has been asked for."""

    times: TravelTimes | None = None
    road_access: RoadAccessShares | None = None
    bad_years: pd.DataFrame | None = None

    @property
    def sentences(self) -> list[str]:
        said = [each.text for each in (self.times, self.road_access) if each]
        if self.bad_years is not None:
            said += [*bad_year_sentences(self.bad_years), say(ASSUMED)]
        return said

    @property
    def tables(self) -> dict[str, tuple[str, pd.DataFrame]]:
        """By title, each with a line of explanation."""
        found = {}
        if self.times:
            note = say(
                "To the nearest facility {manner}. Means omit those with no way.",
                manner=self.times.manner,
            )
            found["Travel time"] = note, self.times.table
        if self.road_access:
            found["Road access"] = self.road_access.text, self.road_access.table
        if self.bad_years is not None:
            found["Bad years"] = say(ASSUMED), with_worded_cases(self.bad_years)
        return found
