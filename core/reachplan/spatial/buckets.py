"""A square grid that lists the points or line pieces in each of its cells, for compiled loops."""

from typing import NamedTuple

import numpy as np

from reachplan.model.kernel import Floats, Ints
from reachplan.spatial.measure import counting

_MOST_CELLS = 4_000_000


class Buckets(NamedTuple):
    """Cell `c = column * rows + row` holds `items[first[c]:first[c + 1]]`."""

    west: float
    south: float
    size: float
    columns: int
    rows: int
    first: Ints
    items: Ints


def bucket_size(xy: Floats, wanted_m: float) -> float:
    """The wanted size, or a larger one where that would make too many cells."""
    width, height = np.ptp(xy, axis=0) if len(xy) else (0, 0)
    least = max(np.sqrt(width * height / _MOST_CELLS), (width + height) / _MOST_CELLS)
    return float(max(wanted_m, least, 1.0))


def bucketed(low: Floats, high: Floats, size: float) -> Buckets:
    """Each box, given by its lowest and highest corners, is listed in every cell that it meets."""
    origin = low.min(axis=0) if len(low) else np.zeros(2)
    start, stop = (((corner - origin) // size).astype(np.int64) for corner in (low, high))
    columns, rows = (int(count) for count in stop.max(axis=0, initial=0) + 1)
    span = stop - start + 1
    item, rank = counting(span[:, 0] * span[:, 1])
    across, up = np.divmod(rank, span[item, 1])
    cell = (start[item, 0] + across) * rows + start[item, 1] + up
    first = np.append(0, np.cumsum(np.bincount(cell, minlength=columns * rows)))
    items = item[np.argsort(cell, kind="stable")].astype(np.int64)
    west, south = origin.tolist()
    return Buckets(west, south, size, columns, rows, first.astype(np.int64), items)
