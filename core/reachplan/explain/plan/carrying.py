"""Carrying a plan to another build of the same region: sites by their ids, roads by overlap."""

import numpy as np
import shapely

from reachplan.building.builder import build
from reachplan.building.built import Built
from reachplan.building.purchases import NOT_FOR_SALE, on_lines
from reachplan.explain.plan.outcome import Outcome
from reachplan.model.evaluate import Plan
from reachplan.model.kernel import Ints
from reachplan.scenario.layers import Shapes
from reachplan.scenario.limits import MONEY
from reachplan.scenario.scenario import Scenario


def carried(outcome: Outcome, other: Built) -> Ints:
    """The open purchases of `other` that are this plan's sites, or lie mostly on its roads."""
    purchases, sites = other.purchases, _same_sites(outcome, other)
    projects = purchases.mostly_in(_upgraded_rows(outcome, other))
    return np.append(sites[purchases.status[sites] == "open"], projects)


def tried_in(outcome: Outcome, scenario: Scenario) -> Outcome:
    """Exactly this plan in another scenario of the same roads and sites, whatever it costs."""
    other = cut_to_fit(scenario, outcome.built.roads.geometry[outcome.upgraded])
    sites, rows = _same_sites(outcome, other), _upgraded_rows(outcome, other)
    nodes, edges = other.sites.node[sites], other.edges_of(rows)
    return Outcome(other, Plan(0, 0, tuple(nodes.tolist()), tuple(edges.tolist())))


def cut_to_fit(scenario: Scenario, lines: Shapes) -> Built:
    """A build that is split where these lines end, with each segment for sale by itself.

    Another flood cuts projects elsewhere. Nothing is required there, and no budget binds.
    """
    ends = np.unique(shapely.get_coordinates(shapely.boundary(lines)), axis=0)
    unbounded = scenario.with_settings(budget=MONEY, cost_step=None, priorities={})
    return build(unbounded, tuple(map(tuple, ends.tolist()))).piecemeal()


def _same_sites(outcome: Outcome, other: Built) -> Ints:
    """A site that is in the water there stays closed, unless the plan paid for its protection."""
    before, new, sites = outcome.built, outcome.new_sites, other.sites
    ids, known = other.purchases.spot_id, before.purchases.spot_id
    is_protected = np.isin(ids, known[new[before.sites.protected[new]]])
    for_sale = np.isin(sites.status, ("candidate", "required"))
    return np.flatnonzero(np.isin(ids, known[new]) & for_sale & (is_protected | ~sites.protected))


def _upgraded_rows(outcome: Outcome, other: Built) -> Ints:
    """Paving does not keep a flood off a road. Only what was raised or newly built does."""
    before, roads = outcome.built.roads, other.roads
    on_sale = np.flatnonzero((other.purchases.of_road != NOT_FOR_SALE) & ~roads.stays_weak)
    at, line = on_lines(roads.geometry[on_sale], before.geometry[outcome.upgraded])
    holds = before.is_raised[outcome.upgraded[line]] | ~roads.flooded[on_sale[at]]
    return np.unique(on_sale[at[holds]])
