"""A mixed-integer model in matrix form, which any of the solvers can take."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from reachplan.model.instance import LARGEST_TOTAL
from reachplan.model.kernel import Flags, Floats, Ints

BUDGET_ROW = 0
_TOLERANCE = 1e-5


@dataclass(frozen=True)
class LinearModel:
    """Maximise `gain @ x` with `row_lower <= rows @ x <= row_upper` and `lower <= x <= upper`."""

    gain: Floats
    lower: Floats
    upper: Floats
    is_integer: Flags
    rows: sparse.csr_array
    row_lower: Floats
    row_upper: Floats

    def with_rows(
        self, rows: sparse.csr_array, upper: ArrayLike = 0.0, lower: ArrayLike = -np.inf
    ) -> "LinearModel":
        """This model with more rows, which may leave out the last columns."""
        count = rows.shape[0]
        padded = sparse.csr_array((rows.data, rows.indices, rows.indptr), (count, len(self.gain)))
        return replace(
            self,
            rows=sparse.vstack([self.rows, padded], format="csr"),
            row_lower=np.append(self.row_lower, np.broadcast_to(lower, count)),
            row_upper=np.append(self.row_upper, np.broadcast_to(upper, count)),
        )

    def only(self, kept: Flags, first_rows: int = 1) -> "LinearModel":
        """The model with the other columns at 0. Its first rows stay, even if they are empty."""
        rows = self.rows[:, np.flatnonzero(kept)]
        needed = (np.diff(rows.indptr) > 0) | (self.row_lower > 0) | (self.row_upper < 0)
        needed[:first_rows] = True
        gain, lower, upper = self.gain[kept], self.lower[kept], self.upper[kept]
        return LinearModel(
            gain,
            lower,
            upper,
            self.is_integer[kept],
            rows[needed],
            self.row_lower[needed],
            self.row_upper[needed],
        )

    def with_budget(self, budget: float) -> "LinearModel":
        row_upper = self.row_upper.copy()
        row_upper[BUDGET_ROW] = budget
        return replace(self, row_upper=row_upper)

    @property
    def has_whole_gain(self) -> bool:
        """Whether every solution's gain is a whole number."""
        return bool(((self.gain == 0) | (self.is_integer & (self.gain % 1 == 0))).all())

    def rounded(self, point: Floats) -> Floats:
        """A point with its integer columns at the nearest whole number."""
        return np.where(self.is_integer, point.round(), point)

    def admits(self, point: Floats) -> bool:
        """Whether a point is whole where it must be, and meets every row once it is rounded.

        Only continuous columns get a solver's tolerance, so large costs hide no overspending.
        """
        rounded = self.rounded(point)
        activity = self.rows @ rounded
        # CBC prints eight digits.
        slack = np.where(self.is_integer, 0, _TOLERANCE + 1e-7 * np.abs(point))
        room = _TOLERANCE + abs(self.rows) @ slack
        return bool(
            (np.abs(point - rounded) <= _TOLERANCE).all()
            and (np.abs(rounded - np.clip(rounded, self.lower, self.upper)) <= slack).all()
            and (np.abs(activity - np.clip(activity, self.row_lower, self.row_upper)) <= room).all()
        )


class MilpAnswer(NamedTuple):
    """What a solver proved, and its best point if it has one. No point at all gives -inf."""

    bound: float
    point: Floats | None

    @property
    def whole_bound(self) -> int:
        """The bound in whole people. One that is whole already has no rounding error to allow."""
        is_exact = abs(self.bound) <= LARGEST_TOTAL and self.bound % 1 == 0
        return max(int(self.bound), -1) if is_exact else int(whole_bound(self.bound))


class SolverError(Exception):
    """A solver failed, or said something untrue."""


def whole_bound(bound: ArrayLike) -> Ints:
    """Round a floating-point bound down to whole people, with room for its rounding error."""
    limited = np.clip(bound, -1, 2 * LARGEST_TOTAL)
    rounded: Ints = np.floor(limited + 1e-5 + 1e-13 * limited).astype(np.int64)
    return rounded


def matrix(
    shape: tuple[int, int], *entries: tuple[ArrayLike, ArrayLike, ArrayLike]
) -> sparse.csr_array:
    """A sparse matrix from groups of (rows, columns, values), each broadcast to one shape."""
    groups = [[part.ravel() for part in np.broadcast_arrays(*group)] for group in entries]
    rows, columns, values = (np.concatenate(parts) for parts in zip(*groups, strict=True))
    return sparse.csr_array(
        (values.astype(np.float64), (rows.astype(np.int64), columns.astype(np.int64))), shape
    )


def binary_model(gain: Floats, cost: Floats, budget: int) -> LinearModel:
    """Columns of 0 or 1, with only the budget row so far."""
    count = len(gain)
    return LinearModel(
        gain=gain,
        lower=np.zeros(count),
        upper=np.ones(count),
        is_integer=np.ones(count, bool),
        rows=sparse.csr_array(cost.reshape(1, count)),
        row_lower=np.array([-np.inf]),
        row_upper=np.array([float(budget)]),
    )
