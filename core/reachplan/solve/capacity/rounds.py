"""The turns on a large instance: rounds of search by areas, joined under the one budget."""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from reachplan.model.curve import Curve
from reachplan.model.evaluate import Evaluator, Plan
from reachplan.model.kernel import Ints
from reachplan.solve.capacity.area_search import Offer, offers_for
from reachplan.solve.capacity.division import Area, divide
from reachplan.solve.capacity.facilities import Facilities
from reachplan.solve.capacity.prices import PricedBounds, sum_of_places
from reachplan.solve.capacity.relaxed import Hint, Relaxed, Run, counted_as_full, evaluated
from reachplan.solve.context import SolveContext
from reachplan.solve.purchases import NOTHING, as_purchases, sites_and_roads
from reachplan.solve.turns import Claim, Turn, timely

_NODES_A_SECOND = 50_000  # for the length of a turn without capacity, which has to set itself up


class JoinedPlans(NamedTuple):
    """Plan `i` takes the offer `choice[i]` of each area. `price` is what more money would gain."""

    cost: Ints
    served: Ints
    choice: Ints
    price: float


def join(offers: list[list[Offer]], budget: int) -> JoinedPlans:
    """From each area's cheapest offer on, always the step that gains most for what it adds."""
    counts = [len(each) for each in offers]
    area, first = np.repeat(np.arange(len(offers)), counts), np.cumsum([0, *counts[:-1]])
    cost, served = np.array([offer[:2] for each in offers for offer in each], np.int64).T
    chosen, steps, price = first.copy(), [], 0.0
    while True:
        steps.append(chosen.copy())
        added = cost - cost[chosen][area]
        worth = np.where(added > 0, served - served[chosen][area], 0) / np.maximum(added, 1)
        fits = added <= budget - cost[chosen].sum()
        if not (price or fits[worth.argmax()]):
            price = float(worth.max())
        if worth[best := (worth * fits).argmax()] * fits[best] <= 0:
            taken = np.array(steps)
            return JoinedPlans(
                cost[taken].sum(axis=1), served[taken].sum(axis=1), taken - first, price
            )
        chosen[area[best]] = best


class ByAreas:
    """Each round divides the best plan afresh, so that no border stays where it was."""

    def __init__(self, context: SolveContext, facilities: Facilities, run_plain: Run) -> None:
        curve, budget = context.curve, int(context.shown_budgets[0])
        self._hints: list[Hint] = []
        self._relaxed: Relaxed | None = None
        self._relaxing = timely(_relaxed, facilities, curve.plans[-1], run_plain, self._hints)
        self._prices = PricedBounds(facilities)
        # A first guess at what money is worth: what its last quarter has gained.
        last, before = curve.plan_at(budget), curve.plan_at(budget * 3 // 4)
        self._price = (last.covered - before.covered) / max(last.cost - before.cost, 1)
        self._round = self._under_way = 0
        self._waiting: list[tuple[int, Area]] = []
        self._offers: list[list[Offer]] = []
        self._to_evaluate: Iterator[Ints] = iter(())
        self._has_news = self._is_evaluating = self._is_relaxing = False

    def begin(self, _: SolveContext) -> None:
        """Forget the turns that an earlier run left under way."""
        self._under_way, self._is_evaluating, self._is_relaxing = 0, False, False
        self._prices.forget_turns()
        if self._relaxed:
            self._relaxed.forget_turns()

    def claims(self, context: SolveContext) -> dict[str, Claim]:
        seconds = context.options.params.capacity.turn_seconds
        seconds *= max(context.curve.instance.node_count / _NODES_A_SECOND, 1)
        plain = {"plain": Claim(0.6, partial(self._relaxing_turn, context.curve))}
        return {
            "areas": Claim(0.4, partial(self._area_turn, context)),
            "joined plans": Claim(0.08, partial(self._evaluating_turn, context)),
            "prices": self._prices.claim(context),
            **(self._relaxed.claims(context, seconds) if self._relaxed else plain),
        }

    def publish(self, curve: Curve) -> None:
        if self._relaxed:
            self._relaxed.publish(curve)

    def _relaxing_turn(self, curve: Curve) -> Turn | None:
        if self._is_relaxing:
            return None
        self._is_relaxing = True
        return Turn(self._relaxing, partial(self._take_relaxed, curve), delegates=True)

    def _take_relaxed(self, curve: Curve, news: tuple[Relaxed, tuple[Ints, Ints]]) -> None:
        self._relaxed, bounds = news
        curve.offer_bounds(*bounds)

    def _area_turn(self, context: SolveContext) -> Turn | None:
        params, curve = context.options.params.capacity, context.curve
        if self._waiting:
            (number, area), self._under_way = self._waiting.pop(), self._under_way + 1
            run = partial(offers_for, area, self._price, params, self._round)
            return Turn(run, partial(self._take_offers, number))
        if self._under_way or self._is_evaluating:
            return None
        if self._has_news:  # the next round starts from what this one has found
            return self._evaluating_turn(context)
        self._round, self._under_way = self._round + 1, 1
        budget = int(context.shown_budgets[0])
        hint = next((each for each in reversed(self._hints) if each.budget == budget), None)
        self._hints.clear()
        count = int(np.count_nonzero(curve.instance.demand)) // max(params.area_homes, 1) + 1
        run_division = timely(divide, curve.plan_at(budget), hint, count, self._round)
        return Turn(run_division, partial(self._take_areas, curve))

    def _take_areas(self, curve: Curve, areas: list[Area]) -> None:
        """Until an area has been searched, it keeps its part of the plan."""
        instance, self._under_way, self._offers = curve.instance, 0, []
        for area in areas:
            sites, roads = area.starts[0]
            cost = int(instance.site_cost[sites].sum() + instance.road_cost[roads].sum())
            self._offers.append([Offer(cost, area.served, as_purchases(instance, sites, roads))])
        self._waiting = list(enumerate(areas))

    def _take_offers(self, number: int, offers: list[Offer]) -> None:
        self._offers[number], self._has_news = offers, True
        self._under_way -= 1

    def _evaluating_turn(self, context: SolveContext) -> Turn | None:
        """The joined plan for the main budget, and then those of the last whole round below it."""
        if self._is_evaluating:
            return None
        if self._has_news:
            self._has_news, offers = False, self._offers.copy()
            joined = join(offers, int(context.shown_budgets[0]))
            if not (self._waiting or self._under_way):
                self._price, self._to_evaluate = joined.price, _lacking(context, offers, joined)
            purchases = _purchases(offers, joined.choice[-1])
        elif (lower := next(self._to_evaluate, None)) is not None:
            purchases = lower
        else:
            return None
        self._is_evaluating = True
        run = timely(evaluated, *sites_and_roads(context.curve.instance, purchases))
        return Turn(run, partial(self._take_plan, context.curve))

    def _take_plan(self, curve: Curve, plan: Plan) -> None:
        self._is_evaluating = False
        curve.keep(plan)


def _relaxed(
    facilities: Facilities, plan: Plan, run_plain: Run, hints: list[Hint], evaluator: Evaluator
) -> tuple[Relaxed, tuple[Ints, Ints]]:
    """Of the two problems without capacity, the one that overstates this plan less.

    Where places are that scarce, their sum gives budgets and bounds to begin with.
    """
    instance = evaluator.instance
    within_reach = instance.demand @ (evaluator.routes(plan.sites).facility >= 0)
    places = instance.capacity[list(plan.sites)]
    if (places >= 0).all() and evaluator.covered_today + places.sum() < within_reach:
        plain, served_anyway = counted_as_full(evaluator)
        return Relaxed(run_plain, plain, hints, served_anyway), sum_of_places(facilities, evaluator)
    return Relaxed(run_plain, instance.without_capacity(), hints), (NOTHING, NOTHING)


def _purchases(offers: list[list[Offer]], choice: Ints) -> Ints:
    parts = (each[chosen].purchases for each, chosen in zip(offers, choice, strict=True))
    return np.concatenate([NOTHING, *parts])


def _lacking(
    context: SolveContext, offers: list[list[Offer]], joined: JoinedPlans
) -> Iterator[Ints]:
    """The joined plans of the lower budgets, by how much more they promise than the curve has."""
    steps = np.unique(joined.cost.searchsorted(context.shown_budgets[1:], "right") - 1)
    steps = steps[steps >= 0]
    while len(steps):
        lacking = joined.served[steps] - context.curve.covered_at(joined.cost[steps])
        if lacking.max() <= 0:
            return
        yield _purchases(offers, joined.choice[steps[lacking.argmax()]])
        steps = np.delete(steps, lacking.argmax())
