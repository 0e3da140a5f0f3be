"""Areas from the ways that outline them, also where an extract has cut those ways."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import shapely

_MOST_GAPS = 200  # with more, too little of the outline is left to guess the rest


class Outline(NamedTuple):
    """The outer and the inner lines of an area. Without roles, all are outer."""

    outer: Sequence[Any]
    inner: Sequence[Any] = ()

    @property
    def area(self) -> Any:
        """Within those of the lines that close into rings. It may be empty."""
        if not self.inner:
            return shapely.build_area(shapely.union_all(self.outer))
        holes = _rings_filled(self.inner)
        # A pond on an island is an outer ring again, and that island is no hole in it.
        parts = [
            shell.difference(shapely.union_all(holes[~shapely.covers(holes, shell)]))
            for shell in _rings_filled(self.outer)
        ]
        return shapely.union_all(parts)

    @property
    def loose(self) -> Any:
        """The stretches of the outer lines that close no ring."""
        _, cuts, dangles, _ = shapely.polygonize_full([shapely.union_all(self.outer)])
        return shapely.get_parts(shapely.line_merge(shapely.union_all([cuts, dangles])))

    def closed(self) -> "Outline":
        """With straight lines between the loose ends, the nearest first."""
        loose = self.loose
        if not 0 < len(loose) <= _MOST_GAPS:
            return self
        ends = np.vstack([shapely.get_coordinates(line)[[0, -1]] for line in loose])
        apart = np.hypot(*(ends[:, None] - ends).T)
        other_end, free, joins = np.arange(len(ends)) ^ 1, set(range(len(ends))), []
        for pair in np.argsort(apart, axis=None, kind="stable").tolist():
            one, two = divmod(pair, len(ends))
            # Two banks of a river must be joined to each other, and not each to itself.
            if one < two and {one, two} <= free and (other_end[one] != two or len(free) == 2):
                free -= {one, two}
                first, last = other_end[one], other_end[two]
                other_end[first], other_end[last] = last, first
                joins.append(shapely.LineString(ends[[one, two]]))
        return Outline([*self.outer, *joins], self.inner)


def _rings_filled(lines: Sequence[Any]) -> Any:
    faces = shapely.get_parts(shapely.polygonize([shapely.union_all(lines)]))
    return shapely.polygons(shapely.get_exterior_ring(faces)) if len(faces) else faces
