"""Why this site? Whom each facility serves."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely

from reachplan.explain.names import site_labels
from reachplan.explain.outcome import Outcome, points_reached
from reachplan.explain.words import counted, travel
from reachplan.model.errors import InputError
from reachplan.model.evaluate import shortest_routes
from reachplan.model.kernel import Flags, Ints

_OUTLINE_MARGIN_DEGREES = 0.0005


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

    def served(points: Flags) -> Ints:
        people = np.bincount(outcome.facility[points], built.demand.people[points], len(sites))
        return people[at].astype(np.int64)

    table = pd.DataFrame(
        {
            "facility": site_labels(built)[at],
            "status": np.select(
                [sites.status[at] == "required", is_new], ["required", "new"], "existing"
            ),
            "cost": np.where(is_new, sites.cost[at], 0.0),
            "people": served(outcome.covered),
            "gained": served(outcome.covered & ~outcome.covered_today),
            "lon": sites.lon[at],
            "lat": sites.lat[at],
        },
        index=pd.Index(at, name="site"),
    )
    return table.iloc[np.lexsort((-table["people"], -table["gained"], ~is_new))]


def catchment(outcome: Outcome, site: int) -> ServiceArea:
    built = outcome.built
    demand, roads, label = built.demand, built.roads, site_labels(built)[site]
    if site not in outcome.open_sites:
        raise InputError(f"{label} is not open in this plan.")
    points = np.flatnonzero(outcome.facility == site)
    others = built.sites.node[outcome.open_sites[outcome.open_sites != site]]
    without = shortest_routes(built.today, others, outcome.usable, built.instance.radius)
    people = int(demand.people[points].sum())
    gained = int(demand.people[points] @ ~outcome.covered_today[points])
    lost = int(demand.people @ (outcome.covered & ~points_reached(built, without)))
    mine = outcome.routes.facility == built.sites.node[site]

    if site in outcome.new_sites:
        text = f"{label} is new, and costs {built.scenario.settings.money(built.sites.cost[site])}."
    else:
        text = f"{label} exists today."
    text += f" It is the nearest facility in reach for {counted(people)}"
    outline = None
    if len(points):
        farthest = travel(built, int(outcome.routes.distance[demand.node[points]].max()))
        text += f", the farthest {farthest} away. Of those, {gained:,} are not covered today"
        text += f", and {lost:,} would have no facility in reach without it"
        lon = np.append(demand.lon[points], built.sites.lon[site])
        lat = np.append(demand.lat[points], built.sites.lat[site])
        hull = shapely.concave_hull(shapely.multipoints(np.column_stack([lon, lat])), ratio=0.3)
        outline = hull.buffer(_OUTLINE_MARGIN_DEGREES, quad_segs=2)
    travelled = np.flatnonzero(mine[roads.u] & mine[roads.v] & outcome.usable & ~roads.is_walk)
    return ServiceArea(people, gained, lost, points, travelled, outline, f"{text}.")
