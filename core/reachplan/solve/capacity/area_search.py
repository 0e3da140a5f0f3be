"""The plans of one area: the best at the going price of money, and some dearer and cheaper."""

import heapq
from typing import NamedTuple

import numpy as np

from reachplan.model.curve import Curve
from reachplan.model.evaluate import Evaluator
from reachplan.model.kernel import Ints
from reachplan.model.shifting import Distances
from reachplan.model.trial import TrialPlan, purchases_of
from reachplan.solve.capacity.division import Area, excerpt
from reachplan.solve.capacity.facilities import facilities_of, service_of
from reachplan.solve.capacity.site_search import SiteSearch
from reachplan.solve.deadline import Deadline
from reachplan.solve.params import CapacityParams
from reachplan.solve.purchases import NOTHING, as_purchases

_ROUNDS = 25
_NEARLY = 0.75  # of the going price: what gains that much is on offer, in case the price falls
_MOST_MORE_SITES = 4


class Offer(NamedTuple):
    """A plan for an area, in the purchases of the whole instance."""

    cost: int
    served: int
    purchases: Ints


def offers_for(
    area: Area,
    price: float,
    params: CapacityParams,
    seed: int,
    evaluator: Evaluator,
    deadline: Deadline,
) -> list[Offer]:
    """A turn. `price` is in people for a unit of cost. The offers rise in cost, from nothing."""
    part, nodes, roads = excerpt(evaluator.instance, area)
    deadline.check()
    search = _AreaSearch(Curve(part), price, params, seed, deadline)
    for sites, upgrades in area.starts:
        own = np.flatnonzero(np.isin(roads, upgrades) & (part.road_cost > 0))
        search.improve(purchases_of(part, nodes.searchsorted(sites), own))
    search.sell_off()
    return [
        Offer(
            plan.cost,
            plan.covered,
            as_purchases(evaluator.instance, nodes[list(plan.sites)], roads[list(plan.roads)]),
        )
        for plan in search.curve.plans
    ]


class _AreaSearch:
    """Every plan that it passes through goes to `curve`."""

    def __init__(
        self, curve: Curve, price: float, params: CapacityParams, seed: int, deadline: Deadline
    ) -> None:
        self.curve, self._price, self._params, self._deadline = curve, price, params, deadline
        self._facilities, self._trial = facilities_of(curve.instance), TrialPlan(curve.evaluator)
        self._random = np.random.default_rng(seed)

    def improve(self, start: set[int]) -> None:
        """Sites for these roads, roads for those sites, and sites again."""
        self._become(start)
        self._choose_sites()
        before = set(self._trial.bought)
        self._sell(self._price, roads_only=True)
        self._add_roads(self._price)
        if self._trial.bought != before:
            self._choose_sites()

    def sell_off(self) -> None:
        """From a little more than the best plan, down to nothing."""
        best = max(self.curve.plans, key=lambda plan: plan.covered - self._price * plan.cost)
        self._become(purchases_of(self.curve.instance, best.sites, best.roads))
        self._add_roads(_NEARLY * self._price)
        self._sell(np.inf, roads_only=False)

    def _become(self, purchases: set[int]) -> None:
        self._deadline.check()
        self._trial.become(purchases)
        self.curve.keep(self._trial.as_plan())

    def _choose_sites(self) -> None:
        """From the money of one site fewer, up for as long as one more nearly pays."""
        trial, deadline, costs = self._trial, self._deadline, self._facilities.cost
        if not costs.any():
            return
        sites, roads = trial.sites_and_roads(trial.bought)
        most = self._params.most_catchment_nodes
        search = SiteSearch(trial.evaluator, self._facilities, roads, most, deadline)
        search.start_from(sites.tolist())
        projects, spent = trial.bought - set(sites.tolist()), trial.cost_of(trial.bought)
        step, served = int(self._random.choice(costs[costs > 0])), 0
        best = trial.covered - self._price * spent, set(trial.bought)
        for more in range(-1, _MOST_MORE_SITES + 1):
            budget = max(spent + more * step, search.road_cost)
            seed, before = int(self._random.integers(2**31)), served
            served = search.improve(budget, _ROUNDS, seed, deadline.halt)
            self._become(projects | set(search.sites.tolist()))
            if (worth := served - self._price * trial.cost_of(trial.bought)) > best[0]:
                best = worth, set(trial.bought)
            if more > 0 and served - before <= _NEARLY * self._price * step:
                break
        self._become(best[1])

    def _add_roads(self, price: float) -> None:
        """Buy the projects that gain more than this for their cost, the most promising first.

        A project gains at most those whom it brings within reach of a facility with room. That is
        quick to count, so few projects need the flow.
        """
        trial, instance, soon = self._trial, self.curve.instance, self._soon()
        reach = Distances(instance, instance.road_cost == 0)
        tried: set[int] = set()

        def catch_up() -> set[int]:
            """The projects that would lead on from where the reach has changed."""
            sites, roads = trial.sites_and_roads(trial.bought)
            is_source, usable = np.zeros_like(reach.is_source), trial.evaluator.usable(roads)
            is_source[service_of(trial.evaluator, sites, roads).with_room] = True
            changed = map(np.flatnonzero, (is_source != reach.is_source, usable != reach.usable))
            reach.is_source, reach.usable = is_source, usable
            return purchases_of(instance, (), reach.follow(*changed).barred) - tried

        def promise(project: int) -> float:
            roads = trial.sites_and_roads([project])[1]
            reach.usable[roads] = True
            nodes, before, _ = reach.follow(NOTHING, roads)
            reach.usable[roads], reach.distance[nodes] = False, before
            return int(instance.demand[nodes] @ (before > instance.radius)) / trial.cost_of(
                [project]
            )

        queue = [(-np.inf, project) for project in sorted(catch_up())]
        while queue and not soon.passed:
            project = heapq.heappop(queue)[1]
            if project in tried or (hoped := promise(project)) <= price:
                continue
            if queue and hoped < -queue[0][0]:
                heapq.heappush(queue, (-hoped, project))
                continue
            tried.add(project)
            if trial.gain(add=[project]) > price * trial.cost_of([project]):
                self._become(trial.bought | {project})
                for each in catch_up():
                    heapq.heappush(queue, (-np.inf, each))

    def _sell(self, price: float, *, roads_only: bool) -> None:
        """Drop what loses less than this for its cost, the least missed first."""
        trial, first = self._trial, self.curve.instance.node_count if roads_only else 0
        queue = [(0.0, each) for each in sorted(trial.bought) if each >= first]
        while queue and queue[0][0] < price:
            self._deadline.check()
            purchase = heapq.heappop(queue)[1]
            missed = -trial.gain(drop=[purchase]) / trial.cost_of([purchase])
            if missed >= price or (queue and missed > queue[0][0]):
                heapq.heappush(queue, (missed, purchase))
            else:
                self._become(trial.bought - {purchase})

    def _soon(self) -> Deadline:
        return self._deadline.within(self._params.area_seconds)
