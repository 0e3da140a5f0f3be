"""The people of each district before any plan, to hold against a census."""

import numpy as np
import pandas as pd

from reachplan.building.built import Built
from reachplan.building.demand.districts import districts_of
from reachplan.building.demand.known_totals import known_totals
from reachplan.building.demand.people import people_as_loaded
from reachplan.building.tables import NO_DISTRICT
from reachplan.explain.plan.districts import district_table
from reachplan.explain.plan.outcome import Outcome
from reachplan.model.language import remembered_by_language


@remembered_by_language
def people_by_district(built: Built) -> pd.DataFrame:
    """`loaded` is before scaling to the `known_total`, and `people` after it."""
    scenario = built.alone[0].scenario
    points = people_as_loaded(scenario).points
    districts, district = districts_of(scenario, points)
    count = 0 if districts is None else len(districts)
    row = np.where(district == NO_DISTRICT, count, district)
    loaded = np.bincount(row, np.nan_to_num(points.people), count + 1).round().astype(np.int64)
    today = district_table(Outcome(built))
    table = today[["district", "people", "covered_today", "share_today"]].copy()
    known = known_totals(scenario, districts)
    is_scaled = bool(known) or scenario.settings.total_people is not None
    table.insert(1, "loaded", loaded[table.index] if is_scaled else table["people"])
    table.insert(2, "known_total", table["district"].map(known).astype(float))
    return table
