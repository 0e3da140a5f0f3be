"""Which purchases make one work, and in which order the works are worth building."""

from dataclasses import dataclass, replace
from itertools import accumulate, chain, pairwise

import numpy as np
from scipy import sparse

from reachplan.building.built import Built, people_evaluator
from reachplan.explain.plan.outcome import Outcome
from reachplan.model.evaluate import Evaluator
from reachplan.model.instance import NO_PROJECT, Instance
from reachplan.model.kernel import Ints
from reachplan.model.memo import remembered
from reachplan.model.ranking import rank
from reachplan.model.trial import TrialPlan


@dataclass(frozen=True, eq=False)
class WorkOrder:
    """Each work is its positions in `built.purchases`. `ranks` holds the works of each rank.

    What is required comes first. The order follows any priorities, and `people` are real people:
    for each work in turn, those whom it adds to the works before it.
    """

    ledger: "Ledger"
    ranks: list[list[Ints]]
    people: list[int]

    def within(self, rank_at: int, work_at: int) -> list[int]:
        """The purchases of one work in the order to build them, if not all can be built at once."""
        work, ledger = self.ranks[rank_at][work_at], self.ledger
        others = np.setdiff1d(np.concatenate([*chain(*self.ranks[: rank_at + 1])]), work)
        trial = TrialPlan(ledger.by_priority, ledger.numbers(others))
        order = rank(trial, [ledger.numbers([each]) for each in work])
        return [int(work[at]) for at in chain(*order)]


@remembered
def work_order(outcome: Outcome) -> WorkOrder:
    built, ledger = outcome.built, ledger_of(outcome)
    bought, trial, ranks = purchases_in(outcome), TrialPlan(ledger.by_priority), []
    is_required = built.purchases.status[bought] == "required"
    for purchases, routes in ((bought[is_required], None), (bought[~is_required], outcome.routes)):
        works = _touching(built, purchases)
        order = rank(trial, [ledger.numbers(work) for work in works], routes)
        ranks += [[works[at] for at in positions] for positions in order]
    del trial  # with capacity, a country's is too large to hold beside the next
    return WorkOrder(ledger, ranks, people_added(outcome, [*chain(*ranks)]))


def people_added(outcome: Outcome, parts: list[Ints]) -> list[int]:
    """The real people whom each set of the plan's purchases adds to the sets before it."""
    ledger = ledger_of(outcome)
    trial = TrialPlan(ledger.by_head)
    built, today = outcome.built, ledger.by_head.covered_today
    # Weighted means are rounded as they run, so that they still add up to the gain.
    counts = accumulate((trial.change(add=ledger.numbers(p)).people for p in parts), initial=today)
    return [after - before for before, after in pairwise(map(built.in_people, counts))]


def purchases_in(outcome: Outcome) -> Ints:
    """Positions in `built.purchases`, with those that are required."""
    return np.union1d(outcome.new_sites, outcome.built.purchases.of_road[outcome.upgraded])


class Ledger:
    """Today's instance, in which each purchase of a plan is for sale alone, required or not.

    `by_priority` counts people as the solver does, and `by_head` all alike.
    """

    def __init__(self, outcome: Outcome) -> None:
        built, today = outcome.built, outcome.built.today
        edges = built.edges_of(outcome.upgraded)
        purchase = built.purchases.of_road[built.graph.way[edges]]
        if not _are_projects(today, edges, purchase):
            project = np.full(today.road_count, NO_PROJECT)
            project[edges] = purchase
            today = replace(today, road_project=project)
        self.by_head = self.by_priority = (
            people_evaluator(built) if today is built.today else Evaluator(today)
        )
        if built.weighted:
            self.by_priority = Evaluator(replace(today, demand=built.instance.demand))
        self._number = np.full(len(built.purchases), -1)
        self._number[: len(built.sites)] = built.sites.node
        self._number[purchase] = today.node_count + today.lead_road[edges]

    def numbers(self, purchases: Ints | list[int]) -> list[int]:
        """As a `TrialPlan` knows them."""
        numbers: list[int] = self._number[purchases].tolist()
        return numbers


def _are_projects(instance: Instance, edges: Ints, purchase: Ints) -> bool:
    """Whether the instance sells these edges in just these sets, as it does if none is required."""
    leads = instance.lead_road[edges].tolist()
    pairs = set(zip(leads, purchase.tolist(), strict=True))
    is_one_to_one = len(pairs) == len(set(leads)) == len(np.unique(purchase))
    return is_one_to_one and len(instance.whole_projects(edges)) == len(edges)


@remembered
def ledger_of(outcome: Outcome) -> Ledger:
    return Ledger(outcome)


def _touching(built: Built, purchases: Ints) -> list[Ints]:
    """Each site alone, and the projects in sets that meet."""
    sites, rows = built.purchases.rows(purchases)
    roads, projects = built.roads, np.setdiff1d(purchases, sites)
    project = np.tile(np.searchsorted(projects, built.purchases.of_road[rows]), 2)
    ends = np.append(roads.u[rows], roads.v[rows])
    shape = len(projects), len(built.node_lon)
    meets = sparse.csr_array((np.ones(len(ends)), (project, ends)), shape)
    count, work = sparse.csgraph.connected_components(meets @ meets.T, directed=False)
    return [*sites[:, None], *(projects[work == each] for each in range(count))]
