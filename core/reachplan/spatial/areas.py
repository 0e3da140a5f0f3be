"""Dividing a large region into compact areas, and working on them side by side."""

import os
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

import numpy as np

from reachplan.scenario.layers import Floats, Integers

_MOST_THREADS = 4  # each holds the working arrays of one area

Part = TypeVar("Part")
Done = TypeVar("Done")


def areas_of(xy: Floats, most: int) -> list[Integers]:
    """The points of each area, in rising order. The longer side is halved down to `most` points."""
    areas, waiting = [], [np.arange(len(xy))]
    while waiting:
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
    """The results in order, from a few threads. Parts not yet begun are dropped if one stops."""
    if len(parts) < 2:
        yield from map(work, parts)
        return
    with ThreadPoolExecutor(min(os.cpu_count() or 1, _MOST_THREADS), "reachplan-area") as threads:
        yield from threads.map(work, parts)
