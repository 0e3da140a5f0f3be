"""Handing the cells of a grid to local cores or to a cluster, and keeping what comes back."""

import hashlib
from collections import Counter
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from dataclasses import dataclass, replace
from typing import Any

from reachplan.explain.summary import summarise
from reachplan.geo.build import build
from reachplan.geo.built import Built
from reachplan.geo.scenario import Scenario
from reachplan.model.errors import InputError
from reachplan.model.result import Result
from reachplan.solve.engine import solve
from reachplan.solve.monitor import Monitor
from reachplan.solve.settings import Settings
from reachplan.sweep.table import CELL, SweepTable

_AHEAD_ON_A_CLUSTER = 32  # cells handed out at a time, unless more workers are asked for
_POLL_SECONDS = 0.1


@dataclass(frozen=True)
class _Job:
    cell: dict[str, Any]
    built: Built
    monitor: Monitor


class Sweep:
    """Each cell is one solve on one core. `counts` tallies solved, kept, refused and failed."""

    def __init__(self, table: SweepTable, pool: Executor, settings: Settings, single: bool) -> None:
        self.counts, self.problems = Counter[str](), list[str]()
        self._table, self._pool, self._settings, self._single = table, pool, settings, single
        self._jobs: dict[Future[Result], _Job] = {}

    def add(self, region: str, scenario: Scenario) -> None:
        """Start on a cell unless the table has it. Waits while enough are under way."""
        settings = self._settings
        cell = {"region": region} | {name: getattr(scenario.settings, name) for name in CELL[1:]}
        cell |= {"radius": str(scenario.settings.radius), "time_limit": settings.time_limit}
        try:
            built = build(scenario)
        except InputError as error:
            self._fail("refused", cell, str(error))
            return
        cell["key"] = self._key(built)
        if self._table.has(cell, cell["key"], settings.time_limit):
            self.counts["kept"] += 1
            return
        ahead = max(settings.workers, _AHEAD_ON_A_CLUSTER if settings.scheduler else 0)
        self.collect(leaving=ahead)
        only_budget = built.instance.budget if self._single else None
        own = replace(settings, workers=1, scheduler=None, only_budget=only_budget)
        job = _Job(cell, built, Monitor())
        # A monitor cannot travel, so a solve on a cluster runs on to its limit after a stop.
        monitor = None if settings.scheduler else job.monitor
        self._jobs[self._pool.submit(solve, built.instance, own, monitor=monitor)] = job

    def refuse_region(self, cells: int, message: str) -> None:
        self.counts["refused"] += cells
        self.problems.append(message)

    def collect(self, *, leaving: int = 0) -> None:
        """Save the cells that are done, and wait until no more than `leaving` are not."""
        while True:
            for future in [future for future in self._jobs if future.done()]:
                self._record(future, self._jobs[future])
                del self._jobs[future]
            if len(self._jobs) <= leaving:
                return
            wait(self._jobs, _POLL_SECONDS, FIRST_COMPLETED)

    def stop(self) -> None:
        """Give up what is under way. It has no row, so a later run takes it up."""
        for future, job in list(self._jobs.items()):
            if not future.done():
                job.monitor.cancel()
                future.cancel()
                del self._jobs[future]

    def _record(self, future: Future[Result], job: _Job) -> None:
        try:
            result = future.result()
        except InputError as error:
            self._fail("refused", job.cell, str(error))
        except Exception as error:  # whatever befell one worker, the rest go on
            self._fail("failed", job.cell, f"The solve was lost ({type(error).__name__}: {error}).")
        else:
            run = {
                "status": result.status,
                "seconds": round(result.seconds, 2),
                "mean_gap": None if self._single else result.curve.mean_gap(),
                "message": " ".join(result.notes),
            }
            figures = summarise(job.built, result.curve).figures()
            self._table.put(figures | job.cell | run)
            self.counts["solved"] += 1

    def _fail(self, how: str, cell: dict[str, Any], message: str) -> None:
        self._table.put(cell | {"status": "error", "message": message})
        self.counts[how] += 1
        self.problems.append(f"{cell['region']} at {cell['radius']}: {message}")

    def _key(self, built: Built) -> str:
        """Differs wherever the row would, also when a file has changed under the same name."""
        settings, scenario = self._settings, built.scenario.settings
        parts = (
            *(built.instance.fingerprint, built.today.fingerprint, built.people_loaded),
            *(built.cost_step, built.committed, scenario.currency),
            *(settings.method, settings.solver, settings.block_model, self._single),
        )
        # The letter keeps a spreadsheet from reading it as a number.
        return "k" + hashlib.sha256(repr(parts).encode()).hexdigest()[:15]
