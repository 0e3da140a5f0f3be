"""Restate a model in numbers that a floating-point solver can tell apart.

A solver takes 0.9999999 for 1. Times a cost of ten million that is a whole unit of money, so it
accepts plans that overspend, and prunes the nodes that held better ones. A row with large
coefficients is therefore written as long addition: one row for each group of digits, joined by
whole carries. That changes no solution. Large gains are rounded up to a coarser unit, which can
only raise the bound.
"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from reachplan.model.kernel import Floats, Ints
from reachplan.solve.mip.linear import LinearModel, matrix

_LARGEST_COEFFICIENT = 30_000
_BASE = 1000
_SOLVER_ERROR = 0.25  # in units of gain: more than its tolerances come to at these sizes
_LARGEST_GAIN, _LARGEST_TOTAL_GAIN = 1e5, 1e8
# Continuous terms have no digits to split. Beyond these sizes a solver's bound is not believed.
_LARGEST_CONTINUOUS_COEFFICIENT, _LARGEST_CONTINUOUS_TERM = 1e6, 1e8


class _DigitRow(NamedTuple):
    """`values @ x[columns] <= limit`. A carry that it passes on is its last column."""

    columns: Ints
    values: Floats
    limit: float
    carries: bool


@dataclass(frozen=True)
class ConditionedModel:
    """`model` has the original's solutions, with the carries as further columns.

    One unit of its gain stands for `gain_unit` of the original's. Unless it `is_rounded`, that is
    exact. Unless it `is_reliable`, it still has numbers on which a solver's bound may be false.
    """

    model: LinearModel
    gain_unit: float
    is_rounded: bool
    is_reliable: bool
    digit_rows: tuple[_DigitRow, ...]

    def original_bound(self, bound: float) -> float:
        """A solver's bound on this model, as a bound on the original."""
        if math.isfinite(bound) and self.model.has_whole_gain:
            bound = math.floor(bound + _SOLVER_ERROR)
        elif self.gain_unit > 1:
            bound += _SOLVER_ERROR
        return bound * self.gain_unit

    def with_carries(self, point: Floats) -> Floats:
        """A point of the original, as a point of this model."""
        longer = np.append(point, np.zeros(len(self.model.gain) - len(point)))
        longer = self.model.rounded(longer)
        for columns, values, limit, carries in self.digit_rows:
            if carries:
                longer[columns[-1]] = math.ceil((values @ longer[columns] - limit) / _BASE)
        return longer


def condition(model: LinearModel) -> ConditionedModel:
    """The model with small coefficients only. One that has no others comes back as it is."""
    digit_rows: list[_DigitRow] = []
    rows = model.rows
    row_of = np.repeat(np.arange(rows.shape[0]), np.diff(rows.indptr))
    large = np.unique(row_of[np.abs(rows.data) > _LARGEST_COEFFICIENT])
    small = model
    for row in large.tolist():
        span = slice(rows.indptr[row], rows.indptr[row + 1])
        for sign, limit in ((1, model.row_upper[row]), (-1, -model.row_lower[row])):
            if math.isfinite(limit):
                whole = _DigitRow(
                    rows.indices[span].astype(np.int64), sign * rows.data[span], limit, False
                )
                small = _split(small, whole, digit_rows)
    if len(large):
        small = _with_digit_rows(small, large, digit_rows)
    unit = _gain_unit(model)
    gain = small.gain / unit
    is_rounded = unit > 1 and bool((gain != gain.round()).any())
    if is_rounded:
        gain = np.where(small.is_integer, np.where(small.lower < 0, gain, np.ceil(gain)), gain)
    small = replace(small, gain=gain)
    return ConditionedModel(small, unit, is_rounded, _is_reliable(small), tuple(digit_rows))


def _split(model: LinearModel, row: _DigitRow, digit_rows: list[_DigitRow]) -> LinearModel:
    """Append the row's digit rows, lowest first. Return the model with their carries."""
    columns, values, limit, _ = row
    is_whole = model.is_integer[columns] & (values == values.round())
    if is_whole.all():
        common = int(np.gcd.reduce(values.astype(np.int64)))
        values, limit = values / common, math.floor(limit) // common
    while np.abs(values[is_whole]).max(initial=0) > _LARGEST_COEFFICIENT:
        high, high_limit = np.where(is_whole, np.trunc(values / _BASE), 0), limit // _BASE
        low, low_limit = values - _BASE * high, limit - _BASE * high_limit
        ends = low * np.stack([model.lower[columns], model.upper[columns]])
        least, most = (
            math.ceil((total - low_limit) / _BASE)
            for total in (ends.min(axis=0).sum(), ends.max(axis=0).sum())
        )
        columns = np.append(columns, len(model.gain))
        model = replace(
            model,
            gain=np.append(model.gain, 0),
            lower=np.append(model.lower, least),
            upper=np.append(model.upper, most),
            is_integer=np.append(model.is_integer, True),
        )
        digit_rows.append(_DigitRow(columns, np.append(low, -_BASE), low_limit, True))
        values, limit, is_whole = np.append(high, 1), high_limit, np.ones(len(columns), bool)
    digit_rows.append(_DigitRow(columns, values, limit, False))
    return model


def _with_digit_rows(model: LinearModel, large: Ints, digit_rows: list[_DigitRow]) -> LinearModel:
    kept = np.setdiff1d(np.arange(len(model.row_lower)), large)
    rows, width = model.rows[kept], len(model.gain)
    model = replace(
        model,
        rows=sparse.csr_array((rows.data, rows.indices, rows.indptr), (len(kept), width)),
        row_lower=model.row_lower[kept],
        row_upper=model.row_upper[kept],
    )
    if not digit_rows:
        return model
    entries = [(rank, row.columns, row.values) for rank, row in enumerate(digit_rows)]
    digits = matrix((len(digit_rows), width), *entries)
    digits.eliminate_zeros()
    # A limit that no point can reach, or that every point meets, need not be large either.
    reach = abs(digits) @ np.maximum(np.abs(model.lower), np.abs(model.upper)) + 1
    return model.with_rows(digits, np.clip([row.limit for row in digit_rows], -reach, reach))


def _gain_unit(model: LinearModel) -> float:
    """The common factor of the gains if that makes them small, or else a power of two that does."""
    gain = np.abs(model.gain)
    total = gain @ np.maximum(np.abs(model.lower), np.abs(model.upper))
    excess = max(gain.max(initial=0) / _LARGEST_GAIN, total / _LARGEST_TOTAL_GAIN)
    if excess <= 1:
        return 1.0
    if model.has_whole_gain and (common := int(np.gcd.reduce(gain.astype(np.int64)))) >= excess:
        return float(common)
    return float(2 ** math.ceil(math.log2(excess)))


def _is_reliable(model: LinearModel) -> bool:
    continuous = ~model.is_integer[model.rows.indices]
    size = np.abs(model.rows.data[continuous])
    reach = np.maximum(np.abs(model.lower), np.abs(model.upper))[model.rows.indices[continuous]]
    return bool(
        size.max(initial=0) <= _LARGEST_CONTINUOUS_COEFFICIENT
        and (size * reach).max(initial=0) <= _LARGEST_CONTINUOUS_TERM
    )
