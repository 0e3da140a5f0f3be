"""Every cut found so far, whether or not the LP holds it at present."""

import copy

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from reachplan.model.kernel import Floats, Index, Ints, kernel

_LEAST_VIOLATION = 1e-4

_Value = NDArray[np.float32]


class CutPool:
    """Rows `<= 0`, known by their number."""

    def __init__(self, columns: int) -> None:
        self._columns = columns
        self._salt = np.random.default_rng(0).random(columns)
        self._known: dict[float, int] = {}
        self._first = np.zeros(1, np.int64)
        self._index, self._value = np.empty(0, np.int32), np.empty(0, np.float32)

    def __deepcopy__(self, _: object) -> "CutPool":
        """Quicker than the general way, which visits every digest."""
        other = copy.copy(self)
        other._known, other._index, other._value = (
            self._known.copy(),
            self._index.copy(),
            self._value.copy(),
        )
        return other

    @property
    def coefficients(self) -> int:
        return int(self._first[-1])

    def add(self, rows: sparse.csr_array) -> Ints:
        """The numbers of these rows, each once."""
        rows.sort_indices()
        before, known = len(self._known), self._known
        digests = (rows @ self._salt[: rows.shape[1]]).tolist()
        numbers, at = np.unique(
            np.array([known.setdefault(digest, len(known)) for digest in digests], np.int64),
            return_index=True,
        )
        fresh = rows[at[numbers >= before]] if len(known) - before < len(digests) else rows
        start, end = self.coefficients, self.coefficients + fresh.nnz
        if end > len(self._index):
            self._index, self._value = (
                np.resize(self._index, 2 * end),
                np.resize(self._value, 2 * end),
            )
        self._index[start:end], self._value[start:end] = fresh.indices, fresh.data
        self._first = np.append(self._first, start + fresh.indptr[1:].astype(np.int64))
        return numbers

    def take(self, numbers: Ints) -> tuple[Ints, Ints, Floats]:
        """These rows as their starts, columns and values."""
        return _take(self._first, self._index, self._value, numbers)

    def rows(self, numbers: Ints) -> sparse.csr_array:
        first, index, value = self.take(numbers)
        return sparse.csr_array((value, index, first), (len(numbers), self._columns))

    def violated(self, point: Floats, room: float) -> Ints:
        """The rows that this point violates, short and deep ones first, to `room` coefficients."""
        numbers, score = _violated(self._first, self._index, self._value, point)
        numbers = numbers[np.argsort(-score)]
        sizes = np.cumsum(self._first[numbers + 1] - self._first[numbers])
        return numbers[: np.searchsorted(sizes, room) + 1]

    def charge(self, numbers: Ints, duals: Floats, reduced: Floats) -> float:
        """Take these rows, weighted by their duals, from the reduced gains.

        Return the sum of the sizes of all terms.
        """
        return _charge(self._first, self._index, self._value, numbers, duals, reduced)


@kernel
def _take(first: Ints, index: Index, value: _Value, numbers: Ints) -> tuple[Ints, Ints, Floats]:
    starts = np.zeros(len(numbers) + 1, np.int64)
    for rank, row in enumerate(numbers):
        starts[rank + 1] = starts[rank] + first[row + 1] - first[row]
    columns, values = np.empty(starts[-1], np.int64), np.empty(starts[-1])
    for rank, row in enumerate(numbers):
        for offset in range(first[row + 1] - first[row]):
            columns[starts[rank] + offset] = index[first[row] + offset]
            values[starts[rank] + offset] = value[first[row] + offset]
    return starts, columns, values


@kernel
def _violated(first: Ints, index: Index, value: _Value, point: Floats) -> tuple[Ints, Floats]:
    numbers, score, count = np.empty(len(first), np.int64), np.empty(len(first)), 0
    for row in range(len(first) - 1):
        excess = 0.0
        for slot in range(first[row], first[row + 1]):
            excess += value[slot] * point[index[slot]]
        if excess > _LEAST_VIOLATION:
            numbers[count], score[count] = row, excess / np.sqrt(first[row + 1] - first[row])
            count += 1
    return numbers[:count], score[:count]


@kernel
def _charge(
    first: Ints, index: Index, value: _Value, numbers: Ints, duals: Floats, reduced: Floats
) -> float:
    size = 0.0
    for rank, row in enumerate(numbers):
        if duals[rank] > 0:
            for slot in range(first[row], first[row + 1]):
                reduced[index[slot]] -= duals[rank] * value[slot]
                size += duals[rank] * abs(value[slot])
    return size
