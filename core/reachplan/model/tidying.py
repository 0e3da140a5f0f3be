"""Plans that make sense: nothing in them is idle, and no equal site would mean less travel."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from typing import NamedTuple
from weakref import WeakSet

import numpy as np

from reachplan.model.curve import Curve
from reachplan.model.evaluate import Evaluator, Plan
from reachplan.model.kernel import Ints
from reachplan.model.memo import remembered
from reachplan.model.trial import Difference, TrialPlan, purchases_of

_PROOFS_KEPT = 8  # for each purchase
_MOST_RIVALS_FILLING = 6  # with capacity, where each takes a flow to compare


class _Proof(NamedTuple):
    """These homes need a purchase in any plan that covers them and has none of `other_ways`."""

    homes: list[int]
    other_ways: set[int]


class RunnerUp(NamedTuple):
    """The best site to open instead of another, and the people that it would add or lose."""

    site: int
    people: int


def tidy_curve(curve: Curve, first: Iterable[int], is_late: Callable[[], bool]) -> None:
    """Tidy the plans of the budgets in `first`, and then the others, until it `is_late`."""
    trial = TrialPlan(curve.evaluator)
    tidier = _Tidier(trial, is_late)
    for budget in first:
        while tidier.improves(curve, curve.plan_at(budget), afresh=True):
            pass
    # Idle purchases matter more than trips, and are quicker to find.
    for each in (_Tidier(trial, is_late, swaps_sites=False), tidier):
        # From the dearest down, since a plan that gets cheaper may put others off the curve.
        budget = curve.instance.budget
        while budget > 0 and not is_late():
            while each.improves(curve, plan := curve.plan_at(budget)):
                pass
            budget = plan.cost - 1


def lean_snapshot(curve: Curve, budget: int, distances: dict[Plan, Ints] | None = None) -> Curve:
    """A snapshot whose plan for this budget has nothing idle. The curve learns of that plan too.

    If that takes a search, the plan's distances by node are left in `distances`.
    """
    still = curve.snapshot()
    plan, known_lean = still.plan_at(budget), _lean_plans(curve.evaluator)
    if plan in known_lean or not plan.cost or still.bound_at(plan.cost - 1) < plan.covered:
        return still  # in the last case, no cheaper plan is as good
    bought = purchases_of(curve.instance, plan.sites, plan.roads)
    trial = TrialPlan(curve.evaluator, bought)
    # One pass is enough: whatever a plan needs, each part of it that covers as many needs too.
    for purchase in _dearest_first(trial, bought):
        if trial.gain(drop=[purchase]) == 0:
            trial.change(drop=[purchase])
    if trial.bought != bought:
        for each in (still, curve):
            plan = each.offer_plan(*trial.sites_and_roads(trial.bought), evaluator=trial)
    known_lean.add(plan)
    if distances is not None:
        distances[trial.as_plan()] = trial.distance
    return still


@remembered
def _lean_plans(_evaluator: Evaluator) -> WeakSet[Plan]:
    """Those that have been found to hold nothing idle, for as long as a curve has them."""
    return WeakSet()


def runner_up(trial: TrialPlan, site: int) -> RunnerUp | None:
    """Among the sites that reach those for whom this one is nearest. None if no other does."""
    with trial.trying(drop=[site]) as dropped:
        rivals = _rivals(trial, trial.ways_to(_homes_of(trial, dropped, site))[0], site)
        if not rivals:
            return None
        best = _best_of(trial, rivals)
        return RunnerUp(best, trial.gain(add=[best]) + dropped.people)


class _Tidier:
    """Neighbours on a curve share most purchases, so the proof that one is needed is kept.

    While its proof holds, a site that has beaten its rivals is not set against them again.
    """

    def __init__(
        self, trial: TrialPlan, is_late: Callable[[], bool], *, swaps_sites: bool = True
    ) -> None:
        self._trial, self._is_late, self._swaps_sites = trial, is_late, swaps_sites
        self._proofs = defaultdict[int, list[_Proof]](list)

    def improves(self, curve: Curve, plan: Plan, *, afresh: bool = False) -> bool:
        """Whether the curve has been given a better plan in place of this one."""
        if self._is_late():
            return False
        trial = self._trial
        bought = purchases_of(trial.instance, plan.sites, plan.roads)
        trial.become(bought)
        doubtful = [each for each in bought if afresh or not self._is_proven(each)]
        for purchase in _dearest_first(trial, doubtful):
            if self._is_late():
                break
            if (instead := self._instead_of(purchase)) is not None:
                trial.change(add=instead, drop=[purchase])
        else:
            if trial.bought == bought:
                _lean_plans(curve.evaluator).add(plan)
        if trial.bought == bought:
            return False
        curve.offer_plan(*trial.sites_and_roads(trial.bought), wins_ties=True, evaluator=trial)
        return True

    def _is_proven(self, purchase: int) -> bool:
        trial = self._trial
        distance, radius = trial.distance, trial.instance.radius
        return any(
            other_ways.isdisjoint(trial.bought) and all(distance[home] <= radius for home in homes)
            for homes, other_ways in self._proofs[purchase]
        )

    def _instead_of(self, purchase: int) -> list[int] | None:
        """Nothing if it is idle, a site that does better, or None if it is to stay."""
        trial = self._trial
        with trial.trying(drop=[purchase]) as dropped:
            if dropped.people == 0:
                return []
            if trial.instance.has_capacity:
                rivals, proof = self._near_rivals(purchase, dropped), None
            else:
                rivals, proof = self._full_rivals(purchase, trial.homes_cut_off(dropped))
            best = _best_of(trial, [purchase, *rivals]) if rivals else purchase
        if best != purchase:
            return [best]
        if proof:
            self._proofs[purchase] = [proof, *self._proofs[purchase][: _PROOFS_KEPT - 1]]
        return None

    def _full_rivals(self, purchase: int, lost: Ints) -> tuple[list[int], _Proof]:
        """The sites that reach all who are lost, for no more money."""
        trial, proof = self._trial, _Proof([], set())
        radius = trial.instance.radius
        rivals: list[int] | None = None if self._swaps_sites else []
        home: int | None = int(lost[trial.instance.demand[lost].argmax()])
        while home is not None:
            sites, projects = trial.ways_to(np.array([home]))
            proof.homes.append(home)
            proof.other_ways.update((sites | projects) - {purchase})
            rivals = [
                site
                for site in (_rivals(trial, sites, purchase) if rivals is None else rivals)
                if site in sites and trial.cost_of([site]) <= trial.cost_of([purchase])
            ]
            home = None
            for rival in rivals:
                with trial.trying(add=[rival]):
                    left_out = lost[trial.distance[lost] > radius]
                if len(left_out):
                    home = int(left_out[trial.instance.demand[left_out].argmax()])
                    break
        return rivals or [], proof

    def _near_rivals(self, purchase: int, dropped: Difference) -> list[int]:
        """With capacity: the sites that would bring the most people nearer, for no more money."""
        trial = self._trial
        if purchase >= trial.instance.node_count or not self._swaps_sites:
            return []
        homes = _homes_of(trial, dropped, purchase)
        largest = homes[np.argsort(-trial.instance.demand[homes], kind="stable")[:1]]
        rivals = _rivals(trial, trial.ways_to(largest)[0], purchase)
        rivals = [site for site in rivals if trial.cost_of([site]) <= trial.cost_of([purchase])]
        return sorted(rivals, key=lambda site: -trial.nearness_added(site))[:_MOST_RIVALS_FILLING]


def _rivals(trial: TrialPlan, sites: set[int], purchase: int) -> list[int]:
    return sorted(site for site in sites - {purchase} if trial.can_open(site))


def _homes_of(trial: TrialPlan, dropped: Difference, site: int) -> Ints:
    """Where the people live who were nearest to a site, or else the site's own place."""
    homes = dropped.nodes[trial.instance.demand[dropped.nodes] > 0]
    return homes if len(homes) else np.array([site])


def _best_of(trial: TrialPlan, purchases: list[int]) -> int:
    """The one to add: for more people, then less money, then less travel. The first wins ties."""
    merits = [(trial.gain(add=[each]), -trial.cost_of([each])) for each in purchases]
    equals = [each for each, merit in zip(purchases, merits, strict=True) if merit == max(merits)]
    return equals[0] if len(equals) == 1 else max(equals, key=trial.time_to_spare_with)


def _dearest_first(trial: TrialPlan, purchases: Iterable[int]) -> list[int]:
    return sorted(purchases, key=lambda purchase: (-trial.cost_of([purchase]), purchase))
