"""Sharing one budget between components: max-plus convolution, and its inverse.

Every array holds people by cell, and never falls.
"""

import numpy as np

from reachplan.model.kernel import Ints, kernel


def convolve(rest: Ints, component: Ints) -> Ints:
    """The best sum at each cell of `rest`. `component` is taken as level beyond its end."""
    kind = (
        np.int32 if rest[-1] + component[-1] < 2**31 else np.int64
    )  # narrow is several times quicker
    total = (rest + component[0]).astype(kind)
    _convolve(rest.astype(kind), component.astype(kind), total)
    return np.asarray(total, np.int64)


@kernel
def _convolve(rest: Ints, component: Ints, total: Ints) -> None:
    for given in range(1, min(len(component), len(rest))):
        if component[given] > component[given - 1]:
            shifted, people = total[given:], component[given]
            for cell in range(len(shifted)):
                shifted[cell] = max(shifted[cell], total.dtype.type(rest[cell] + people))


@kernel
def best_split(rest: Ints, component: Ints, cell: int) -> int:
    """The fewest cells that `component` takes in a best split of `cell`."""
    best = 0
    for given in range(1, min(len(component), cell + 1)):
        if component[given] + rest[cell - given] > component[best] + rest[cell - best]:
            best = given
    return best


@kernel
def component_cutoffs(found: Ints, asked: Ints, rest: Ints, cells: int) -> Ints:
    """The people that a component must exceed, at each of its cells, to improve the whole.

    That is to beat `found` at one of the cells `asked`, when the other components reach `rest`.
    """
    least = np.full(cells, 2**61)
    backwards = rest[::-1].copy()
    for total in asked:
        others, people = backwards[len(rest) - 1 - total :], found[total]
        for given in range(min(cells, total + 1)):
            least[given] = min(least[given], people - others[given])
    return least
