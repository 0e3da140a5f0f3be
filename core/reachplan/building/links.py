"""The ways that cost nothing and are no segment of road: walks, footpaths and ferries."""

from dataclasses import dataclass

import numpy as np
import shapely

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
    geometry: Shapes  # None for a straight line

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
    ) -> "Links":
        count = len(u)
        shapes = np.full(count, None, object) if geometry is None else geometry
        shares = np.broadcast_to(walked_share, count).astype(np.float64)
        return cls(u, v, length, metres, np.full(count, kind, object), shares, shapes)

    def __len__(self) -> int:
        return len(self.u)

    def lines(self, node_lon: Floats, node_lat: Floats) -> Shapes:
        lines, straight = self.geometry.copy(), shapely.is_missing(self.geometry)
        ends = np.column_stack([self.u[straight], self.v[straight]])
        lines[straight] = shapely.linestrings(np.stack([node_lon[ends], node_lat[ends]], axis=-1))
        return lines


@dataclass(frozen=True, eq=False)
class Joined:
    """People and sites joined to the roads. `lon` and `lat` are of the nodes after the roads'."""

    links: Links
    lon: Floats
    lat: Floats
    site_node: Integers
    people_node: Integers
