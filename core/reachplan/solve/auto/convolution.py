"""Sharing one budget between parts: max-plus convolution, and its inverse."""

import numpy as np

from reachplan.model.kernel import Ints, kernel


def convolve(rest: Ints, part: Ints) -> Ints:
    """The best sum at each cell of `rest`. Both rise, and `part` is level beyond its end."""
    kind = np.int32 if rest[-1] + part[-1] < 2**31 else np.int64  # narrow is several times quicker
    total = (rest + part[0]).astype(kind)
    _convolve(rest.astype(kind), part.astype(kind), total)
    return np.asarray(total, np.int64)


@kernel
def _convolve(rest: Ints, part: Ints, total: Ints) -> None:
    for given in range(1, min(len(part), len(rest))):
        if part[given] > part[given - 1]:
            shifted, people = total[given:], part[given]
            for cell in range(len(shifted)):
                shifted[cell] = max(shifted[cell], total.dtype.type(rest[cell] + people))


@kernel
def share_of(rest: Ints, part: Ints, cell: int) -> int:
    """The least that `part` takes in a best split of `cell`."""
    best = 0
    for given in range(1, min(len(part), cell + 1)):
        if part[given] + rest[cell - given] > part[best] + rest[cell - best]:
            best = given
    return best


@kernel
def needed(found: Ints, asked: Ints, rest: Ints, cells: int) -> Ints:
    """What a part must exceed, at each of its cells, to beat `found` at one of the cells `asked`
    when the other parts reach `rest`."""
    least = np.full(cells, 2**61)
    backwards = rest[::-1].copy()
    for total in asked:
        others, people = backwards[len(rest) - 1 - total :], found[total]
        for given in range(min(cells, total + 1)):
            least[given] = min(least[given], people - others[given])
    return least
