"""What every method is handed."""

import logging
import threading
from collections import Counter
from concurrent.futures import Executor
from dataclasses import dataclass

import numpy as np

from reachplan.model.curve import Curve
from reachplan.model.facts import in_english
from reachplan.model.kernel import Ints
from reachplan.model.result import ComponentReport, SolveStatistics
from reachplan.solve.deadline import Deadline
from reachplan.solve.monitor import Monitor, PieceProgress
from reachplan.solve.options import SolveOptions
from reachplan.solve.resume import ResumeState
from reachplan.solve.worklog import WorkLog

_logger = logging.getLogger(__name__)


@dataclass(eq=False)
class SolveContext:
    """One run: the curve to improve, the means to do it, and a record of what was done."""

    curve: Curve
    options: SolveOptions
    monitor: Monitor
    deadline: Deadline
    executor: Executor
    resume: ResumeState

    def __post_init__(self) -> None:
        self.faults = 0
        self._lock = threading.Lock()
        self._solves: Counter[str] = Counter()
        self._components: dict[str, ComponentReport] = {}

    def report(self, name: str, *, junctions: int, technique: str, done: bool) -> None:
        """Say how far one piece of the network is, for the monitor and for the result."""
        name = in_english(name)
        self.monitor.report(PieceProgress(name, junctions, technique, done))
        self._components[name] = ComponentReport(
            name=name, junctions=junctions, technique=technique, settled=done
        )

    def collect(self, log: WorkLog) -> None:
        """Take over a worker's notes and counts. Its counts start again from zero."""
        for note in sorted(log.notes):
            self.monitor.note(note)
        with self._lock:
            self._solves += log.solves
        log.solves.clear()

    def record_fault(self, error: BaseException, note: str) -> None:
        """Log an unexpected error with its traceback, and leave a note for the planner."""
        _logger.error(note, exc_info=error)
        self.monitor.note(note)
        self.faults += 1

    @property
    def statistics(self) -> SolveStatistics:
        return SolveStatistics(
            components=tuple(self._components.values()),
            lp_solves=self._solves["lp"],
            cbc_solves=self._solves["cbc"],
            highs_solves=self._solves["highs"],
        )

    @property
    def is_proven(self) -> bool:
        """Whether plan and bound meet at every budget that was asked for."""
        return self.curve.is_proven(self.options.only_budget)

    @property
    def shown_budgets(self) -> Ints:
        """The budgets that matter first: the user's own, then 101 evenly spaced, coarse to fine."""
        if self.options.only_budget is not None:
            return np.array([self.options.only_budget])
        percent = np.append(100, coarse_to_fine(np.arange(99, -1, -1)))
        budgets: Ints = self.curve.instance.budget * percent // 100
        return budgets


def coarse_to_fine(values: Ints) -> Ints:
    """Halving the spacing each round spreads the work evenly, whenever the time runs out."""
    rank = np.arange(1, len(values) + 1)
    return values[np.argsort(-(rank & -rank), kind="stable")]
