"""Hand the lanes to the workers in turns, and keep the curve up with what they find."""

import time
from concurrent.futures import FIRST_COMPLETED, Future, wait
from weakref import WeakKeyDictionary

import numpy as np

from reachplan.model.curve import Curve
from reachplan.model.kernel import Ints
from reachplan.solve.auto.board import Board, Share
from reachplan.solve.auto.lane import Lane
from reachplan.solve.deadline import Deadline
from reachplan.solve.monitor import PieceProgress
from reachplan.solve.reduce.parts import reduce
from reachplan.solve.run import Run

_LONGEST_TURN = 1.0
_LAST_PLANS_SECONDS = 0.3
_LANDING_SECONDS = 0.8
_SPLIT_SECONDS = 0.05
_MOST_FAULTS = 3

# What a run leaves for the next one on the same curve, and the budget that its lanes were after.
_BOARDS: WeakKeyDictionary[Curve, tuple[Board, int | None]] = WeakKeyDictionary()


class Schedule:
    """With `prices_only` it stops at the first curve, for another method to go on from."""

    def __init__(self, run: Run, *, prices_only: bool = False) -> None:
        self._run, self._prices_only = run, prices_only
        board, only_budget = _BOARDS.pop(run.curve, (None, None))
        if board is None:
            run.monitor.stage = "Simplifying the network"
            board = Board(reduce(run.curve.instance, run.deadline.halt), run.deadline)
        self.board = board
        self._seed = run.curve.revision * 1000
        self._running: dict[Future[Lane], tuple[Share, Lane]] = {}
        self._faults = 0
        for share in board.shares:
            if only_budget != run.settings.only_budget or not share.lanes:
                self._restart(share)
            self._report(share)

    def work(self) -> None:
        run, began = self._run, time.monotonic()
        next_summary, next_filling, stale, rough = 0.0, 0.0, False, True
        while not run.deadline.passed:
            was_rough, rough = rough, self._any_rough()
            if self._prices_only and not rough:
                break
            run.monitor.stage = "Drawing a first curve" if rough else "Improving plans and proofs"
            if was_rough and not rough:
                next_summary, stale = 0.0, True
            self._start_turns(min((time.monotonic() - began) / 10 + 0.03, _LONGEST_TURN))
            if not self._running:
                break
            if stale and time.monotonic() >= next_summary:
                started = time.monotonic()
                seconds = (started - began) / 50 + 0.1
                self._summarise(seconds, aim=not rough)
                next_summary, stale = started + 8 * (time.monotonic() - started), False
                # The plans between the shown budgets are many, and must not delay the next summary.
                if not rough and started >= next_filling:
                    self._fill_in(run.deadline.within(seconds))
                    next_filling = started + 12 * seconds
                if run.is_proven:
                    break
            stale |= self._collect(0.05)
        self._land()

    def _any_rough(self) -> bool:
        running = {lane for _, lane in self._running.values()}
        return any(
            not lane.has_first_bounds or (lane in running and lane.seconds == 0)
            for share in self.board.shares
            for lane in share.lanes
        )

    def _start_turns(self, seconds: float) -> None:
        run = self._run
        while len(self._running) < run.settings.workers:
            running = {lane for _, lane in self._running.values()}
            idle = [(s, lane) for s in self.board.shares for lane in s.lanes if lane not in running]
            if self._prices_only:
                idle = [pair for pair in idle if not pair[1].has_first_bounds]
            if not idle:
                return
            share, lane = max(idle, key=lambda pair: _promise(*pair))
            share.brief(lane)
            if lane.can_split and lane.seconds > _SPLIT_SECONDS and self._needs_more_lanes(share):
                self._seed += 1
                other = lane.split(self._seed)
                share.lanes |= {lane: lane.bound, other: other.bound}
            self._running[run.pool.submit(lane.work, seconds, run.deadline)] = (share, lane)

    def _needs_more_lanes(self, share: Share) -> bool:
        """Lanes of one part repeat some work, so it gets only as many as its gap can keep busy."""
        gaps = {each: sum(_gap(each, lane) for lane in each.lanes) for each in self.board.shares}
        return gaps[share] * self._run.settings.workers > len(share.lanes) * sum(gaps.values())

    def _collect(self, seconds: float) -> bool:
        finished = wait(self._running, seconds, FIRST_COMPLETED).done
        for future in finished:
            share, sent = self._running.pop(future)
            last_bound = share.lanes.pop(sent)
            try:
                lane = future.result()
            except Exception as error:
                self._recover(share, last_bound, error)
                continue
            share.absorb(lane)
            for note in lane.solver.notes:
                self._run.monitor.note(note)
            self._report(share)
        return bool(finished)

    def _recover(self, share: Share, last_bound: Ints, error: Exception) -> None:
        self._faults += 1
        again = self._faults <= _MOST_FAULTS
        outcome = "Its work was started again." if again else "Its work was left as it stood."
        self._run.monitor.note(f"A worker failed ({type(error).__name__}: {error}). {outcome}")
        if again:
            share.lanes[self._new_lane(share)] = last_bound
        else:
            share.settled = np.maximum(share.settled, last_bound)

    def _restart(self, share: Share) -> None:
        share.lanes, share.target = {}, np.zeros_like(share.target)
        if not share.is_exact:
            share.settled = np.full_like(share.settled, -1)
            share.lanes[self._new_lane(share)] = share.bound

    def _new_lane(self, share: Share) -> Lane:
        self._seed += 1
        return Lane(
            share.layout,
            len(share.bound),
            self.board.step,
            self._run.settings.solver,
            self._seed,
            self._run.curve.evaluator.covered_today,
            prices_only=self._prices_only,
        )

    def _summarise(self, seconds: float, *, aim: bool) -> None:
        run = self._run
        self.board.sum_up(run.curve)
        self.board.publish(run.curve, run.shown_budgets, run.deadline.within(seconds))
        if aim and not run.deadline.passed:
            self.board.aim(run.curve, run.settings.only_budget)

    def _fill_in(self, deadline: Deadline) -> None:
        curve = self._run.curve
        self.board.publish(curve, self.board.rises(curve.instance.budget), deadline)

    def _land(self) -> None:
        """Publish what is known, and then what the turns under way bring in time."""
        run, landing = self._run, Deadline(_LANDING_SECONDS)
        self._publish_last()
        arrived = self._collect(0)
        while self._running and not (landing.passed and run.deadline.passed):
            arrived |= self._collect(0.02)
        if arrived and not (landing.passed and run.deadline.passed):
            self._publish_last()
        if run.settings.only_budget is None:
            self._fill_in(run.deadline)
        if self._prices_only or run.curve.is_proven():
            return
        for share, lane in self._running.values():  # its worker still holds it
            share.lanes[self._new_lane(share)] = share.lanes.pop(lane)
        for share in self.board.shares:
            for lane in share.lanes:
                lane.rest()
        _BOARDS[run.curve] = (self.board, run.settings.only_budget)

    def _publish_last(self) -> None:
        run = self._run
        self.board.sum_up(run.curve)
        budgets = np.append(run.shown_budgets, self.board.rises(run.curve.instance.budget))
        self.board.publish(run.curve, budgets, Deadline(_LAST_PLANS_SECONDS))

    def _report(self, share: Share) -> None:
        junctions = share.part.instance.node_count
        self._run.monitor.report(PieceProgress(share.name, junctions, share.means, not share.lanes))


def _promise(share: Share, lane: Lane) -> tuple[bool, float]:
    """First bounds come first. After that, the most gap for the time that a lane has had."""
    if not lane.has_first_bounds:
        return True, -lane.seconds
    gap = _gap(share, lane)
    return gap == 0, gap / (lane.seconds + 0.05)


def _gap(share: Share, lane: Lane) -> float:
    beyond = np.minimum(lane.bound, share.bound) - np.maximum(share.target, share.ledger.people)
    return float(np.maximum(beyond, 0).sum())
