"""Plans for every budget: sites and roads are improved in turn, each with the other held fixed."""

import time
from collections import Counter, defaultdict, deque

import numpy as np

from reachplan.model.curve import Curve
from reachplan.model.evaluate import Plan
from reachplan.model.kernel import Ints
from reachplan.solve.capacity.facilities import Facilities, affordable_roads
from reachplan.solve.capacity.relaxed import Hint, PlainSolve, Run, roads_to_spare_places
from reachplan.solve.capacity.site_search import SiteSearch
from reachplan.solve.context import SolveContext
from reachplan.solve.deadline import Deadline

_ROUNDS = 25
_ROAD_PLANS_TRIED = 12
_NO_ROADS: Ints = np.zeros(0, np.int64)


class PlanSearch:
    """Other techniques add to `hints` between its turns."""

    def __init__(self, context: SolveContext, facilities: Facilities, run_plain: Run) -> None:
        self._facilities, self._run_plain = facilities, run_plain
        self._params = context.options.params.capacity
        self._has_roads = len(affordable_roads(context.curve.instance)) > 0
        self._random = np.random.default_rng(context.curve.revision)
        self._visits: Counter[int] = Counter()
        self._given_roads: set[Plan] = set()
        self._seconds = defaultdict[str, float](float)
        self._latest = self._without_roads = self._new_search(context, _NO_ROADS)
        self.hints: deque[Hint] = deque(maxlen=40)

    def work(self, context: SolveContext, turn: Deadline) -> None:
        moves = {"sites": self._improve_sites}
        if self._has_roads:
            moves["roads"] = self._add_roads
        while not (turn.passed or context.is_proven):
            ready = moves | ({"hint": self._follow_hint} if self.hints else {})
            name, began = min(ready, key=self._seconds.__getitem__), time.monotonic()
            ready[name](context)
            self._seconds[name] += time.monotonic() - began

    def _follow_hint(self, context: SolveContext) -> None:
        budget, sites, roads = self.hints.popleft()
        if context.curve.is_proven(budget):
            return
        plan = self._site(context, sites, roads, budget)
        if self._has_roads and plan.covered >= context.curve.plan_at(plan.cost).covered:
            self._trim_roads(context, plan)

    def _improve_sites(self, context: SolveContext) -> None:
        """Take the roads and sites of this budget's plan, or of one nearby."""
        curve, budget = context.curve, self._next_budget(context)
        site_price = int(self._facilities.cost.max(initial=1))
        nearby = budget + self._random.integers(-2 * site_price, 2 * site_price + 1, 2)
        nearby[self._random.random(2) < 0.5] = budget
        sites, roads = curve.plan_at(int(nearby[0])).sites, curve.plan_at(int(nearby[1])).roads
        if curve.instance.road_cost[list(roads)].sum() > budget or self._random.random() < 0.2:
            roads = ()
        self._site(context, np.array(sites, np.int64), np.array(roads, np.int64), budget)

    def _site(self, context: SolveContext, sites: Ints, roads: Ints, budget: int) -> Plan:
        curve, search = context.curve, self._without_roads
        if len(roads):
            if not np.array_equal(roads, self._latest.roads):
                self._latest = self._new_search(context, roads)
            search = self._latest
        search.start_from(sites)
        served, before = 0, -1
        while served > before:
            seed, before = int(self._random.integers(2**31)), served
            served = search.improve(budget, _ROUNDS, seed, context.deadline.halt)
        cost = search.road_cost + int(curve.instance.site_cost[search.sites].sum())
        if served > curve.plan_at(cost).covered:
            return curve.offer_plan(search.sites, roads)
        return Plan(cost, served, tuple(search.sites.tolist()), tuple(roads.tolist()))

    def _add_roads(self, context: SolveContext) -> None:
        """Give a plan the roads that lead to its spare places, for this budget and those below."""
        curve, budget = context.curve, self._next_budget(context)
        plan, choice = curve.plan_at(budget), self._random.random()
        if plan in self._given_roads or plan.cost == budget or choice < 0.5:
            # Its roads are chosen afresh, and sometimes in place of a site.
            kept = self._random.permutation(np.array(plan.sites, np.int64))
            plan = curve.offer_plan(kept, [])
            if plan in self._given_roads and len(kept):
                plan = self._site(context, kept, _NO_ROADS, max(plan.cost - 1, 0))
        self._given_roads.add(plan)
        site_price = int(self._facilities.cost.max(initial=0))
        money = min(max(budget - plan.cost, site_price), curve.instance.budget - plan.cost)
        solve = PlainSolve(self._run_plain, roads_to_spare_places(curve.evaluator, plan, money))
        solve.work(context, context.deadline.within(self._params.road_seconds), None)
        budgets = np.append(budget, context.shown_budgets) - plan.cost
        budgets = budgets[(budgets > 0) & (budgets <= money)][:_ROAD_PLANS_TRIED]
        today = solve.curve.evaluator.covered_today
        for added in dict.fromkeys(map(solve.curve.plan_at, budgets.tolist())):
            context.deadline.check()
            hoped = plan.covered + added.covered - today
            if hoped > curve.plan_at(plan.cost + added.cost).covered:
                tried = curve.offer_plan(plan.sites, plan.roads + added.roads)
                if tried.covered < hoped and tried.covered >= curve.plan_at(tried.cost).covered:
                    self._trim_roads(context, tried)

    def _trim_roads(self, context: SolveContext, plan: Plan) -> None:
        """Drop the projects that nobody's place depends on."""
        curve, lead = context.curve, context.curve.instance.lead_road
        soon = context.deadline.within(self._params.road_seconds)
        for project in self._random.permutation(np.unique(lead[list(plan.roads)])):
            if soon.passed:
                return
            roads = np.array(plan.roads, np.int64)
            fewer = curve.offer_plan(plan.sites, roads[lead[roads] != project])
            plan = fewer if fewer.covered == plan.covered else plan

    def _next_budget(self, context: SolveContext) -> int:
        """The widest gap for the visits that it has had."""
        budgets = _budgets_with_a_gap(context.curve, context.shown_budgets)
        visits = np.array([self._visits[budget] for budget in budgets.tolist()])
        budget = int(budgets[np.argmax(context.curve.gaps_at(budgets) / (1 + visits))])
        self._visits[budget] += 1
        return budget

    def _new_search(self, context: SolveContext, roads: Ints) -> SiteSearch:
        evaluator, most = context.curve.evaluator, self._params.most_catchment_nodes
        return SiteSearch(evaluator, self._facilities, roads, most, context.deadline)


def _budgets_with_a_gap(curve: Curve, shown: Ints) -> Ints:
    if len(shown) == 1 or curve.gaps_at(shown).any():
        return shown
    return np.append(curve.open_budgets(), shown[0])
