"""Share the workers between kinds of work, in turns that run in threads or on a cluster alike."""

import time
from collections import defaultdict
from collections.abc import Callable, Mapping
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from functools import partial
from typing import Any, NamedTuple

from reachplan.model.curve import FalseBoundError
from reachplan.model.facts import say
from reachplan.model.memory import release_memory
from reachplan.solve.context import SolveContext
from reachplan.solve.deadline import Deadline, OutOfTimeError, in_time
from reachplan.solve.executors import shared

_PUBLISHING_SHARE = 0.1  # of one thread's time
_SECONDS_BETWEEN_RELEASES = 3.0  # of the memory that the turns have worked in


class Turn(NamedTuple):
    """A worker calls `run(common, deadline)`, and its outcome is then given to `take`.

    `run` must pickle, and change nothing that it was given. So a turn that is lost leaves
    everything true, and one that fails can be run again. One that `delegates` hands its own work
    to the executor, so it runs in a thread here, and only counts as a worker.
    """

    run: Callable[[Any, Deadline], Any]
    take: Callable[[Any], None]
    delegates: bool = False


def timely(step: Callable[..., Any], *arguments: object) -> Callable[[Any, Deadline], Any]:
    """The `run` of a turn for `step(*arguments, common)`, which seldom looks at the clock."""
    return partial(_run_in_time, partial(step, *arguments))


def _run_in_time(step: Callable[[Any], Any], common: object, deadline: Deadline) -> Any:
    return in_time(deadline, step, common)


class Claim(NamedTuple):
    """One kind of work: its `weight` in the workers' time, and its next turn, if it has one now."""

    weight: float
    next_turn: Callable[[], Turn | None]


class _UnderWay(NamedTuple):
    kind: str
    turn: Turn
    began: float


class Rota:
    """Gives each free worker a turn of the kind that is furthest behind its share of the time."""

    def __init__(self) -> None:
        self.seconds: defaultdict[str, float] = defaultdict(float)  # by kind, over all runs
        self._latest: defaultdict[str, float] = defaultdict(lambda: 0.03)  # a turn's seconds

    def work(
        self,
        context: SolveContext,
        common: object,
        claims: Callable[[], Mapping[str, Claim]],
        publish: Callable[[Deadline], None],
    ) -> None:
        """Go on until the deadline, a proof, or until no kind has a turn and none is under way.

        `common` is what every turn is given. `publish` offers the findings to the curve.
        """
        deadline, params = context.deadline, context.options.params.scheduling
        sent, next_publishing, grace = shared(context.executor, common), 0.0, None
        running: dict[Future[Any], _UnderWay] = {}
        next_release = Deadline(_SECONDS_BETWEEN_RELEASES)
        here = ThreadPoolExecutor(thread_name_prefix="reachplan-delegate")

        def start(kind: str, turn: Turn) -> None:
            executor, given = (here, common) if turn.delegates else (context.executor, sent)
            future = executor.submit(turn.run, given, deadline)
            running[future] = _UnderWay(kind, turn, time.monotonic())

        while True:
            if grace is None and (deadline.passed or context.is_proven):
                grace = Deadline(params.grace_seconds)
            while grace is None and len(running) < context.options.workers:
                if not (chosen := self._choose(claims(), [each.kind for each in running.values()])):
                    break
                start(*chosen)
            if not running or (grace and grace.passed):
                break
            if grace is None and (began := time.monotonic()) >= next_publishing:
                publish(deadline.within(0.1))
                next_publishing = began + (time.monotonic() - began) / _PUBLISHING_SHARE
            if next_release.passed:
                release_memory()
                next_release = Deadline(_SECONDS_BETWEEN_RELEASES)
            for future in wait(running, 0.05, FIRST_COMPLETED).done:
                kind, turn, began = running.pop(future)
                self._latest[kind] = time.monotonic() - began
                self.seconds[kind] += self._latest[kind]
                try:
                    outcome = future.result()
                except OutOfTimeError:
                    continue
                except Exception as error:
                    _forgive(context, error)
                    start(kind, turn)
                else:
                    turn.take(outcome)
        publish(Deadline(params.last_plans_seconds) if deadline.passed else deadline)

    def _choose(self, claims: Mapping[str, Claim], busy: list[str]) -> tuple[str, Turn] | None:
        def behind(kind: str) -> float:
            taken = self.seconds[kind] + self._latest[kind] * busy.count(kind)
            return taken / claims[kind].weight

        for kind in sorted((kind for kind in claims if claims[kind].weight > 0), key=behind):
            if turn := claims[kind].next_turn():
                return kind, turn
        return None


def _forgive(context: SolveContext, error: Exception) -> None:
    """Note a worker's fault, or end the run with it if it is a false bound or one too many."""
    most_faults = context.options.params.scheduling.most_faults
    if isinstance(error, FalseBoundError) or context.faults >= most_faults:
        raise error
    cause = f"{type(error).__name__}: {error}"
    context.record_fault(
        error, say("A worker failed ({cause}). Its work was started again.", cause=cause)
    )
