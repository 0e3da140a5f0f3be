"""The first curve of a large instance: sites alone, the best buy first, before any reduction."""

import heapq
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from reachplan.model.evaluate import routes_today
from reachplan.model.facts import phrase
from reachplan.model.instance import Instance
from reachplan.model.kernel import Index, Ints
from reachplan.model.shifting import Distances
from reachplan.model.trial import TrialPlan
from reachplan.solve.context import SolveContext
from reachplan.solve.deadline import Deadline
from reachplan.solve.purchases import NOTHING

_SHARE_OF_TIME = 0.4  # for measuring sites. Those that it does not get to are left out
_MOST_LISTED = 50_000_000  # homes in all the lists, after which the same goes
_FIRST_PLANS = 12


def draw_greedy_curve(context: SolveContext, evaluator: TrialPlan) -> None:
    """Offer the curve a few plans of the greedy order, the one for the whole budget first."""
    curve, deadline, workers = context.curve, context.deadline, context.options.workers
    instance, context.monitor.stage = curve.instance, phrase("Drawing a first curve")
    sites = np.flatnonzero((instance.site_cost > 0) & (instance.site_cost <= instance.budget))
    sites = np.random.default_rng(0).permutation(sites)
    measuring, homes_of = deadline.within(_SHARE_OF_TIME * deadline.remaining), {}

    def measure(share: int) -> dict[int, Index]:
        room = _MOST_LISTED // workers
        return dict(_newly_covered(instance, sites[share::workers], room, measuring))

    with ThreadPoolExecutor(workers, thread_name_prefix="reachplan-greedy") as threads:
        for found in threads.map(measure, range(workers)):
            homes_of.update(found)
    order = np.fromiter(_best_buys(instance, homes_of, deadline), np.int64)
    spent = np.cumsum(instance.site_cost[order])
    budgets = np.linspace(context.shown_budgets[0], 0, _FIRST_PLANS, endpoint=False)
    for count in dict.fromkeys(np.searchsorted(spent, budgets, side="right").tolist()):
        deadline.check()
        curve.offer_plan(order[:count], NOTHING, evaluator=evaluator)


def _newly_covered(
    instance: Instance, sites: Ints, room: int, deadline: Deadline
) -> Iterator[tuple[int, Index]]:
    """Each search starts from today's distances, so it ends where the site is no nearer."""
    distances, today = Distances(instance, instance.road_cost == 0), routes_today(instance).distance
    distances.distance[:] = today
    waiting = (instance.demand > 0) & (today > instance.radius)
    for rank, site in enumerate(sites.tolist()):
        if deadline.passed or room < 0:
            return
        distances.is_source[site] = True
        nodes = distances.follow(sites[rank : rank + 1], NOTHING).nodes
        distances.is_source[site], distances.distance[nodes] = False, today[nodes]
        homes = nodes[waiting[nodes]].astype(np.int32)
        room -= len(homes)
        yield site, homes


def _best_buys(instance: Instance, homes_of: dict[int, Index], deadline: Deadline) -> Iterator[int]:
    """A site's gain only falls as others open, so it is counted again only when it leads."""
    people, cost, left = instance.demand.copy(), instance.site_cost, instance.budget
    queue = [(-np.inf, site) for site in sorted(homes_of)]
    while queue and not deadline.passed:
        site = heapq.heappop(queue)[1]
        if cost[site] > left or not (worth := people[homes_of[site]].sum() / cost[site]):
            continue
        if queue and worth < -queue[0][0]:
            heapq.heappush(queue, (-worth, site))
        else:
            people[homes_of[site]], left = 0, left - cost[site]
            yield site
