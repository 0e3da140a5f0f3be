"""What a proposed road or footbridge joins, and why a plan does not build it."""

from dataclasses import dataclass

import numpy as np
import shapely

from reachplan.building.built import Built
from reachplan.building.roads.proposals import proposals_of
from reachplan.explain.text.labels import named_places
from reachplan.explain.text.words import distance
from reachplan.model.facts import Fact, wording
from reachplan.model.memo import remembered
from reachplan.scenario.layers import RoadLayer
from reachplan.spatial.measure import in_space, reference_of
from reachplan.spatial.snap import nearest_road

AT_A_PLACE_M = 500
_TOUCHING_DEGREES = 1e-6

JOINS_ROAD = wording("end_joins_road", "Its end at {place} joins {road}.")
JOINS_UNNAMED = wording("end_joins_unnamed_road", "Its end at {place} joins a road with no name.")
JOINS_PROPOSAL = wording("end_joins_proposal", "Its end at {place} joins another proposal.")
LOOSE_END = wording(
    "end_joins_nothing", "Its end at {place} joins no road. The nearest is {distance} away."
)


@dataclass(frozen=True, eq=False)
class Proposal:
    """One as it was laid. `road` is its position among the real and the proposed roads."""

    road: int
    name: str
    is_footbridge: bool
    line: shapely.Geometry
    metres: float
    ends: tuple[Fact, ...]

    @property
    def title(self) -> str:
        return self.name or ("Proposed footbridge" if self.is_footbridge else "Proposed road")

    @property
    def loose_ends(self) -> list[Fact]:
        """A footbridge needs no road at its ends."""
        return [end for end in self.ends if end.kind == LOOSE_END.kind and not self.is_footbridge]


@remembered
def proposals_in(built: Built) -> list[Proposal]:
    """Those that were drawn, in the order of the edits, and then those from a file."""
    laid = proposals_of(built.scenario)
    roads, first = laid.roads, laid.first
    if len(roads) == first:
        return []
    tree, metres = shapely.STRtree(roads.lines), reference_of(roads).length

    def ends(road: int) -> tuple[Fact, ...]:
        points = shapely.get_point(roads.lines[road], [0, -1])
        touched = [tree.query(point, "dwithin", _TOUCHING_DEGREES) for point in points]
        return tuple(
            _end(built, roads, point, met[met != road].tolist())
            for point, met in zip(points, touched, strict=True)
        )

    return [
        Proposal(
            road,
            str(roads.tags["name"][road]),
            bool(laid.is_footbridge[road - first]),
            roads.lines[road],
            float(metres[road]),
            ends(road),
        )
        for road in range(first, len(roads))
    ]


def _end(built: Built, roads: RoadLayer, point: shapely.Point, met: list[int]) -> Fact:
    real, place = built.scenario.roads, _place(built, point)
    if not met:
        gap = nearest_road(real, np.array([point.x]), np.array([point.y])).metres[0]
        return LOOSE_END(place=place, distance=distance(gap))
    met = sorted(road for road in met if road < len(real)) or sorted(met)
    if name := next(filter(None, roads.tags["name"][met]), ""):
        return JOINS_ROAD(place=place, road=name)
    return (JOINS_UNNAMED if met[0] < len(real) else JOINS_PROPOSAL)(place=place)


def _place(built: Built, point: shapely.Point) -> str:
    places = named_places(built)
    here = in_space(np.array([point.x]), np.array([point.y]))
    metres = np.linalg.norm(in_space(places.lon, places.lat) - here, axis=1)
    if metres.min(initial=np.inf) <= AT_A_PLACE_M:
        return str(places.name[metres.argmin()])
    return f"{point.y:.5f}, {point.x:.5f}"
