"""People as a step function of the budget."""

from typing import NamedTuple

import numpy as np

from reachplan.model.kernel import Ints


class Steps(NamedTuple):
    """A rising step function: `people[i]` goes with `budgets[i]`."""

    budgets: Ints
    people: Ints


def tightest(budgets: Ints, people: Ints) -> Steps:
    """Of these bounds, those that none at an equal or higher budget implies."""
    order = np.lexsort((people, -budgets))
    least = np.minimum.accumulate(people[order])
    kept = order[np.append(True, least[1:] < least[:-1])][::-1]
    return Steps(budgets[kept], people[kept])
