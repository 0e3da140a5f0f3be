"""Who lives within 2 km of an all-season road? Among rural people, the Rural Access Index."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import shapely

from reachplan.building.built import Built
from reachplan.building.columns import for_each
from reachplan.building.demand.people import people_as_loaded, people_of
from reachplan.building.reasons import Reason, is_weak, kinds_of
from reachplan.building.roads.weak_reasons import weak_reasons
from reachplan.building.tables import NO_DISTRICT
from reachplan.explain.indicators.travel_times import WHOLE_AREA
from reachplan.explain.plan.outcome import Outcome
from reachplan.explain.text.words import percent, sentences
from reachplan.explain.works.rests_on import NOTABLE, is_guessed
from reachplan.model.errors import InputError
from reachplan.model.facts import Fact, as_fact, say, together, wording
from reachplan.model.kernel import Flags
from reachplan.model.memo import remembered
from reachplan.scenario.layers import (
    AreaLayer,
    Floats,
    Integers,
    PointLayer,
    Shapes,
    widened_bounds,
)
from reachplan.scenario.road_words import PAVED, UNPAVED, class_meaning, surface_meaning
from reachplan.scenario.scenario import Scenario
from reachplan.scenario.weak_rule import ROUGH
from reachplan.scenario.wordings import of_people
from reachplan.spatial.measure import LinearReference
from reachplan.spatial.snap import RoadFinder
from reachplan.spatial.water import holding, lies_in

NEAR_ROAD_M = 2000
_LEAST_ROADS = 0.05  # against the district with most: with fewer, roads only stray into one
_NOT_FOR_VEHICLES = ("path", "footway", "pedestrian", "cycleway", "bridleway", "steps")
_GRAVEL = ("gravel", "fine_gravel", "compacted", "pebblestone", "laterite")

ALL_SEASON_STANDARD = wording(
    "all_season_standard",
    "That is a paved or gravel road for vehicles, in fair condition, that no ford or flood "
    "cuts. The distance is a straight line.",
)
ALL_SEASON_IF_SOUND = wording(
    "all_season_if_sound",
    "That is a road for vehicles that is not weak, and the distance is a straight line.",
)
RESTS_ON_UNTAGGED = wording(
    "road_access_rests_on_untagged",
    "Today's share rests on the roads with no surface tag: it is {sound:.0%} if they are sound, "
    "and {weak:.0%} if they are not.",
)
REMOTE_PEOPLE_COUNTED = wording(
    "remote_people_counted",
    "Among them are {people:,} who live too far from the roads to be loaded for the plan.",
)
REMOTE_PEOPLE_MISSING = wording(
    "remote_people_missing",
    "People far beyond the roads were not loaded, so these shares may be too high. Give "
    "districts or an area to count them.",
)


@dataclass(frozen=True, eq=False)
class RoadAccessShares:
    """`table` has the whole area, then each district. With `is_rural` it counts rural people."""

    counts: pd.DataFrame  # in which `district` holds facts
    is_rural: bool
    method: Fact

    @property
    def table(self) -> pd.DataFrame:
        return self.counts.assign(district=[*map(str, self.counts["district"])])

    @property
    def text(self) -> str:
        row = self.table.iloc[0]
        if not row["people"]:
            return say("Nobody is marked as rural, so there is no Rural Access Index.")
        today, planned = percent(row["share_near_road_today"]), percent(row["share_near_road"])
        values = {"people": row["people"], "today": today, "planned": planned}
        if self.is_rural:
            text = say(
                "The Rural Access Index: of {people:,} rural people, {today} live within 2 km of "
                "an all-season road today, and {planned} with the plan.",
                **values,
            )
        else:
            text = say(
                "Of {people:,} people, {today} live within 2 km of an all-season road today, and "
                "{planned} with the plan.",
                **values,
            )
        return sentences(text, self.method)


def road_access(outcome: Outcome) -> RoadAccessShares:
    """With conditions, a road must be all-season in each. The people are those of the first."""
    built = outcome.built
    if built.conditions:
        built = replace(built.alone[0], roads=built.roads)
    rural = _rural(built)
    demand, today = built.demand, _near_today(built)
    upgraded = outcome.upgraded[_carries_vehicles(built)[outcome.upgraded]]
    planned = today | _near(built, built.roads.geometry[upgraded], ~today)
    people = demand.people * (1 if rural is None else rural)
    remote, remote_district, said = _remote(built)
    people, district = np.append(people, remote), np.append(demand.district, remote_district)
    today, planned = (np.append(near, np.zeros(len(remote), bool)) for near in (today, planned))
    names = [] if built.districts is None else [*built.districts.name, say("Outside any district")]
    row = np.where(district == NO_DISTRICT, max(len(names) - 1, 0), district)
    counts = {
        column: np.append(each.sum(), np.bincount(row, each, len(names))[: len(names)]).astype(int)
        for column, each in (
            ("people", people),
            ("near_road_today", people * today),
            ("near_road", people * planned),
        )
    }
    table = pd.DataFrame({"district": [*map(as_fact, [say(WHOLE_AREA), *names])], **counts})
    for column in ("near_road_today", "near_road"):
        table[f"share_{column}"] = table[column] / table["people"].replace(0, np.nan)
    kept = (table["people"] > 0) | (table.index == 0)
    is_standard = built.scenario.settings.all_season == "standard"
    rule = ALL_SEASON_STANDARD() if is_standard else ALL_SEASON_IF_SOUND()
    method = together(rule, said, _if_untagged(built, people))
    return RoadAccessShares(table[kept].reset_index(drop=True), rural is not None, method)


def _if_untagged(built: Built, people: Integers | Floats) -> Fact | None:
    """Today's share with the roads that have no surface tag all sound, and all weak."""
    guessed, drivable = is_guessed(built), _carries_vehicles(built)
    if not (guessed & drivable).any() or not people.any():
        return None
    lines, everyone = built.roads.geometry, np.ones(len(built.demand), bool)
    at_worst = _near(built, lines[_is_all_season(built) & drivable & ~guessed], everyone)
    at_best = at_worst | _near(built, lines[guessed & drivable], ~at_worst)
    weak, sound = (people[: len(near)] @ near / people.sum() for near in (at_worst, at_best))
    return RESTS_ON_UNTAGGED(sound=sound, weak=weak) if sound - weak >= NOTABLE else None


@remembered
def _near_today(built: Built) -> Flags:
    sound = built.roads.geometry[_is_all_season(built) & _carries_vehicles(built)]
    return _near(built, sound, np.ones(len(built.demand), bool))


def _is_all_season(built: Built) -> Flags:
    """By row of the roads. The World Bank counts gravel, whatever the planner wants upgraded."""
    roads, layer, rule = built.roads, built.scenario.roads, built.scenario.settings.weak
    if built.scenario.settings.all_season == "sound":
        return np.asarray((roads.source >= 0) & ~roads.weak)
    tags, own = layer.tags, [word for word in rule.surfaces if not surface_meaning(word)]
    surface = for_each(tags["surface"], surface_meaning)
    is_kept_up = np.isin(tags["smoothness"], ("excellent", "good", "intermediate"))
    is_kept_up |= np.isin(tags["tracktype"], ("grade1", "grade2"))
    is_earth = np.isin(surface, UNPAVED) & ~np.isin(surface, _GRAVEL)
    is_earth &= ~(is_kept_up & (surface == "unpaved"))
    is_broken = np.isin(surface, PAVED) & (tags["smoothness"] == "bad")
    others = replace(rule, surfaces=tuple(own), smoothness=ROUGH, fords=True, flood_prone=True)
    by_tags = ~(is_earth | is_broken | is_weak(weak_reasons(layer, others)))[roads.source]
    is_cut = np.isin(kinds_of(roads.why), (Reason.FLOODED.value, Reason.MARKED.value))
    marked_sound = is_weak(weak_reasons(layer, rule))[roads.source] & ~roads.weak
    return np.asarray((roads.source >= 0) & ((by_tags & ~is_cut) | marked_sound))


def _remote(built: Built) -> tuple[Integers, Integers, Fact | None]:
    """The people of the region whom a raster has beyond the loaded part, and their districts."""
    scenario, settings, nobody = built.scenario, built.scenario.settings, np.zeros(0, np.int64)
    points = people_as_loaded(scenario).points
    if not any(w.kind == of_people.PEOPLE_NEAR_ROADS_ONLY.kind for w in points.report.warnings):
        return nobody, nobody, None
    places, district = points.beyond[:, :2], np.full(len(points.beyond), NO_DISTRICT)
    # Known totals already hold these people, scaled onto those who were loaded.
    is_scaled = settings.total_people is not None or settings.scales_by_district
    if is_scaled or not len(places) or (counted := _in_region(scenario, places, district)) is None:
        return nobody, nobody, REMOTE_PEOPLE_MISSING()
    districts, header = scenario.districts, settings.rural_column
    if header is not None and districts is not None:
        counted &= np.isin(for_each(districts.column(header), str.lower), settings.rural_values)[
            district
        ]
    elif scenario.rural is not None:
        counted &= lies_in(scenario.rural.polygons, places)
    running = np.cumsum(points.beyond[counted, 2] * settings.need_percent / 100).round()
    people = np.diff(running, prepend=0).astype(np.int64)
    return (
        people,
        district[counted],
        REMOTE_PEOPLE_COUNTED(people=people.sum()) if people.any() else None,
    )


def _in_region(scenario: Scenario, places: Floats, district: Integers) -> Flags | None:
    """In the given districts that hold a road, which fills in `district`.

    Failing those, rural land that was drawn for this region tells how far it reaches.
    """
    roads, districts, rural = scenario.roads, scenario.districts, scenario.rural
    if districts is not None:
        held = np.bincount(
            holding(districts.polygons, np.column_stack([roads.node_lon, roads.node_lat]))[0],
            minlength=len(districts),
        )
        served = np.flatnonzero(held >= _LEAST_ROADS * held.max(initial=1))
        area, place = holding(districts.polygons[served], places)
        district[place] = served[area]
        return np.asarray(district != NO_DISTRICT)
    reach = shapely.box(*widened_bounds(roads.bounds)).buffer(
        -0.05
    )  # a raster's outlines end there
    is_local = rural is not None and reach.contains(shapely.box(*rural.bounds))
    return np.ones(len(places), bool) if is_local else None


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
    raise InputError(
        say('Neither the people nor the districts have a column "{header}".', header=header)
    )
