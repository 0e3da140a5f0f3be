"""Who lives within 2 km of an all-season road? Among rural people, the Rural Access Index."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely

from reachplan.building.built import Built
from reachplan.building.columns import for_each
from reachplan.building.demand.people import people_of
from reachplan.building.tables import NO_DISTRICT
from reachplan.explain.indicators.travel_times import WHOLE_AREA
from reachplan.explain.plan.outcome import Outcome
from reachplan.explain.text.words import percent
from reachplan.model.errors import InputError
from reachplan.model.kernel import Flags
from reachplan.model.memo import remembered
from reachplan.scenario.layers import AreaLayer, PointLayer, Shapes
from reachplan.scenario.road_words import class_meaning
from reachplan.spatial.measure import LinearReference
from reachplan.spatial.snap import RoadFinder
from reachplan.spatial.water import lies_in

NEAR_ROAD_M = 2000
_NOT_FOR_VEHICLES = ("path", "footway", "pedestrian", "cycleway", "bridleway", "steps")


@dataclass(frozen=True, eq=False)
class RoadAccessShares:
    """`table` has the whole area, then each district. With `is_rural` it counts rural people."""

    table: pd.DataFrame
    is_rural: bool

    @property
    def text(self) -> str:
        row = self.table.iloc[0]
        if not row["people"]:
            return "Nobody is marked as rural, so there is no Rural Access Index."
        who = "rural people" if self.is_rural else "people"
        return (
            f"{'The Rural Access Index: of' if self.is_rural else 'Of'} {row['people']:,} {who}, "
            f"{percent(row['share_near_road_today'])} live within 2 km of an all-season road "
            f"today, and {percent(row['share_near_road'])} with the plan. That is a road for "
            "vehicles that is not weak, and the distance is a straight line."
        )


def road_access(outcome: Outcome) -> RoadAccessShares:
    built, rural = outcome.built, _rural(outcome.built)
    demand, today = built.demand, _near_today(built)
    upgraded = outcome.upgraded[_carries_vehicles(built)[outcome.upgraded]]
    planned = today | _near(built, built.roads.geometry[upgraded], ~today)
    people = demand.people * (1 if rural is None else rural)
    names = [] if built.districts is None else [*built.districts.name, "Outside any district"]
    row = np.where(demand.district == NO_DISTRICT, max(len(names) - 1, 0), demand.district)
    counts = {
        column: np.append(each.sum(), np.bincount(row, each, len(names))[: len(names)]).astype(int)
        for column, each in (
            ("people", people),
            ("near_road_today", people * today),
            ("near_road", people * planned),
        )
    }
    table = pd.DataFrame({"district": [WHOLE_AREA, *names], **counts})
    for column in ("near_road_today", "near_road"):
        table[f"share_{column}"] = table[column] / table["people"].replace(0, np.nan)
    kept = (table["people"] > 0) | (table.index == 0)
    return RoadAccessShares(table[kept].reset_index(drop=True), rural is not None)


@remembered
def _near_today(built: Built) -> Flags:
    roads = built.roads
    sound = roads.geometry[(roads.source >= 0) & ~roads.weak & _carries_vehicles(built)]
    return _near(built, sound, np.ones(len(built.demand), bool))


def _carries_vehicles(built: Built) -> Flags:
    classes = built.roads.road_class
    return ~for_each(classes, lambda c: (class_meaning(c) or c) in _NOT_FOR_VEHICLES).astype(bool)


def _near(built: Built, lines: Shapes, asked: Flags) -> Flags:
    near, lines = np.zeros(len(asked), bool), lines[shapely.length(lines) > 0]
    if len(lines) and asked.any():
        finder = RoadFinder(LinearReference(lines), np.arange(len(lines)))
        lon, lat = built.demand.lon[asked], built.demand.lat[asked]
        snaps = finder.nearest(lon, lat, to_beat=np.full(len(lon), NEAR_ROAD_M + 1.0))
        near[asked] = snaps.metres <= NEAR_ROAD_M
    return near


def _rural(built: Built) -> Flags | None:
    """By demand point, or None if nothing says who is rural."""
    scenario, settings = built.scenario, built.scenario.settings
    places, header = np.column_stack([built.demand.lon, built.demand.lat]), settings.rural_column
    if header is None:
        return None if scenario.rural is None else lies_in(scenario.rural.polygons, places)
    layer: PointLayer | AreaLayer | None
    for layer in (people_of(scenario).points, scenario.demand, scenario.districts):
        if layer is not None and header.strip().casefold() in map(str.casefold, layer.cells):
            marked = np.isin(for_each(layer.column(header), str.lower), settings.rural_values)
            is_area = isinstance(layer, AreaLayer)
            return lies_in(layer.polygons[marked], places) if is_area else marked  # type: ignore[union-attr]
    raise InputError(f'Neither the people nor the districts have a column "{header}".')
