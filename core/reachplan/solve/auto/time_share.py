"""Share a task's time between finding plans and proving bounds, by what each achieves."""

import math

from reachplan.solve.params import SearchParams

_MEMORY_SECONDS = 1.0  # of its own time, after which a side's earlier progress counts for 1/e


class Progress:
    """The gap that one side has lately closed in a second."""

    def __init__(self) -> None:
        self.seconds = self._closed = self._recent_seconds = 0.0

    def record(self, closed: float, seconds: float) -> None:
        fading = math.exp(-seconds / max(_MEMORY_SECONDS, self.seconds / 4))
        self._closed = fading * self._closed + closed
        self._recent_seconds = fading * self._recent_seconds + seconds
        self.seconds += seconds

    @property
    def rate(self) -> float:
        return self._closed / max(self._recent_seconds, 1e-9)


class TimeShare:
    """The search earns credit while the bounds work, and spends it on its own turns."""

    def __init__(self, params: SearchParams, head_start: float) -> None:
        self._params, self._credit = params, head_start
        self.search, self.bounds = Progress(), Progress()

    @property
    def is_search_due(self) -> bool:
        return self._credit > 0

    def searched(self, closed: float, seconds: float) -> None:
        self.search.record(closed, seconds)
        self._credit -= seconds * (1 - self._share)

    def bounded(self, closed: float, seconds: float) -> None:
        self.bounds.record(closed, seconds)
        self._credit += seconds * self._share

    @property
    def _share(self) -> float:
        plans, bounds, params = self.search.rate, self.bounds.rate, self._params
        # A better plan is worth more to a planner than a bound that is lower by as much.
        share = 3 * plans / (3 * plans + bounds) if plans else 0.0
        share = share if self.search.seconds else params.most_share
        return min(max(share, params.least_share), params.most_share)
