"""The best plans and the proven bounds over all budgets."""

import threading
from bisect import bisect_left, bisect_right
from collections.abc import Iterable
from operator import attrgetter
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import ArrayLike

from reachplan.model.evaluate import Evaluator, Plan
from reachplan.model.instance import Instance
from reachplan.model.kernel import Floats, Ints
from reachplan.model.steps import Steps, tightest

_COST, _COVERED = attrgetter("cost"), attrgetter("covered")


class FalseBoundError(ArithmeticError):
    """A bound lies below an evaluated plan, so whatever proved it is at fault."""


class EvaluatesPlans(Protocol):
    """Gives the plans that the curve's `Evaluator` would, by a quicker way."""

    def plan(self, sites: Iterable[int], roads: Iterable[int]) -> Plan: ...


class _State(NamedTuple):
    plans: tuple[Plan, ...]
    found: Steps  # each step starts at its budget
    proven: Steps  # each step ends at its budget


class Curve:
    """What is known about an instance, true at every moment.

    A technique can offer a plan or offer a bound. Any thread may read or offer at any time.
    """

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.evaluator = evaluator = Evaluator(instance)
        self.revision = 0  # rises with every improvement
        self._lock, self._everyone = threading.Lock(), int(instance.demand.sum())
        sites = np.flatnonzero((instance.site_cost > 0) & (instance.site_cost <= instance.budget))
        upgrade_cost = instance.upgrade_cost
        roads = np.flatnonzero((upgrade_cost > 0) & (upgrade_cost <= instance.budget))
        costs = np.concatenate([instance.site_cost[sites], upgrade_cost[roads]])
        today = evaluator.covered_today
        within_reach = instance.demand @ (evaluator.routes(sites, roads).facility >= 0)
        self._trivial_bounds = tightest(
            np.array([costs.min(initial=instance.budget + 1) - 1, instance.budget]),
            np.array([today, within_reach]),
        )
        self._state = _State(
            (Plan(0, today),), Steps(np.array([0]), np.array([today])), self._trivial_bounds
        )

    @property
    def plans(self) -> tuple[Plan, ...]:
        """Plans that rise strictly in cost and in coverage, from cost 0."""
        return self._state.plans

    @property
    def bounds(self) -> list[tuple[int, int]]:
        """Pairs `(b, u)`: no plan that costs `b` or less covers more than `u`."""
        proven = self._state.proven
        return list(zip(proven.budgets.tolist(), proven.people.tolist(), strict=True))

    def plan_at(self, budget: int) -> Plan:
        """The best plan known that this budget affords."""
        plans = self.plans
        return plans[max(bisect_right(plans, budget, key=_COST) - 1, 0)]

    def bound_at(self, budget: int) -> int:
        """The most that any plan within this budget could cover."""
        budgets, people = self._state.proven
        step = budgets.searchsorted(budget)
        return int(people[step] if step < len(people) else self._everyone)

    def gap_at(self, budget: int) -> float:
        """(bound - covered) / bound, as a fraction."""
        return float(self.gaps_at([budget])[0])

    def covered_at(self, budgets: ArrayLike) -> Ints:
        """For each budget, the people covered by the best plan known."""
        found = self._state.found
        return found.people[np.searchsorted(found.budgets, np.asarray(budgets), side="right") - 1]

    def bounds_at(self, budgets: ArrayLike) -> Ints:
        """Bounds for many budgets. Past the instance's budget, the bound is everyone."""
        proven = self._state.proven
        people = np.append(proven.people, self._everyone)
        return people[np.searchsorted(proven.budgets, np.asarray(budgets))]

    def gaps_at(self, budgets: ArrayLike) -> Floats:
        """For each budget, (bound - covered) / bound, as a fraction."""
        covered, bounds = self.covered_at(budgets), self.bounds_at(budgets)
        gaps: Floats = (bounds - covered) / np.maximum(bounds, 1)
        return gaps

    def mean_gap(self) -> float:
        """The mean of the gap over 101 evenly spaced budgets."""
        return float(self.gaps_at(self.instance.budget * np.arange(101) // 100).mean())

    def gap_in_people(self, budget: int) -> int:
        """How many more people the best possible plan could cover, at most, than the best known."""
        return self.bound_at(budget) - self.plan_at(budget).covered

    def gap_of_gain(self, budget: int) -> float:
        """The gap as a fraction of the most that this budget could add to today's coverage.

        It is never below `gap_at`, whose base includes those who are covered already.
        """
        most_gained = self.bound_at(budget) - self.evaluator.covered_today
        return self.gap_in_people(budget) / max(most_gained, 1)

    def open_budgets(self) -> Ints:
        """The last budget of each plan's step, where that plan is not yet proven best."""
        ends = np.append(self._state.found.budgets[1:] - 1, self.instance.budget)
        return ends[self.gaps_at(ends) > 0]

    def is_proven(self, budget: int | None = None) -> bool:
        """Whether plan and bound meet at this budget, or at every budget."""
        return len(self.open_budgets()) == 0 if budget is None else self.gap_at(budget) == 0

    def offer_plan(
        self,
        sites: Iterable[int],
        roads: Iterable[int],
        *,
        wins_ties: bool = False,
        evaluator: EvaluatesPlans | None = None,
    ) -> Plan:
        """Evaluate these purchases, keep them if they improve the curve, and return the plan.

        One that `wins_ties` also takes the place of a plan of the same cost and coverage.
        """
        return self.keep((evaluator or self.evaluator).plan(sites, roads), wins_ties=wins_ties)

    def keep(self, plan: Plan, *, wins_ties: bool = False) -> Plan:
        """The same for a plan that an evaluator of this instance has given, perhaps on a worker."""
        with self._lock:
            known = self.plan_at(plan.cost)
            is_tie = (plan.cost, plan.covered) == (known.cost, known.covered)
            is_better = plan.covered > known.covered or (is_tie and wins_ties and plan != known)
            if plan.cost > self.instance.budget or not is_better:
                return plan
            plans, found, proven = self._state
            if plan.covered > self.bound_at(plan.cost):
                # Whoever was wrong about this bound may be wrong about the others.
                proven = self._trivial_bounds
            first = bisect_left(plans, plan.cost, key=_COST)
            last = bisect_right(plans, plan.covered, key=_COVERED)
            found = Steps(
                np.concatenate([found.budgets[:first], [plan.cost], found.budgets[last:]]),
                np.concatenate([found.people[:first], [plan.covered], found.people[last:]]),
            )
            refuted = proven is not self._state.proven
            self._state = _State((*plans[:first], plan, *plans[last:]), found, proven)
            self.revision += 1
        if refuted:
            raise FalseBoundError(f"A plan of cost {plan.cost} beats a bound that was offered.")
        return plan

    def offer_bound(self, budget: int, people: int) -> None:
        """Record a proof that no plan costing `budget` or less covers more than `people`."""
        self.offer_bounds([budget], [people])

    def offer_bounds(self, budgets: ArrayLike, people: ArrayLike) -> None:
        """Record many proofs. If a known plan refutes one, none is kept."""
        up_to = np.minimum(np.asarray(budgets, np.int64), self.instance.budget)
        most = np.asarray(people, np.int64)[up_to >= 0]
        up_to = up_to[up_to >= 0]
        with self._lock:
            if (most < self.covered_at(up_to)).any():
                raise FalseBoundError("A bound was offered that lies below a known plan.")
            if (most < self.bounds_at(up_to)).any():
                known = self._state.proven
                proven = tightest(np.append(known.budgets, up_to), np.append(known.people, most))
                self._state = self._state._replace(proven=proven)
                self.revision += 1

    def take_from(self, other: "Curve") -> None:
        """Keep the plans and bounds of another curve of this instance."""
        plans, _, proven = other._state
        for plan in plans:
            self.keep(plan)
        self.offer_bounds(*proven)

    def forget_bounds(self) -> None:
        """Go back to the bounds that need no proof, once a proof has turned out false."""
        with self._lock:
            self._state = self._state._replace(proven=self._trivial_bounds)
            self.revision += 1

    def snapshot(self) -> "Curve":
        """A copy that stands still while a run goes on improving this curve."""
        copy = object.__new__(Curve)
        with self._lock:
            copy.__setstate__(self.__getstate__())
        return copy

    def __getstate__(self) -> dict[str, object]:
        return {name: value for name, value in vars(self).items() if name != "_lock"}

    def __setstate__(self, state: dict[str, object]) -> None:
        vars(self).update(state, _lock=threading.Lock())
