"""Compile the kernels of the local search, which only a large instance needs."""

import numpy as np

from reachplan.model.evaluate import Evaluator
from reachplan.model.instance import NO_SITE, Instance
from reachplan.model.trial import TrialPlan
from reachplan.solve.areas.bounding import opening, renew, settle
from reachplan.solve.areas.lanes import with_lanes
from reachplan.solve.areas.shortcuts import shortcuts_to
from reachplan.solve.cuts.model import CutFormulation
from reachplan.solve.deadline import Deadline
from reachplan.solve.network import map_network
from reachplan.solve.params import SearchParams
from reachplan.solve.search.incumbents import Incumbents
from reachplan.solve.search.local_search import LocalSearch
from reachplan.solve.search.site_swaps import covering_of, swap_sites
from reachplan.solve.search.working_plan import RANDOM


def uses_local_search(instance: Instance, params: SearchParams) -> bool:
    return instance.node_count >= params.fewest_nodes and params.most_share > 0


def _pair() -> Instance:
    one = np.ones(1, np.int64)
    return Instance(
        demand=np.array([1, 1]),
        site_cost=np.array([1, NO_SITE]),
        road_u=0 * one,
        road_v=one,
        road_length=one,
        road_cost=one,
        radius=1,
        budget=2,
    )


def exercise_local_search() -> None:
    pair, one, halt = _pair(), np.ones(1, np.int64), Deadline().halt
    TrialPlan(Evaluator(pair)).plan([0], [0])
    mapped = map_network(pair)
    LocalSearch(mapped, Incumbents(3, 1), 0, halt).improve(np.arange(3), 1, halt)
    if covering := covering_of(pair, 0 * one, halt):
        swap_sites(covering, one > 0, 1, 1.0, 1, np.zeros(RANDOM + 1, np.int64), halt)
    formulation = CutFormulation(mapped, weighs_time=True)
    formulation.violated(np.full(len(formulation.model.gain), 0.5), halt)


def exercise_areas() -> None:
    deadline, network = Deadline(), map_network(_pair()).network
    core, nodes = network.site_item >= 0, np.arange(len(network.site_item))
    shortcuts_to(network.into, core, nodes, nodes, deadline.halt, nodes)
    lanes = with_lanes(network)
    ledgers, prices = opening(lanes, [np.arange(len(network.demand.node))], 1, 1.0)
    settle(lanes, [renew(lanes, ledgers[0], prices, 0, deadline).ledger], prices, nodes, deadline)
