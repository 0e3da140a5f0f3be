"""The ways that cost nothing and are no segment of road: walks, footpaths and ferries."""

from dataclasses import dataclass

import numpy as np

from reachplan.building.tables import LAND
from reachplan.model.kernel import Flags
from reachplan.scenario.layers import Floats, Integers, Shapes, Texts


@dataclass(frozen=True, eq=False)
class Links:
    """`length` is in the instance's unit, and `kind` is as in `RoadTable`."""

    u: Integers
    v: Integers
    length: Floats
    metres: Floats
    kind: Texts
    walked_share: Floats
    geometry: Shapes  # None for a walk over land, of which a country has millions
    bend_lon: Floats  # where such a walk turns along a road, or NaN if it is straight
    bend_lat: Floats

    @classmethod
    def of(
        cls,
        kind: str,
        u: Integers,
        v: Integers,
        length: Floats,
        metres: Floats,
        *,
        walked_share: Floats | float = 1.0,
        geometry: Shapes | None = None,
        bends: Floats | None = None,
    ) -> "Links":
        count = len(u)
        shapes = np.full(count, None, object) if geometry is None else geometry
        shares = np.broadcast_to(walked_share, count).astype(np.float64)
        kinds = np.array([kind], object).repeat(count)  # np.full would copy the text for each row
        lon, lat = np.full((2, count), np.nan) if bends is None else bends.T
        return cls(u, v, length, metres, kinds, shares, shapes, lon, lat)

    def __len__(self) -> int:
        return len(self.u)

    @property
    def is_straight_walk(self) -> Flags:
        return np.asarray((self.kind == LAND) & np.isnan(self.bend_lon))


@dataclass(frozen=True, eq=False)
class Joined:
    """People and sites joined to the roads. `lon` and `lat` are of the nodes after the roads'."""

    links: Links
    lon: Floats
    lat: Floats
    site_node: Integers
    people_node: Integers
