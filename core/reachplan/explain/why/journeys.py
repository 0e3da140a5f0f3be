"""How do the people of one place reach a facility, or why do they not?"""

from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np
import shapely
from scipy.spatial import KDTree

from reachplan.building.access.choice import access_of, way_finder
from reachplan.building.access.legs import Leg
from reachplan.building.built import Built
from reachplan.building.checks.conditions import ONLY_IN
from reachplan.explain.plan.outcome import Outcome, site_at_node, total_money
from reachplan.explain.text.names import near_places, on_globe, site_labels
from reachplan.explain.text.words import counted, distance, travel
from reachplan.explain.why.legs import by_means
from reachplan.model.evaluate import shortest_routes
from reachplan.model.kernel import Ints
from reachplan.model.memo import remembered

Reason = Literal["covered", "no_place", "off_network", "weak_roads", "too_far", "no_connection"]


@dataclass(frozen=True, eq=False)
class Journey:
    """For a point that is not covered, `route` is the one that is too long or too weak.

    `distance` is in metres or minutes, `facility` is a site's position, and `weak_roads` are the
    roads of the route that the plan does not upgrade. `legs` is the same route by means of travel.
    """

    reason: Reason
    text: str
    distance: float | None = None
    facility: int | None = None
    route: shapely.Geometry | None = None
    weak_roads: Ints = field(default_factory=lambda: np.zeros(0, np.int64))
    legs: tuple[Leg, ...] = ()

    @property
    def covered(self) -> bool:
        return self.reason == "covered"


def nearest_point(built: Built, lon: float, lat: float, condition: int = 0) -> int:
    """The row of the demand point nearest to a place, among those of one condition."""
    _, rows = _demand_tree(built.alone[condition]).query(on_globe(np.array([lon]), np.array([lat])))
    return int(rows[0] + np.searchsorted(built.condition_of_point, condition))


def journey(outcome: Outcome, point: int) -> Journey:
    built = outcome.built
    if built.conditions:
        return _in_its_condition(outcome, point)
    demand, settings = built.demand, built.scenario.settings
    (near,) = near_places(built, demand.lon[[point]], demand.lat[[point]])
    who = f"{demand.name[point] or f'This place{near}'} ({counted(int(demand.people[point]))})"
    if not demand.on_network[point]:
        text = f"{who} is off the network: no walk over dry land leads to a road or a site."
        if demand.walk_m[point] > settings.longest_walk_m:
            longest = distance(settings.longest_walk_m)
            text = f"{who} is off the network: no road lies within the longest walk, {longest}."
        return Journey("off_network", text)

    node, facilities = int(demand.node[point]), built.sites.node[outcome.open_sites]
    reason: Reason
    finder = way_finder(built)
    if outcome.reached[point]:
        reason = "covered" if outcome.covered[point] else "no_place"
        if outcome.facility[point] >= 0:  # where facilities fill up, it need not be the nearest
            facilities = built.sites.node[outcome.facility[[point]]]
        routes = finder.search(facilities, outcome.usable, built.radius)
    else:
        reason, routes = "weak_roads", finder.search(facilities, np.ones_like(outcome.usable))
        if routes.distance[node] > built.radius:
            reason, as_planned = "too_far", finder.search(facilities, outcome.usable)
            routes = as_planned if as_planned.facility[node] >= 0 else routes
    if routes.facility[node] < 0:
        text = f"{who} is not covered: no road leads to an open facility. {_remedy(outcome, node)}"
        return Journey("no_connection", text)

    way = finder.way_to(routes, node)
    site, length = int(site_at_node(built)[way.facility]), way.length
    needed = way.edges[built.graph.needs_upgrade[way.edges]]
    path, weak = (
        np.unique(built.graph.way[at]) for at in (needed, needed[~outcome.usable[needed]])
    )
    legs = access_of(built).legs(built, point, way, site)
    away = f"{site_labels(built)[site]} is {travel(built, length)} away{by_means(built, legs)}"
    if reason == "covered":
        upgraded = built.roads.km[np.intersect1d(path, outcome.upgraded)].sum()
        text = f"{who} is covered{' today as well' * bool(outcome.covered_today[point])}: {away}"
        text += f", over {distance(1000 * upgraded)} of upgraded road." if upgraded else "."
    elif reason == "no_place":
        lacking = counted(int(demand.people[point] - outcome.served[point]))
        text = (
            f"{who} lacks a place for {lacking}, not a road: {away}, but every facility within "
            "reach is full."
        )
    elif reason == "weak_roads":
        away += " once upgraded" * (settings.in_minutes and settings.weak_means != "closed")
        text = (
            f"{who} is not covered: {away}, but {distance(1000 * built.roads.km[weak].sum())} of "
            "that route is weak road that this plan leaves as it is. Upgrading it would cost "
            f"{settings.money(total_money(built.roads.cost[weak]))}."
        )
    else:
        text = (
            f"{who} is not covered: the nearest facility is too far. {away}"
            f"{' over weak roads' * bool(len(weak))}, and the radius is {settings.radius}. "
            f"{_remedy(outcome, node)}"
        )
    shown = length if built.length_unit == "m" else round(length / 60, 2)
    corners = np.concatenate([shapely.get_coordinates(leg.line) for leg in legs])
    return Journey(reason, text, shown, site, shapely.LineString(corners), weak, legs)


def _in_its_condition(outcome: Outcome, point: int) -> Journey:
    """With the facility and the roads as rows of the joint tables."""
    number = int(outcome.built.condition_of_point[point])
    condition = outcome.built.conditions[number]
    trip = journey(outcome.in_condition(number), point - condition.first_point)
    hubs = np.intersect1d(condition.needs_site[condition.site == trip.facility], outcome.open_sites)
    weak = condition.needs_road[np.isin(condition.road, trip.weak_roads)]
    return replace(
        trip,
        text=str(ONLY_IN(names=[condition.name], fact=trip.text)),
        facility=int(hubs[0]) if len(hubs) else None,
        weak_roads=np.setdiff1d(weak, outcome.upgraded),
    )


def _remedy(outcome: Outcome, node: int) -> str:
    """Whether a candidate site could cover this node."""
    built = outcome.built
    candidates = np.flatnonzero(built.today.site_cost > 0)
    for usable, condition in (
        (outcome.usable, ""),
        (np.ones_like(outcome.usable), ", if weak roads were upgraded too"),
    ):
        routes = shortest_routes(built.today, candidates, usable, built.instance.radius)
        if routes.facility[node] >= 0:
            site = site_at_node(built)[routes.facility[node]]
            cost = built.scenario.settings.money(built.sites.cost[site])
            return (
                f"A new facility at {site_labels(built)[site]} ({cost}) would cover it{condition}."
            )
    return "No candidate site is within reach either, so no budget covers it. Add a site nearby."


@remembered
def _demand_tree(built: Built) -> KDTree:
    return KDTree(on_globe(built.demand.lon, built.demand.lat), balanced_tree=False)
