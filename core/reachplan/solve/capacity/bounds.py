"""Proofs with capacity: the relaxation at each budget first, and then branch and cut."""

import heapq
import time
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from reachplan.model.kernel import Floats, Ints
from reachplan.solve.capacity.envelope import Envelope
from reachplan.solve.capacity.facilities import Facilities, affordable_roads, catchments_up_to
from reachplan.solve.capacity.formulation import CapacityFormulation
from reachplan.solve.capacity.relaxed import Hint
from reachplan.solve.context import SolveContext
from reachplan.solve.deadline import Deadline
from reachplan.solve.mip.linear import whole_bound
from reachplan.solve.mip.relaxation import WHOLE, LpSolution, Relaxation
from reachplan.solve.worklog import WorkLog

_NODES_A_VISIT = 10
_PATIENCE = 5  # rounds of cuts over which progress is judged


class _OpenNode(NamedTuple):
    """Plans within these limits on the purchases and the number of sites. Best bound first."""

    minus_bound: int
    minus_age: int
    lower: Ints
    upper: Ints


class BoundSearch:
    """What the relaxation suggests gathers in `hints`."""

    def __init__(self, context: SolveContext, facilities: Facilities) -> None:
        self.hints: list[Hint] = []
        evaluator, params = context.curve.evaluator, context.options.params.capacity
        roads, most = affordable_roads(evaluator.instance), params.most_catchment_nodes
        catchments = catchments_up_to(evaluator, facilities.spots, roads, most, context.deadline)
        self.is_exhausted = len(catchments) < len(facilities.spots)
        if self.is_exhausted:
            return
        formulation = self._formulation = CapacityFormulation(
            evaluator, facilities, catchments, params, context.deadline
        )
        self._relaxation = Relaxation(formulation, formulation.model, WorkLog())
        budget = context.curve.instance.budget
        self._envelope = Envelope(facilities, formulation.cost, budget, context.shown_budgets)
        self._relaxed: set[tuple[int, int | None]] = set()  # budgets and numbers of sites
        self._trees: dict[int, list[_OpenNode]] = {}
        self._stuck: set[int] = set()
        self._seconds = defaultdict[int, float](float)
        self._age = 0
        self._centre: Floats | None = None

    def work(self, context: SolveContext, turn: Deadline) -> None:
        if self.is_exhausted:
            return
        try:
            while not (turn.passed or context.is_proven):
                budgets, began = self._open_budgets(context), time.monotonic()
                self.is_exhausted = not budgets
                if self.is_exhausted:
                    return
                if not any(self._relax(context, budget) for budget in budgets):
                    gaps = context.curve.gaps_at(list(budgets)) * list(budgets.values())
                    seconds = np.array([self._seconds[budget] + 0.02 for budget in budgets])
                    budget = list(budgets)[np.argmax(gaps / seconds)]
                    self._branch(context, budget, turn)
                    self._seconds[budget] += time.monotonic() - began
        finally:
            context.collect(self._relaxation.log)

    def _open_budgets(self, context: SolveContext) -> dict[int, float]:
        """Where a proof is lacking, with a weight for each, the most urgent first."""
        curve, step = context.curve.snapshot(), self._envelope.step
        shown = context.shown_budgets[curve.gaps_at(context.shown_budgets) > 0]
        ends = curve.open_budgets() if context.options.only_budget is None else shown
        weight = 0.1 + np.bincount(np.searchsorted(ends, shown), minlength=len(ends))
        order = np.argsort(-weight * curve.gaps_at(ends), kind="stable")
        budgets = dict(zip((ends[order] // step * step).tolist(), weight[order], strict=True))
        self._trees = {budget: tree for budget, tree in self._trees.items() if budget in budgets}
        return {budget: each for budget, each in budgets.items() if budget not in self._stuck}

    def _relax(self, context: SolveContext, budget: int) -> bool:
        """Solve for the number of sites with the weakest bound, unless that has been done."""
        if budget in self._trees:
            return False
        by_count = self._envelope.by_count(budget)
        if np.isfinite(by_count).all():
            self._offer(context, np.array([budget + self._envelope.step - 1]), by_count.max())
            if context.curve.is_proven(budget):
                return True
        count = int(by_count.argmax()) if np.isfinite(by_count).all() else None
        if (budget, count) in self._relaxed:
            return False
        lower, upper = self._root(budget)
        if count is not None:
            lower[-1] = upper[-1] = count
        for lp in self._rounds(context, budget, lower, upper, keep_planes=True):
            point = lp.point
        if not context.deadline.passed:
            self._relaxed.add((budget, count))
        if point is not None:
            self._round_off(context, budget, point[: len(lower)])
        return True

    def _root(self, budget: int) -> tuple[Ints, Ints]:
        upper = np.append(np.ones_like(self._formulation.cost), self._envelope.most_sites(budget))
        return np.zeros_like(upper), upper

    def _rounds(
        self, context: SolveContext, budget: int, lower: Ints, upper: Ints, *, keep_planes: bool
    ) -> Iterator[LpSolution]:
        """Cut until the bound meets the best plan, or stalls at a fractional point."""
        formulation, relaxation = self._formulation, self._relaxation
        model, decisions, values = formulation.model, len(lower), list[float]()
        relaxation.limit_columns(
            np.append(lower, model.lower[decisions:]), np.append(upper, model.upper[decisions:])
        )
        for lp in relaxation.rounds(budget, context.deadline):
            values.append(lp.value(budget) + formulation.served_anyway)
            if keep_planes and np.isfinite(lp.intercept):
                per_site = lp.reduced[formulation.count_column]
                at_count = max(per_site * lower[-1], per_site * upper[-1])
                self._envelope.add(lp.intercept - at_count, lp.multiplier, per_site)
                self._offer(context, *self._envelope.bounds())
            yield lp
            gap = values[-1] - context.curve.plan_at(budget).covered
            if lp.point is None or whole_bound(gap) <= 0:
                return
            share = context.options.params.capacity.stall_share
            stalled = len(values) > _PATIENCE and values[-1 - _PATIENCE] - values[-1] < share * gap
            if stalled and not (formulation.exact and _is_whole(lp.point[:decisions])):
                return
            relaxation.seed(lp.multiplier, context.deadline.halt)
            self._cut_towards_centre(lp.point)

    def _cut_towards_centre(self, point: Floats) -> None:
        """Cuts at the mean of recent points go deeper than those at points that jump about."""
        self._centre = point if self._centre is None else 0.7 * self._centre + 0.3 * point
        for at in (point, self._centre):
            if (rows := self._formulation.overfull(at)) is not None:
                self._relaxation.add(rows[rows @ point > 1e-4])

    def _branch(self, context: SolveContext, budget: int, turn: Deadline) -> None:
        curve = context.curve
        root = _OpenNode(-curve.bound_at(budget), 0, *self._root(budget))
        tree = self._trees.setdefault(budget, [root])
        for _ in range(_NODES_A_VISIT):
            if not tree or turn.passed or budget in self._stuck:
                break
            # The node stays in the tree until its children are known, whatever goes wrong.
            children = list(self._children(context, budget, tree[0]))
            heapq.heappop(tree)
            for child in children:
                heapq.heappush(tree, child)
        best = max(curve.plan_at(budget).covered, -tree[0].minus_bound if tree else 0)
        curve.offer_bound(budget + self._envelope.step - 1, best)

    def _children(self, context: SolveContext, budget: int, node: _OpenNode) -> Iterator[_OpenNode]:
        """What remains of a node once its relaxation is solved."""
        curve, formulation, cost = context.curve, self._formulation, self._formulation.cost
        bound, lower, upper = -node.minus_bound, node.lower.copy(), node.upper.copy()
        left = budget - int(cost @ lower[:-1])
        if bound <= curve.plan_at(budget).covered or left < 0:
            return
        upper[:-1] = np.where(cost > left, lower[:-1], upper[:-1])
        if (lower == upper)[:-1].all():
            curve.offer_plan(*formulation.purchases(np.flatnonzero(lower[:-1])))
            return
        for lp in self._rounds(context, budget, lower, upper, keep_planes=False):
            bound = min(bound, int(whole_bound(lp.value(budget) + formulation.served_anyway)))
        point = (lower + upper) / 2 if lp.point is None else lp.point[: len(lower)]
        if lp.point is not None and (_is_whole(point) or self._next_age() % _NODES_A_VISIT == 0):
            self._round_off(context, budget, point)
        needed = curve.plan_at(budget).covered + 1
        if bound < needed:
            return
        if _is_whole(point) and not formulation.exact:
            self._stuck.add(budget)
        if context.deadline.passed or budget in self._stuck:
            yield _OpenNode(-bound, -self._next_age(), lower, upper)
            return

        reduced = lp.reduced[: len(lower)]
        value = lp.value(budget) + formulation.served_anyway
        settled = whole_bound(value - np.abs(reduced) * (1 - 1e-9)) < needed
        lower, upper = (
            np.where(settled & (reduced > 0), upper, lower),
            np.where(settled & (reduced < 0), lower, upper),
        )
        # The number of sites goes first, and then whatever has the most money in doubt.
        doubt = np.abs(point - point.round())
        score = np.append(cost, 1e3 * cost.sum()) * np.where(
            doubt > WHOLE, doubt, 1e-9 * (1 + point)
        )
        column = np.argmax(np.where(lower < upper, score, -1))
        split = np.clip(np.floor(point[column] + WHOLE), lower[column], upper[column] - 1)
        below, above = upper.copy(), lower.copy()
        below[column], above[column] = split, split + 1
        for least, most in ((lower, below), (above, upper)):
            if np.less_equal(least, most).all():
                yield _OpenNode(-bound, -self._next_age(), least, most)

    def _next_age(self) -> int:
        self._age += 1
        return self._age

    def _round_off(self, context: SolveContext, budget: int, point: Floats) -> None:
        formulation, share = self._formulation, point[:-1]
        if _is_whole(point):
            context.curve.offer_plan(*formulation.purchases(np.flatnonzero(share > 0.5)))
        order = np.argsort(-share, kind="stable")[: np.count_nonzero(share > 0.3)]
        sites, roads = order[order < len(formulation.sites)], order[order >= len(formulation.sites)]
        on_roads = formulation.cost[len(formulation.sites) :] @ share[len(formulation.sites) :]
        roads = roads[np.cumsum(formulation.cost[roads]) <= min(float(on_roads) + 0.5, budget)]
        self.hints.append(Hint(budget, *formulation.purchases(np.append(sites, roads))))

    def _offer(self, context: SolveContext, budgets: Ints, gain: Floats) -> None:
        bounds = whole_bound(gain + self._formulation.served_anyway)
        context.curve.offer_bounds(budgets, np.broadcast_to(bounds, budgets.shape))


def _is_whole(values: Floats) -> bool:
    return bool((np.abs(values - values.round()) <= WHOLE).all())
