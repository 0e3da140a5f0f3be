"""One plan's purchases, carried over to the same region under other conditions."""

from dataclasses import replace

import numpy as np
import shapely

from reachplan.building.builder import build
from reachplan.building.built import Built
from reachplan.building.roads.split_roads import FLOODED
from reachplan.explain.plan.outcome import Outcome
from reachplan.model.evaluate import Plan
from reachplan.model.kernel import Flags, Ints
from reachplan.scenario.limits import MONEY
from reachplan.scenario.scenario import Scenario

_ON_THE_LINE_DEGREES = 1e-6


def transferred(outcome: Outcome, scenario: Scenario) -> Outcome:
    """The plan in another scenario of the same roads and sites, whatever it would cost there.

    Paving does not keep a flood off a road. Only what was raised, bridged or newly built does.
    """
    before = outcome.built
    lines = before.roads.geometry[outcome.upgraded]
    ends = np.unique(shapely.get_coordinates(shapely.boundary(lines)), axis=0)
    # Whatever is required is among the purchases, so no budget may refuse it.
    other = build(
        scenario.with_settings(budget=MONEY, cost_step=None, priorities={}),
        tuple(map(tuple, ends.tolist())),
    )
    roads, on_sale = other.roads, np.flatnonzero(other.today.road_cost > 0)
    middles = shapely.line_interpolate_point(roads.geometry[on_sale], 0.4142, normalized=True)
    at, line = shapely.STRtree(lines).query(middles, "dwithin", _ON_THE_LINE_DEGREES)
    holds = is_raised(before)[outcome.upgraded[line]] | (roads.why_weak[on_sale[at]] != FLOODED)
    upgraded = np.unique(on_sale[at[holds]])

    # Each segment stands alone, since projects may be cut at other places there.
    instance = replace(other.instance, road_project=np.zeros(0, np.int64))
    lifted = replace(roads, required=np.zeros(len(roads), bool))
    instance = replace(instance, road_cost=other.today.road_cost)
    other = replace(other, instance=instance, roads=lifted)
    sites = other.sites.node[same_sites(before, outcome.new_sites, other)]
    return Outcome(other, Plan(0, 0, tuple(sites.tolist()), tuple(upgraded.tolist())))


def is_raised(built: Built) -> Flags:
    """For each road, whether its upgrade lifts it above the water."""
    roads = built.roads
    over_water = ["flood" in why or "ford" in why for why in roads.why_weak]
    return np.asarray(over_water | roads.is_proposed, bool)


def same_sites(built: Built, sites: Ints, other: Built) -> Ints:
    """The positions in `other` of these sites, as far as it has them."""

    def keys(each: Built) -> list[tuple[object, ...]]:
        table = each.sites
        exists = table.status == "existing"
        return list(zip(table.lon, table.lat, exists, table.capacity, table.name, strict=True))

    own, position = keys(built), {key: at for at, key in enumerate(keys(other))}
    return np.array([position[own[at]] for at in sites if own[at] in position], np.int64)
