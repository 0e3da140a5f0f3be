"""Handing the cells of a grid to local cores or to a cluster, and keeping what comes back."""

import hashlib
from collections import Counter
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from dataclasses import dataclass, replace
from typing import Any

from reachplan.building.builder import build
from reachplan.building.built import Built
from reachplan.explain.plan.summary import summarise
from reachplan.model.errors import InputError
from reachplan.model.facts import in_english, say
from reachplan.model.language import ENGLISH, speaking
from reachplan.model.result import Result
from reachplan.scenario.scenario import Scenario
from reachplan.solve.options import SolveOptions
from reachplan.study.sweep.table import CELL, SweepTable
from reachplan.study.sweep.workers import Submit

_AHEAD_ON_A_CLUSTER = 32  # cells handed out at a time, unless more workers are asked for
_POLL_SECONDS = 0.1
_MOST_TRIES = 3


@dataclass(frozen=True)
class _Job:
    cell: dict[str, Any]
    built: Built
    tries: int = 1


class Sweep:
    """Each cell is one solve on one core. `counts` tallies solved, kept, refused and failed."""

    def __init__(
        self, table: SweepTable, submit: Submit, settings: SolveOptions, single: bool
    ) -> None:
        self.counts, self.problems = Counter[str](), list[str]()
        self._table, self._submit, self._settings, self._single = table, submit, settings, single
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
        self._start(_Job(cell, built))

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
        for future in [future for future in self._jobs if not future.done()]:
            future.cancel()
            del self._jobs[future]

    def _start(self, job: _Job) -> None:
        instance = job.built.instance
        only_budget = instance.budget if self._single else None
        own = replace(self._settings, workers=1, scheduler=None, only_budget=only_budget)
        self._jobs[self._submit(instance, own)] = job

    def _record(self, future: Future[Result], job: _Job) -> None:
        try:
            result = future.result()
        except InputError as error:
            self._fail("refused", job.cell, str(error))
        except Exception as error:  # whatever befell one worker, the rest go on
            if isinstance(error, BrokenExecutor) and job.tries < _MOST_TRIES:
                self._start(replace(job, tries=job.tries + 1))
            else:
                cause = f"{type(error).__name__}: {error}"
                self._fail("failed", job.cell, say("The solve was lost ({cause}).", cause=cause))
        else:
            run = {
                "status": result.status,
                "seconds": round(result.seconds, 2),
                "mean_gap": None if self._single else result.curve.mean_gap(),
                "message": " ".join(map(in_english, result.notes)),
            }
            with speaking(ENGLISH):
                figures = summarise(job.built, result.curve).figures()
            self._table.put(figures | job.cell | run)
            self.counts["solved"] += 1

    def _fail(self, how: str, cell: dict[str, Any], message: str) -> None:
        self._table.put(cell | {"status": "error", "message": in_english(message)})
        self.counts[how] += 1
        where = {name: cell[name] for name in ("region", "radius")}
        self.problems.append(say("{region} at {radius}: {problem}", problem=message, **where))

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
