"""Dividing a large region into compact areas, and working on them side by side."""

import os
from collections import deque
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from typing import TypeVar

import numpy as np

from reachplan.model.progress import checkpoint
from reachplan.scenario.layers import Floats, Integers

_MOST_THREADS = 4  # each holds the working arrays of one area
_CHECK_SECONDS = 0.25

Part = TypeVar("Part")
Done = TypeVar("Done")


def areas_of(xy: Floats, most: int) -> list[Integers]:
    """The points of each area, in rising order. The longer side is halved down to `most` points."""
    areas, waiting = [], [np.arange(len(xy))]
    while waiting:
        checkpoint()
        points = waiting.pop()
        if len(points) <= most:
            areas.append(np.sort(points))
        else:
            along = xy[points, np.ptp(xy[points], axis=0).argmax()]
            waiting += np.array_split(points[np.argsort(along, kind="stable")], 2)
    return areas


def side_by_side(
    work: Callable[[Part], Done], parts: Sequence[Part]
) -> Generator[Done, None, None]:
    """The results in order, from a few threads.

    If the caller stops, parts not yet begun are dropped, and those under way are not waited for.
    """
    if len(parts) < 2:
        yield from map(work, parts)
        return
    threads = ThreadPoolExecutor(min(os.cpu_count() or 1, _MOST_THREADS), "reachplan-area")
    try:
        waiting = deque(threads.submit(work, part) for part in parts)
        while waiting:
            checkpoint()
            if wait([waiting[0]], _CHECK_SECONDS).done:
                yield waiting.popleft().result()
    finally:
        threads.shutdown(wait=False, cancel_futures=True)
