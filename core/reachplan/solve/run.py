"""What every method is handed."""

from concurrent.futures import Executor
from dataclasses import dataclass

import numpy as np

from reachplan.model.curve import Curve
from reachplan.model.kernel import Ints
from reachplan.solve.deadline import Deadline
from reachplan.solve.monitor import Monitor
from reachplan.solve.options import SolveOptions


@dataclass(frozen=True)
class Run:
    curve: Curve
    settings: SolveOptions
    monitor: Monitor
    deadline: Deadline
    pool: Executor

    @property
    def is_proven(self) -> bool:
        return self.curve.is_proven(self.settings.only_budget)

    @property
    def shown_budgets(self) -> Ints:
        """The budgets that matter first: the user's own, then 101 evenly spaced, coarse to fine."""
        if self.settings.only_budget is not None:
            return np.array([self.settings.only_budget])
        percent = np.append(100, coarse_to_fine(np.arange(99, -1, -1)))
        budgets: Ints = self.curve.instance.budget * percent // 100
        return budgets


def coarse_to_fine(values: Ints) -> Ints:
    """Halving the spacing each round spreads the work evenly, whenever the time runs out."""
    rank = np.arange(1, len(values) + 1)
    return values[np.argsort(-(rank & -rank), kind="stable")]
