"""Why this site? Whom each facility serves."""

from dataclasses import dataclass, replace
from itertools import compress

import numpy as np
import pandas as pd
import shapely

from reachplan.building.built import Built
from reachplan.building.checks.conditions import only_in
from reachplan.building.graph import NO_WAY
from reachplan.explain.plan.outcome import Outcome, points_reached, site_at_node
from reachplan.explain.text.names import site_labels
from reachplan.explain.text.words import counted, sentences, travel
from reachplan.model.errors import InputError
from reachplan.model.evaluate import Evaluator, Routes, spread
from reachplan.model.facts import Fact, phrase, say, wording
from reachplan.model.instance import UNLIMITED
from reachplan.model.kernel import FAR, Flags, Ints

STATUSES = {
    "new": phrase("new"),
    "existing": phrase("existing"),
    "required": phrase("required"),
    "extension": phrase("extension"),
    "protected": phrase("protected"),
}

_OUTLINE_MARGIN_DEGREES = 0.0005
_SERVES_A_MEAN = wording(
    "serves_a_mean",
    "A facility serves those for whom it is the nearest, as the weighted mean over the conditions.",
)
_SERVES_IN = wording(
    "serves_in_condition",
    "{name}: it is the nearest for {count:,} person, and {lost:,} would have no other in reach.",
    "{name}: it is the nearest for {count:,} people, and {lost:,} would have no other in reach.",
)
_SERVES_NOBODY = wording("serves_nobody_in", "{name}: it does not serve in this condition.")
_CLOSED = wording("closed_by_flood", "The flood closes it, unless it is raised or protected.")


@dataclass(frozen=True, eq=False)
class ServiceArea:
    """The people for whom a facility is the nearest. `lost_without` have no other in reach."""

    people: int
    gained: int
    lost_without: int
    points: Ints
    roads: Ints
    outline: shapely.Geometry | None
    text: str


def facility_table(outcome: Outcome) -> pd.DataFrame:
    """Open facilities by site position, new ones first. Their people add up to those covered."""
    built, at = outcome.built, outcome.open_sites
    sites, is_new = built.sites, np.isin(at, outcome.new_sites)

    goes = outcome.facility >= 0
    newly = (outcome.served - outcome.served_today).clip(0)[goes]
    gained = np.bincount(outcome.facility[goes], newly, len(sites)).round().astype(np.int64)
    if outcome.can_fill_up:  # an extension shares its people with the facility that it extends
        extensions = outcome.new_sites[sites.is_extension[outcome.new_sites]]
        extended = site_at_node(built)[sites.beside[extensions]]
        moved = np.minimum(gained[extended], outcome.load[extensions])
        gained[extended] -= moved
        gained[extensions] += moved
        gained = np.minimum(gained, outcome.load)
    table = pd.DataFrame(
        {
            "facility": site_labels(built)[at],
            "status": np.select(
                [
                    sites.is_protection[at],
                    sites.status[at] == "required",
                    sites.is_extension[at],
                    is_new,
                ],
                ["protected", "required", "extension", "new"],
                "existing",
            ),
            "cost": np.where(is_new, sites.cost[at], 0.0),
            "people": outcome.load[at],
            "gained": gained[at],
            "lon": sites.lon[at],
            "lat": sites.lat[at],
        },
        index=pd.Index(at, name="site"),
    )
    if outcome.can_fill_up:
        capacity = pd.array(sites.capacity[at], "Int64")
        capacity[capacity == UNLIMITED] = None
        table.insert(5, "capacity", capacity)
        table.insert(6, "share_full", (table["people"] / capacity).to_numpy(float, na_value=np.nan))
    return table.iloc[np.lexsort((-table["people"], -table["gained"], ~is_new))]


def whom_each_serves(outcome: Outcome) -> str:
    if outcome.can_fill_up:
        return say("A facility serves people within its reach, as far as its places go.")
    if outcome.built.conditions:
        return str(_SERVES_A_MEAN())
    return say("A facility serves those for whom it is the nearest.")


def catchment(outcome: Outcome, site: int) -> ServiceArea:
    built = outcome.built
    demand, roads, label = built.demand, built.roads, site_labels(built)[site]
    if site not in outcome.open_sites:
        raise InputError(say("{site} is not open in this plan.", site=label))
    if outcome.can_fill_up:
        return _filling(outcome, site)
    if built.conditions:
        return _in_each_condition(outcome, site)
    points = np.flatnonzero(outcome.facility == site)
    mine = outcome.routes.facility == built.sites.node[site]
    at_u, at_v = mine[built.instance.road_u], mine[built.instance.road_v]
    people = int(demand.people[points].sum())
    gained = int(demand.people[points] @ ~outcome.covered_today[points])
    lost = int(demand.people @ (outcome.covered & ~_reached_without(outcome, site)))

    text = say("It is the nearest facility in reach for {people}.", people=counted(people))
    if len(points):
        homes = demand.node[points]
        farthest = travel(built, int(built.travelled(outcome.routes.distance[homes], homes).max()))
        text = say(
            "It is the nearest facility in reach for {people}, the farthest {farthest} away. Of "
            "those, {gained:,} are not covered today, and {lost:,} would have no facility in reach "
            "without it.",
            people=counted(people),
            farthest=farthest,
            gained=gained,
            lost=lost,
        )
    text = sentences(_what_it_is(outcome, site), text)
    ways = np.unique(built.graph.way[at_u & at_v & outcome.usable])
    ways = ways[ways != NO_WAY]
    travelled = ways[~roads.is_walk[ways]]
    return ServiceArea(people, gained, lost, points, travelled, _outline(built, site, points), text)


def _reached_without(outcome: Outcome, site: int) -> Flags:
    """For each demand point. Other facilities take over the site's nodes, across their border."""
    built, instance = outcome.built, outcome.built.today
    own = outcome.routes.facility == built.sites.node[site]
    border = np.flatnonzero(own[instance.road_u] != own[instance.road_v])
    routes = Routes(*(column.copy() for column in outcome.routes))
    routes.distance[own], routes.facility[own], routes.last_road[own] = FAR, -1, -1
    ends = np.union1d(instance.road_u[border], instance.road_v[border])
    starts = ends[routes.facility[ends] >= 0]
    spread(instance.adjacency, outcome.usable, instance.radius, routes, starts)
    return points_reached(built, routes.distance)


def catchment_in(outcome: Outcome, site: int, number: int) -> ServiceArea:
    """In one condition, whose own rows its points and roads are."""
    if not outcome.built.conditions:
        return catchment(outcome, site)
    condition, seen = outcome.built.conditions[number], outcome.in_condition(number)
    own = np.intersect1d(condition.site[condition.needs_site == site], seen.open_sites)
    if len(own):
        area = catchment(seen, int(own[0]))
        serves = _SERVES_IN(name=condition.name, count=area.people, lost=area.lost_without)
    else:
        area, serves = ServiceArea(0, 0, 0, own, own, None, ""), _SERVES_NOBODY(name=condition.name)
    return replace(area, text=f"{_what_it_is(outcome, site)} {serves}")


def closed_by_flood(built: Built, site: int) -> Fact | None:
    """That a flood closes this site, and in which conditions."""
    lon, lat = built.sites.lon[site], built.sites.lat[site]
    is_closed = [
        each.scenario.settings.closes_flooded_sites
        and each.sites.in_water[(each.sites.lon == lon) & (each.sites.lat == lat)].any()
        for each in built.alone
    ]
    if not any(is_closed) or built.sites.status[site] == "forbidden":
        return None
    return only_in(_CLOSED(), [*compress(built.conditions, is_closed)], built.conditions)


def _in_each_condition(outcome: Outcome, site: int) -> ServiceArea:
    """The figures are weighted means, and the text has the real people of each condition."""
    built, points = outcome.built, np.flatnonzero(outcome.facility == site)
    lost, people = outcome.covered & ~_reached_without(outcome, site), built.demand.people
    said = [_what_it_is(outcome, site)]
    for number, condition in enumerate(built.conditions):
        own, heads = built.condition_of_point == number, condition.built.demand.people
        if site in condition.needs_site:
            nearest = int(heads @ (outcome.facility[own] == site))
            said.append(
                str(_SERVES_IN(name=condition.name, count=nearest, lost=int(heads @ lost[own])))
            )
    return ServiceArea(
        people=built.heads(people[points]),
        gained=built.heads(people[points] * ~outcome.covered_today[points]),
        lost_without=built.heads(people[lost]),
        points=points,
        roads=points[:0],
        outline=_outline(built, site, points),
        text=" ".join(said),
    )


def _filling(outcome: Outcome, site: int) -> ServiceArea:
    """For a facility that can fill up, whose people need not be the nearest."""
    built, row = outcome.built, facility_table(outcome).loc[site]
    spot = built.instance.spot[built.sites.node]
    points = np.flatnonzero((outcome.facility >= 0) & (spot[outcome.facility] == spot[site]))
    serves = say("It serves {people}.", people=counted(row["people"]))
    if built.sites.capacity[site] != UNLIMITED:
        serves = say(
            "It serves {people}, and has {places:,} places.",
            people=counted(row["people"]),
            places=int(row["capacity"]),
        )
    today, node = built.today, built.sites.node[site]
    closed = replace(
        today, capacity=np.where(np.arange(today.node_count) == node, 0, today.capacity)
    )
    edges = built.edges_of(outcome.upgraded)
    left = Evaluator(closed).plan(built.sites.node[outcome.new_sites], edges).covered
    lost = outcome.totals.covered - left
    without = say(
        "Without it, {count:,} person fewer would have a place.",
        "Without it, {count:,} people fewer would have a place.",
        count=lost,
    )
    text = sentences(_what_it_is(outcome, site), serves, without)
    outline = _outline(built, site, points)
    return ServiceArea(row["people"], row["gained"], lost, points, points[:0], outline, text)


def _what_it_is(outcome: Outcome, site: int) -> str:
    built, label = outcome.built, site_labels(outcome.built)[site]
    cost = built.scenario.settings.money(built.sites.cost[site])
    if site in outcome.protected_sites:
        return say(
            "{site} stands in flood water, and protecting it costs {cost}.", site=label, cost=cost
        )
    if site in outcome.new_sites and built.sites.protected[site]:
        return say(
            "{site} is new, and costs {cost} with its protection from the flood.",
            site=label,
            cost=cost,
        )
    if site in outcome.new_sites:
        return say("{site} is new, and costs {cost}.", site=label, cost=cost)
    return say("{site} exists today.", site=label)


def _outline(built: Built, site: int, points: Ints) -> shapely.Geometry | None:
    if not len(points):
        return None
    lon = np.append(built.demand.lon[points], built.sites.lon[site])
    lat = np.append(built.demand.lat[points], built.sites.lat[site])
    hull = shapely.concave_hull(shapely.multipoints(np.column_stack([lon, lat])), ratio=0.3)
    return hull.buffer(_OUTLINE_MARGIN_DEGREES, quad_segs=2)
