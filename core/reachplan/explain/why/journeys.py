"""How do the people of one place reach a facility, or why do they not?"""

from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np
import shapely
from scipy.spatial import KDTree

from reachplan.building.access.choice import access_of
from reachplan.building.access.legs import Leg
from reachplan.building.built import Built
from reachplan.building.checks.conditions import ONLY_IN
from reachplan.explain.plan.outcome import Outcome, site_at_node, total_money
from reachplan.explain.text.names import near_places, on_globe, site_labels
from reachplan.explain.text.words import counted, distance, sentences, travel
from reachplan.explain.why.legs import by_means
from reachplan.explain.why.one_way import way_to
from reachplan.model.evaluate import shortest_routes
from reachplan.model.facts import phrase, say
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
    name = demand.name[point] or (
        say("This place near {place}", place=near) if near else say("This place")
    )
    who = say("{name} ({people})", name=name, people=counted(int(demand.people[point])))
    if not demand.on_network[point]:
        text = say(
            "{who} is off the network: no walk over dry land leads to a road or a site.", who=who
        )
        if demand.walk_m[point] > settings.longest_walk_m:
            text = say(
                "{who} is off the network: no road lies within the longest walk, {longest}.",
                who=who,
                longest=distance(settings.longest_walk_m),
            )
        return Journey("off_network", text)

    node, facilities = int(demand.node[point]), built.sites.node[outcome.open_sites]
    reason: Reason
    if outcome.reached[point]:
        reason = "covered" if outcome.covered[point] else "no_place"
        if outcome.facility[point] >= 0:  # where facilities fill up, it need not be the nearest
            facilities = built.sites.node[outcome.facility[[point]]]
        way = way_to(built, node, facilities, outcome.usable, built.radius)
    else:
        reason, way = "weak_roads", way_to(built, node, facilities, np.ones_like(outcome.usable))
        if way and way.length > built.radius:
            reason, way = "too_far", way_to(built, node, facilities, outcome.usable) or way
    if way is None:
        text = say("{who} is not covered: no road leads to an open facility.", who=who)
        return Journey("no_connection", sentences(text, _remedy(outcome, node)))

    site, length = int(site_at_node(built)[way.facility]), way.length
    needed = way.edges[built.graph.needs_upgrade[way.edges]]
    path, weak = (
        np.unique(built.graph.way[at]) for at in (needed, needed[~outcome.usable[needed]])
    )
    legs = access_of(built).legs(built, point, way, site)
    trip = {"site": site_labels(built)[site], "travel": travel(built, length)}
    away = say("{site} is {travel} away", **trip)
    if means := by_means(built, legs):
        away = say("{site} is {travel} away {means}", means=means, **trip)
    if reason == "covered":
        if upgraded := built.roads.km[np.intersect1d(path, outcome.upgraded)].sum():
            away = say(
                "{away}, over {length} of upgraded road",
                away=away,
                length=distance(1000 * upgraded),
            )
        text = say("{who} is covered: {away}.", who=who, away=away)
        if outcome.covered_today[point]:
            text = say("{who} is covered today as well: {away}.", who=who, away=away)
    elif reason == "no_place":
        text = say(
            "{who} lacks a place for {people}, not a road: {away}, but every facility within reach "
            "is full.",
            who=who,
            people=counted(int(demand.people[point] - outcome.served[point])),
            away=away,
        )
    elif reason == "weak_roads":
        if settings.in_minutes and settings.weak_means != "closed":
            away = say("{away} once upgraded", away=away)
        text = say(
            "{who} is not covered: {away}, but {length} of that route is weak road that this plan "
            "leaves as it is. Upgrading it would cost {cost}.",
            who=who,
            away=away,
            length=distance(1000 * built.roads.km[weak].sum()),
            cost=settings.money(total_money(built.roads.cost[weak])),
        )
    else:
        text = say(
            "{who} is not covered: the nearest facility is too far. {away}, and the radius is "
            "{radius}.",
            who=who,
            away=say("{away} over weak roads", away=away) if len(weak) else away,
            radius=settings.radius.fact,
        )
        text = sentences(text, _remedy(outcome, node))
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
    for usable, remedy in (
        (outcome.usable, phrase("A new facility at {site} ({cost}) would cover it.")),
        (
            np.ones_like(outcome.usable),
            phrase(
                "A new facility at {site} ({cost}) would cover it, if weak roads were upgraded too."
            ),
        ),
    ):
        reach = built.instance.radius
        lengths = shortest_routes(built.today, np.array([node]), usable, reach).distance[candidates]
        if (lengths <= reach).any():
            site = site_at_node(built)[candidates[lengths.argmin()]]
            cost = built.scenario.settings.money(built.sites.cost[site])
            return say(remedy, site=site_labels(built)[site], cost=cost)
    return say(
        "No candidate site is within reach either, so no budget covers it. Add a site nearby."
    )


@remembered
def _demand_tree(built: Built) -> KDTree:
    return KDTree(on_globe(built.demand.lon, built.demand.lat), balanced_tree=False)
