"""Annealing by swaps of sites, where no road is for sale.

Each site's catchment is then fixed, so a move is two passes over lists and needs no routes.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse

from reachplan.model.evaluate import Evaluator
from reachplan.model.instance import Instance
from reachplan.model.kernel import Flags, Ints, lean_kernel
from reachplan.solve.purchases import NOTHING
from reachplan.solve.search.working_plan import chance

_MOST_ENTRIES = 5_000_000
_FAR_MOVES = 0.1  # the share of moves to any site, and not to one that overlaps


class Covering(NamedTuple):
    """Site `s` covers `homes[first_home[s]:first_home[s + 1]]`, and likewise the other way."""

    first_home: Ints
    homes: Ints
    first_site: Ints
    sites: Ints
    people: Ints
    cost: Ints


def covering_of(instance: Instance, site_nodes: Ints, halt: Ints) -> Covering | None:
    """Who each site would newly cover. None if the lists grow too long, or on a halt."""
    evaluator = Evaluator(instance)
    waiting = (instance.demand > 0) & (evaluator.routes().facility < 0)
    lists, first = [], [0]
    for found in evaluator.catchments.of(site_nodes, NOTHING):
        lists.append(found.nodes[waiting[found.nodes]])
        first.append(first[-1] + len(lists[-1]))
        if first[-1] > _MOST_ENTRIES or halt[0]:
            return None
    homes, shape = np.concatenate(lists), (len(site_nodes), instance.node_count)
    back = sparse.csr_array((np.ones(len(homes), bool), homes, first), shape).tocsc()
    parts = first, homes, back.indptr, back.indices, instance.demand, instance.site_cost[site_nodes]
    return Covering(*(np.array(part, np.int64) for part in parts))


def swap_sites(
    covering: Covering, start: Flags, budget: int, heat: float, work: int, tally: Ints, halt: Ints
) -> Flags:
    """The sites that are open after about `work` looks at a home, at a cost within `budget`.

    At first, a loss of `heat` people is accepted one time in e. `tally` holds the random state.
    """
    is_open, listed = start.copy(), np.argsort(~start, kind="stable")
    in_reach = np.repeat(start, np.diff(covering.first_home))
    reached_by = np.bincount(covering.homes[in_reach], minlength=len(covering.people))
    _anneal(covering, is_open, listed, reached_by, budget, heat, work, tally, halt)
    return is_open


@lean_kernel
def _anneal(
    covering: Covering,
    is_open: Flags,
    listed: Ints,
    reached_by: Ints,
    budget: int,
    heat: float,
    work: int,
    tally: Ints,
    halt: Ints,
) -> None:
    """The open sites come first in `listed`. `reached_by` counts those that cover each home."""
    first_home, homes, first_site, sites, people, cost = covering
    count, spare, left = 0, budget, work
    for site in range(len(cost)):
        count, spare = count + is_open[site], spare - cost[site] * is_open[site]
    while count and left > 0 and not halt[0]:
        rank = int(chance(tally) * count)
        old, new = listed[rank], int(chance(tally) * len(cost))
        size = first_home[old + 1] - first_home[old]
        if size and chance(tally) > _FAR_MOVES:
            home = homes[first_home[old] + int(chance(tally) * size)]
            others = first_site[home + 1] - first_site[home]
            new = sites[first_site[home] + int(chance(tally) * others)]
        left -= 20 + 2 * size
        if is_open[new] or cost[new] > spare + cost[old]:
            continue
        swaps, change = int(cost[new] > spare), 0
        for slot in range(first_home[old], first_home[old] + swaps * size):
            reached_by[homes[slot]] -= 1
            change -= people[homes[slot]] * (reached_by[homes[slot]] == 0)
        for slot in range(first_home[new], first_home[new + 1]):
            change += people[homes[slot]] * (reached_by[homes[slot]] == 0)
        if swaps and change < heat * left / work * math.log(1 - chance(tally)):
            new = old
        if swaps:
            is_open[old], spare = False, spare + cost[old]
        else:
            rank, count = count, count + 1
        is_open[new], listed[rank], spare = True, new, spare - cost[new]
        for slot in range(first_home[new], first_home[new + 1]):
            reached_by[homes[slot]] += 1
