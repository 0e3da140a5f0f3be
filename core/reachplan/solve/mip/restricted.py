"""A relaxation over only the columns that are still free to rise."""

from collections.abc import Iterator

import numpy as np
from scipy import sparse

from reachplan.model.kernel import Flags, Floats, Ints
from reachplan.solve.deadline import Deadline
from reachplan.solve.mip.relaxation import LpSolution, Relaxation


class RestrictedRelaxation:
    """An LP without the columns that are fixed at 0, which answers in the full LP's columns.

    HiGHS pays for every column on every solve, and deep in a search most are fixed. The first
    `rows` keep their place.
    """

    def __init__(self, wide: Relaxation, kept: Flags, rows: int) -> None:
        self._wide, self.kept, self._columns = wide, kept, np.flatnonzero(kept)
        self._narrow = Relaxation(self, wide.base.only(kept, rows), wide.log)
        self._narrow.add(self._narrow_rows(wide.held_cuts))

    def limit_columns(self, lower: Floats, upper: Floats) -> None:
        self._narrow.limit_columns(lower[self._columns], upper[self._columns])

    def limit_row(self, row: int, lower: float, upper: float) -> None:
        self._narrow.limit_row(row, lower, upper)

    def rounds(self, budget: int, deadline: Deadline) -> Iterator[LpSolution]:
        for lp in self._narrow.rounds(budget, deadline):
            point = None if lp.point is None else self._widen(lp.point)
            yield lp._replace(reduced=self._widen(lp.reduced), point=point)

    def violated(self, point: Floats, halt: Ints) -> sparse.csr_array | None:
        rows = self._wide.violated(self._widen(point), halt)
        return None if rows is None else self._narrow_rows(rows)

    def likely_rows(self, multiplier: float, halt: Ints) -> None:
        return None

    def _widen(self, values: Floats) -> Floats:
        wide = np.zeros(len(self.kept))
        wide[self._columns] = values
        return wide

    def _narrow_rows(self, rows: sparse.csr_array) -> sparse.csr_array:
        """Without the other columns, and without the cuts that then can never be violated."""
        rows = rows[:, self._columns]
        positives = np.append(0, np.cumsum(rows.data > 0))[rows.indptr]
        return rows[np.diff(positives) > 0]
