"""Splitting lines into the roads between junctions."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, Self

import numpy as np
import shapely
from numpy.typing import NDArray

from reachplan.model.errors import InputError
from reachplan.model.facts import phrase, say
from reachplan.model.progress import checkpoint
from reachplan.read.vocabulary.problems import Mask
from reachplan.scenario import limits
from reachplan.scenario.layers import Floats, Integers, Report, RoadLayer, Texts
from reachplan.spatial.meridian import lon_near, middle_of, own_middle

_SAME_PLACE_DEGREES = 2e-5  # about two metres


@dataclass(frozen=True)
class Vertices:
    """The vertices of all lines, one line after another. Lines meet where `node` is equal."""

    line: Integers
    node: Integers
    lon_lat: Floats

    def take(self, chosen: NDArray[Any]) -> Self:
        return type(self)(self.line[chosen], self.node[chosen], self.lon_lat[chosen])

    def renumbered(self, first: int = 0) -> Self:
        """With the lines counted from `first`, leaving no number out."""
        line = first - 1 + np.cumsum(np.diff(self.line, prepend=-1) != 0)
        return type(self)(line, self.node, self.lon_lat)

    def without_repeats(self) -> Self:
        """Less each vertex that equals the next, and the lines that this leaves as a point."""
        kept = self.take(~(self.continues & (np.diff(self.node, append=0) == 0)))
        return kept.take(kept.continues | np.roll(kept.continues, 1))

    @property
    def continues(self) -> Mask:
        """Whether the next vertex is on the same line."""
        return np.asarray(np.diff(self.line, append=-1) == 0)

    @property
    def is_end(self) -> Mask:
        return ~(self.continues & np.roll(self.continues, 1))


def split_at_junctions(
    vertices: Vertices,
    tags: Mapping[str, Texts],
    report: Report,
    *,
    fords: Integers | None = None,
    stops: Integers | None = None,
    area: Any = None,
) -> RoadLayer:
    """The roads that touch `area`. `tags` are by line, and `fords` and `stops` are nodes.

    A road ends at each of `stops`, though no other road meets it there.

    The stretch on both sides of a ford becomes a road of its own, so that a long sound road
    does not count as a ford from end to end.
    """
    vertices = _across_meridian(vertices, area).without_repeats()
    _, first_seen, node, visits = np.unique(
        vertices.node, return_index=True, return_inverse=True, return_counts=True
    )
    checkpoint()
    at_ford = np.isin(vertices.node, [] if fords is None else fords)
    wet = (at_ford | np.roll(at_ford, -1)) & vertices.continues  # of the step to the next vertex
    wet &= tags["ford"][vertices.line] == ""
    is_junction = (visits[node] > 1) | np.isin(vertices.node, [] if stops is None else stops)
    breaks = np.flatnonzero(vertices.is_end | is_junction | (wet != np.roll(wet, 1)))
    starts_road = vertices.continues[breaks]
    first, last = breaks[starts_road], np.roll(breaks, -1)[starts_road]
    if not len(first):
        raise no_roads(report.source, area)

    checkpoint()
    position = vertices.lon_lat[first_seen]
    sizes = last - first + 1
    road = np.repeat(np.arange(len(first)), sizes)
    along = np.arange(len(road)) + np.repeat(first - (np.cumsum(sizes) - sizes), sizes)
    lines = shapely.linestrings(position[node[along]], indices=road)
    if area is not None:
        inside = shapely.intersects(area, lines)
        if not inside.any():
            raise no_roads(report.source, area)
        lines, first, last = lines[inside], first[inside], last[inside]

    checkpoint()
    junctions, ends = np.unique(node[np.concatenate([first, last])], return_inverse=True)
    refuse_many_junctions(len(junctions), report.source)
    road_tags = {key: values[vertices.line[first]] for key, values in tags.items()}
    road_tags["ford"][wet[first]] = "yes"
    lon, lat = position[junctions].T.copy()
    return RoadLayer(lines, ends[: len(lines)], ends[len(lines) :], lon, lat, road_tags, report)


def _across_meridian(vertices: Vertices, area: Any) -> Vertices:
    """In one frame, with the roads that were cut at the 180th meridian joined again."""
    lon, lat = vertices.lon_lat.T
    lon = lon_near(lon, own_middle(lon) if area is None else middle_of(area.bounds))
    on_it = np.flatnonzero(np.abs(np.abs(lon) - 180) < _SAME_PLACE_DEGREES)
    on_it = on_it[np.argsort(lat[on_it])]
    node = vertices.node.copy()
    for south, north in pairwise(on_it.tolist()):
        if lat[north] - lat[south] < _SAME_PLACE_DEGREES:
            node[on_it[node[on_it] == node[north]]] = node[south]
    return Vertices(vertices.line, node, np.column_stack([lon, lat]))


def no_roads(source: str, area: Any = None, filters: tuple[str, ...] = ()) -> InputError:
    if filters:
        text = say("{source} holds no roads with {filters:and}.", source=source, filters=filters)
    elif area is not None:
        text = say("{source} holds no roads in the area.", source=source)
    else:
        text = say("{source} holds no roads.", source=source)
    return InputError(text)


def refuse_many_junctions(count: int, source: str) -> None:
    remedy = say("Give an area to clip it to.")
    limits.refuse_above(limits.JUNCTIONS, count, phrase("junctions or more"), source, remedy)
