"""A linear relaxation that stays loaded in HiGHS, and takes on cuts as it needs them."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from reachplan.model.kernel import Floats, Ints
from reachplan.solve.deadline import Deadline
from reachplan.solve.mip.highs import as_arrays
from reachplan.solve.mip.highs_script import INFEASIBLE, Status, load
from reachplan.solve.mip.linear import BUDGET_ROW, LinearModel, whole_bound
from reachplan.solve.mip.pool import CutPool
from reachplan.solve.worklog import WorkLog

WHOLE = 1e-6
_RUN_SECONDS = 0.5  # HiGHS looks at the clock but not at a cancel
_FEW = 0.01  # known cuts a column: with no more than that violated, new ones are sought too
_DEVEX = 1
_IDLE_SOLVES = 8
_MOST_POOLED = 3_000_000
_LARGEST_COST, _LARGEST_GAIN = 2**14, 2**20
_ROUNDING = 4e-15  # of the sizes of all terms in a sum of floats


class LpSolution(NamedTuple):
    """At any budget `b`, no solution gains more than `intercept + multiplier * b`.

    Moving a column off the bound that its `reduced` gain favours loses at least that gain.
    `point` is None if the LP was not solved to the end.
    """

    intercept: float
    multiplier: float
    reduced: Floats
    point: Floats | None

    def value(self, budget: float) -> float:
        return self.intercept + self.multiplier * budget

    def bounds(self, budgets: ArrayLike) -> Ints:
        return whole_bound(self.intercept + self.multiplier * np.asarray(budgets))


class CutSource(Protocol):
    """Where a relaxation gets its cuts. See `Formulation`."""

    def violated(self, point: Floats, halt: Ints) -> sparse.csr_array | None: ...

    def likely_rows(self, multiplier: float, halt: Ints) -> sparse.csr_array | None: ...


class Relaxation:
    """`model` may add columns and rows to those that `cuts` knows. Its limits can change."""

    def __init__(self, cuts: CutSource, model: LinearModel, log: WorkLog) -> None:
        self.cuts, self.base, self.log = cuts, model, log
        self._transposed = model.rows.T.tocsr()
        self._lower, self._upper = model.lower.copy(), model.upper.copy()
        self._row_lower, self._row_upper = model.row_lower.copy(), model.row_upper.copy()
        self._pool = CutPool(len(model.gain))
        self._held, self._idle = np.zeros(0, np.int64), np.zeros(0, np.int64)
        self._seeded: set[int] = set()
        self._highs: Any = None
        self._multiplier: float | None = None
        self._optimal = False  # whether HiGHS holds a solved basis for the rows as they are
        self._row_sizes = abs(model.rows) @ np.maximum(np.abs(model.lower), np.abs(model.upper))
        # HiGHS's tolerances are absolute, so it sees money and people in units that suit them.
        costs = model.rows[[BUDGET_ROW]].data
        self._cost_unit = _unit(costs, _LARGEST_COST)
        self._gain_unit = _unit(model.gain, _LARGEST_GAIN)
        # Overspending is possible at a ruinous penalty, so that every budget yields a line.
        least_cost = max(costs.min(initial=self._cost_unit), costs.max(initial=1) / 1e4)
        self._overspending_penalty = 2 * (np.abs(model.gain).sum() + 1) / max(least_cost, 1)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_highs": None}

    def unload(self) -> None:
        """Free the solver's memory. The cuts are kept."""
        self._highs = None

    @property
    def model(self) -> LinearModel:
        """The model with the present limits, and the cuts that the LP holds."""
        return replace(
            self.base,
            lower=self._lower.copy(),
            upper=self._upper.copy(),
            row_lower=self._row_lower,
            row_upper=self._row_upper,
        ).with_rows(self.held_cuts)

    @property
    def held_cuts(self) -> sparse.csr_array:
        return self._pool.rows(self._held)

    def limit_columns(self, lower: Floats, upper: Floats) -> None:
        """Set the bounds of all columns."""
        changed = np.flatnonzero((lower != self._lower) | (upper != self._upper)).astype(np.int32)
        self._lower[changed], self._upper[changed] = lower[changed], upper[changed]
        if self._highs and len(changed):
            self._highs.changeColsBounds(
                len(changed), changed, self._lower[changed], self._upper[changed]
            )

    def limit_row(self, row: int, lower: float, upper: float) -> None:
        """Set the bounds of one of the model's own rows."""
        self._row_lower[row], self._row_upper[row] = lower, upper
        if self._highs:
            unit = self._cost_unit if row == BUDGET_ROW else 1
            self._highs.changeRowBounds(row, lower / unit, upper / unit)

    def seed(self, multiplier: float, halt: Ints) -> None:
        """Pool the cuts that suit this multiplier, unless one close to it has had its turn."""
        band = round(3 * math.log2(max(multiplier, 1e-12)))
        if (
            band not in self._seeded
            and (rows := self.cuts.likely_rows(multiplier, halt)) is not None
        ):
            numbers = self._pool.add(rows)
            if not self._seeded:
                self._hold(numbers[np.diff(self._pool.take(numbers)[0]) != 3])
        self._seeded.add(band)

    def add(self, rows: sparse.csr_array) -> bool:
        """Hold these cuts, and say whether any is new to the LP."""
        return self._hold(self._pool.add(rows))

    def violated(self, point: Floats, halt: Ints) -> sparse.csr_array | None:
        """Cuts that this point violates, from the pool or newly separated."""
        numbers = self._violated(point, halt)
        return self._pool.rows(numbers) if len(numbers) else None

    def rounds(
        self, budget: int, deadline: Deadline, multiplier: float | None = None
    ) -> Iterator[LpSolution]:
        """Solve, add the cuts that are violated, and solve again, for as long as there are any.

        With a `multiplier`, in people for each unit of cost, the budget row is relaxed in the
        Lagrangian way. It then no longer ties all columns together, which makes a large LP many
        times quicker.
        """
        self.limit_row(BUDGET_ROW, -math.inf, budget)
        highs, overspent = self._highs or self._load(), len(self._lower)
        if multiplier != self._multiplier:
            self._multiplier = multiplier
            penalty = self._overspending_penalty if multiplier is None else multiplier
            highs.changeColCost(overspent, penalty * self._cost_unit / self._gain_unit)
            highs.changeColBounds(overspent, 0 if multiplier is None else -math.inf, math.inf)
        while True:
            lp = self._solve(deadline)
            self._drop_idle()
            yield lp
            if lp.point is None or deadline.passed:
                return
            if not self._hold(self._violated(lp.point, deadline.halt)):
                return

    def _violated(self, point: Floats, halt: Ints) -> Ints:
        room = len(point) + 100  # more at once slows the LP by more than it saves in rounds
        numbers = self._pool.violated(point, room)
        if (
            len(numbers) <= _FEW * len(point)
            and (rows := self.cuts.violated(point, halt)) is not None
        ):
            self._pool.add(rows)
            numbers = self._pool.violated(point, room)
        return numbers

    def _solve(self, deadline: Deadline) -> LpSolution:
        highs = self._highs or self._load()
        self.log.solves["lp"] += 1
        while True:
            highs.setOptionValue(
                "time_limit", highs.getRunTime() + min(deadline.remaining, _RUN_SECONDS)
            )
            highs.run()
            status = highs.getModelStatus()
            if status != Status.kTimeLimit or deadline.passed:
                break
        columns, fixed_rows = len(self._lower), len(self._row_lower)
        self._optimal = status == Status.kOptimal
        if status in INFEASIBLE and self._is_infeasible(highs):
            return LpSolution(-math.inf, 0.0, np.zeros(columns), None)
        solution = highs.getSolution()
        duals = -self._gain_unit * np.array(solution.row_dual)
        if len(duals) != fixed_rows + len(self._held) or not np.isfinite(duals).all():
            duals = np.zeros(fixed_rows + len(self._held))
        duals[BUDGET_ROW] /= self._cost_unit
        if status not in (Status.kOptimal, Status.kTimeLimit):
            self.unload()
        self._idle = np.where(duals[fixed_rows:] > 0, 0, self._idle + 1)
        point = np.array(solution.col_value)[:columns] if status == Status.kOptimal else None
        return LpSolution(*self._line(self.base.gain, duals), point)

    def _is_infeasible(self, highs: Any) -> bool:
        """Check HiGHS's word by its dual ray: with no gain at all, the bound must be negative."""
        _, has_ray, ray = highs.getDualRay()
        if not has_ray or len(ray) != len(self._row_lower) + len(self._held):
            return False
        ray = -np.asarray(ray)
        ray[BUDGET_ROW] = 0
        return self._line(np.zeros(len(self._lower)), ray)[0] < 0

    def _line(self, gain: Floats, all_duals: Floats) -> tuple[float, float, Floats]:
        """Weak duality, worked out here: it holds for any multipliers, right or wrong."""
        duals, cut_duals = np.split(all_duals, [len(self._row_lower)])
        limits = np.where(duals > 0, self._row_upper, self._row_lower)
        unlimited = np.isinf(limits)
        duals[unlimited] = limits[unlimited] = limits[BUDGET_ROW] = 0
        reduced = gain - self._transposed @ duals
        charged = self._pool.charge(self._held, cut_duals, reduced)
        best = np.where(reduced > 0, self._upper, self._lower) * reduced
        # Large terms can cancel, so the error goes by their sizes and not by that of the result.
        sizes = np.abs(duals) @ (self._row_sizes + np.abs(limits)) + charged + np.abs(best).sum()
        intercept = duals @ limits + best.sum() + _ROUNDING * sizes
        return float(intercept), float(duals[BUDGET_ROW]), reduced

    def _load(self) -> Any:
        model = self.model
        arrays = as_arrays(model) | {
            "is_integer": np.zeros(len(self._lower), bool),
            "gain": model.gain / self._gain_unit,
        }
        arrays["values"][: model.rows.indptr[BUDGET_ROW + 1]] /= self._cost_unit
        arrays["row_upper"][BUDGET_ROW] /= self._cost_unit
        self._highs = highs = load(arrays)
        self._multiplier = None
        highs.setOptionValue("presolve", "off")
        # Steepest-edge weights cost more to restore after each change than they save.
        highs.setOptionValue("simplex_dual_edge_weight_strategy", _DEVEX)
        highs.addCol(
            self._overspending_penalty * self._cost_unit / self._gain_unit,
            0,
            math.inf,
            1,
            np.array([BUDGET_ROW], np.int32),
            np.array([-1.0]),
        )
        return highs

    def _hold(self, numbers: Ints) -> bool:
        numbers = numbers[~np.isin(numbers, self._held, kind="table")]
        count = len(numbers)
        if count and self._highs:
            self._optimal = False
            first, index, value = self._pool.take(numbers)
            self._highs.addRows(
                count,
                np.full(count, -math.inf),
                np.zeros(count),
                len(index),
                first.astype(np.int32),
                index.astype(np.int32),
                value,
            )
        self._held = np.append(self._held, numbers)
        self._idle = np.append(self._idle, np.zeros(count, np.int64))
        return count > 0

    def _drop_idle(self) -> None:
        idle = self._idle > _IDLE_SOLVES
        if self._highs and self._optimal and idle.sum() > 20 + len(idle) // 8:
            # A row outside the basis holds it together, even with no dual.
            basic = self._highs.getBasicVariables()[1]
            idle &= np.isin(len(self._row_lower) + np.arange(len(idle)), ~basic, kind="table")
            self._idle[self._idle > _IDLE_SOLVES] = 0
            rows = (len(self._row_lower) + np.flatnonzero(idle)).astype(np.int32)
            self._highs.deleteRows(len(rows), rows)
            self._held, self._idle = self._held[~idle], self._idle[~idle]
        if self._pool.coefficients > _MOST_POOLED:
            self._forget_unheld()

    def _forget_unheld(self) -> None:
        held = self.held_cuts
        if 2 * held.nnz < self._pool.coefficients:
            self._pool = CutPool(len(self._lower))
            self._held = self._pool.add(held)


def _unit(values: Floats, largest: int) -> float:
    """The least power of two, from 1 up, in which no value exceeds `largest`."""
    return float(2 ** math.ceil(math.log2(np.abs(values).max(initial=largest) / largest)))
