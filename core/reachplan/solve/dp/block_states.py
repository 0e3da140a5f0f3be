"""Fill a piece's table V(budget, signed radius), with a solver for the states that need one."""

from dataclasses import dataclass, field

import numpy as np

from reachplan.model.kernel import Floats, Ints
from reachplan.model.steps import Steps, tightest
from reachplan.solve.deadline import Deadline
from reachplan.solve.dp.block_model import Block, BlockModel, Choice
from reachplan.solve.dp.labels import APART
from reachplan.solve.mip.prover import prove, relax
from reachplan.solve.mip.relaxation import LpSolution, Relaxation
from reachplan.solve.mip.solver import MilpSolver
from reachplan.solve.network import map_network
from reachplan.solve.options import SolveOptions
from reachplan.solve.purchases import NOTHING, purchase_costs
from reachplan.solve.search.forest import ForestHeuristic
from reachplan.solve.search.incumbents import Incumbents
from reachplan.solve.worklog import WorkLog

_SAMPLED_BUDGETS = 400
_TRIAL_BUDGETS = 8
_GREEDY_PLANS = 200
_LEAST_SECONDS = 0.01  # a state that would get less is skipped


@dataclass
class Filled:
    """Solutions, and for each level the bounds on all solutions of that level or higher."""

    choices: list[Choice] = field(default_factory=list)
    bounds: dict[int, Steps] = field(default_factory=dict)
    exact: bool = True
    log: WorkLog = field(default_factory=WorkLog)


def fill(block: Block, budgets: range, options: SolveOptions, deadline: Deadline) -> Filled:
    """Settle the states with these budgets, or as many as there is time for."""
    return _States(block, budgets, options.block_model, MilpSolver(options)).fill(deadline)


def most_cost(block: Block) -> int:
    """No budget above this is relevant."""
    below = sum(int(labels.cost.max()) for labels in block.below.values())
    return min(block.instance.budget, int(purchase_costs(block.instance).sum()) + below)


class _States:
    """The table so far. As a prover's goal, it stands for the state (`level`, `budget`)."""

    def __init__(self, block: Block, budgets: range, kind: str, solver: MilpSolver) -> None:
        self._block, self._budgets, self._solver = block, budgets, solver
        self._model = BlockModel(block, kind)
        self._relaxation = Relaxation(self._model.formulation, self._model.model, solver.log)
        self._sampled = np.unique(np.linspace(0, budgets[-1], _SAMPLED_BUDGETS).astype(np.int64))
        below = sum(int(labels.people.max()) for labels in block.below.values())
        everyone = Steps(
            np.array([most_cost(block)]), np.array([block.instance.demand.sum() + below])
        )
        self._filled = Filled(bounds=dict.fromkeys(block.levels.tolist(), everyone), log=solver.log)
        self._found = np.zeros((0, 3), np.int64)
        self.level, self.budget = APART, 0

    def fill(self, deadline: Deadline) -> Filled:
        self._start_greedily()
        levels = self._block.levels.tolist()
        weights = self._promise(deadline.within(deadline.remaining / 4))
        # The lowest level bounds all the others, and a state apart is a solution to all below it.
        for rank, level in enumerate(dict.fromkeys([levels[0], APART, *levels])):
            self._enter(level)
            turn = deadline.within(deadline.remaining * (1 + 1 / (len(levels) - rank)) / 2)
            self._sweep(weights, turn)
        for level in levels:
            self._enter(level)
            self._filled.exact &= self._open_budget(self._budgets[-1]) is None
        return self._filled

    def best(self) -> int:
        choice = self._best_choice(self.budget)
        return (choice.people if choice else -1) - self._model.covered_anyway

    def start(self) -> Floats | None:
        choice = self._best_choice(self.budget)
        return choice and self._model.point(choice, self.level)

    def offer_point(self, point: Floats) -> None:
        self._keep(self._model.read(point, self.level))

    def offer_line(self, lp: LpSolution) -> None:
        budgets = np.append(self._sampled, self.budget)
        shifted = lp._replace(intercept=lp.intercept + self._model.covered_anyway)
        self._bound(budgets, shifted.bounds(budgets))

    def offer_bound(self, people: int) -> None:
        self._bound(np.array([self.budget]), np.array([people + self._model.covered_anyway]))

    def _start_greedily(self) -> None:
        """Plans for the block alone. Each child in turn then takes what it can of the rest."""
        block = self._block
        step = -(-(self._budgets[-1] + 1) // _GREEDY_PLANS)
        incumbents, mapped = Incumbents(_GREEDY_PLANS, step), map_network(block.instance)
        ForestHeuristic(mapped, incumbents, seed=0).follow(
            np.full(len(mapped.network.cost), 0.5), 0.0
        )
        for purchases in [
            NOTHING,
            *incumbents.plans[np.flatnonzero(np.diff(incumbents.people)) + 1],
        ]:
            for budget in {0, self._budgets[-1]}:
                left, rows = (
                    max(budget - int(purchase_costs(block.instance)[purchases].sum()), 0),
                    [],
                )
                for level, cost, people in block.below.values():
                    rows.append(
                        int(np.where((level >= APART) & (cost <= left), people, -1).argmax())
                    )
                    left -= int(cost[rows[-1]])
                self._keep(self._model.evaluate(purchases, tuple(rows), APART))

    def _promise(self, deadline: Deadline) -> dict[int, float]:
        """For a few budgets, the people that the LP promises for each unit of money."""
        self._enter(int(self._block.levels[0]))
        promise = {}
        for budget in self._budgets[:: -max(len(self._budgets) // _TRIAL_BUDGETS, 1)]:
            self.budget = budget
            if deadline.passed:
                break
            self._relaxation.seed(
                self._bound_at(self.budget) / max(2 * self.budget, 1), deadline.halt
            )
            relax(self._relaxation, self, deadline)
            promise[self.budget] = max(self._bound_at(self.budget), 1) / max(self.budget, 1)
        return promise

    def _sweep(self, promise: dict[int, float], deadline: Deadline) -> None:
        """The promising budgets first, each with its share of the time. Then all, from the top."""
        waiting = sum(promise.values())
        for promising, weight in sorted(promise.items(), key=lambda pair: -pair[1]):
            self._settle(promising, deadline.within(deadline.remaining * weight / waiting))
            waiting = max(waiting - weight, 1e-9)
        most = self._budgets[-1]
        while not deadline.passed and (budget := self._open_budget(most)) is not None:
            self._settle(budget, deadline.within(deadline.remaining / 2))
            choice = self._best_choice(budget)
            most = (choice.cost if choice else budget // 2) - 1

    def _settle(self, budget: int, deadline: Deadline) -> None:
        self.budget = budget
        is_open = self._bound_at(budget) > self.best() + self._model.covered_anyway
        if is_open and deadline.remaining > _LEAST_SECONDS:
            prove(self._relaxation, self._solver, self, deadline)

    def _open_budget(self, most: int) -> int | None:
        """The highest budget up to `most` at which this level's solutions and bounds differ."""
        while most >= self._budgets[0]:
            choice = self._best_choice(most)
            if self._bound_at(most) > (choice.people if choice else -1):
                return most
            most = (choice.cost if choice else 0) - 1
        return None

    def _enter(self, level: int) -> None:
        self.level = level
        self._relaxation.limit_columns(*self._model.limits(level))
        easier = [steps for other, steps in self._filled.bounds.items() if other <= level]
        self._filled.bounds[level] = tightest(*map(np.concatenate, zip(*easier, strict=True)))

    def _best_choice(self, budget: int) -> Choice | None:
        level, cost, people = self._found.T
        fitting = np.flatnonzero((level >= self.level) & (cost <= budget))
        if len(fitting) == 0:
            return None
        fitting = fitting[people[fitting] == people[fitting].max()]
        return self._filled.choices[int(fitting[cost[fitting].argmin()])]

    def _keep(self, choice: Choice | None) -> None:
        if choice is None or choice.cost > self._block.instance.budget:
            return
        level, cost, people = self._found.T
        if not ((level >= choice.level) & (cost <= choice.cost) & (people >= choice.people)).any():
            self._found = np.vstack([self._found, choice[:3]])
            self._filled.choices.append(choice)

    def _bound_at(self, budget: int) -> int:
        steps = self._filled.bounds[self.level]
        return int(
            steps.people[min(int(steps.budgets.searchsorted(budget)), len(steps.people) - 1)]
        )

    def _bound(self, budgets: Ints, people: Ints) -> None:
        steps = self._filled.bounds[self.level]
        self._filled.bounds[self.level] = tightest(
            np.append(steps.budgets, budgets), np.append(steps.people, people)
        )
