"""A made-up country with the build of a real road network: towns, one giant block, dead ends."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.spatial import Delaunay

from reachplan.model.instance import NO_SITE, Instance

_JUNCTIONS_A_SETTLEMENT = 60
_SQUARE_KM_A_SETTLEMENT = 10


def road_network(junctions: int, seed: int, sites: int | None = None) -> Instance:
    """In metres and thousands, with the radius, budget and prices of the real instances.

    Each settlement has a site. Further junctions get one, until there are `sites`.
    """
    rng = np.random.default_rng(seed)
    settlements = max(junctions // _JUNCTIONS_A_SETTLEMENT, 2)
    side = 1000 * np.sqrt(settlements * _SQUARE_KM_A_SETTLEMENT)
    size = rng.lognormal(0, 1, settlements)
    # The first junctions are the settlements' centres.
    home = np.append(
        np.arange(settlements),
        rng.choice(settlements, junctions - settlements, p=size / size.sum()),
    )
    rural = rng.random(junctions) < 0.25
    spread = np.where(rural, 1500, 300 * np.sqrt(size[home]))
    spread[:settlements] = 0
    points = (
        rng.uniform(0, side, (settlements, 2))[home]
        + rng.normal(size=(junctions, 2)) * spread[:, None]
    )

    first, v = Delaunay(points).vertex_neighbor_vertices
    u = np.repeat(np.arange(junctions), np.diff(first))
    u, v = u[u < v], v[u < v]
    length = np.ceil(1.15 * np.hypot(*(points[u] - points[v]).T)).astype(np.int64)
    backbone = minimum_spanning_tree(sparse.csr_array((length, (u, v)), (junctions, junctions)))
    kept = (np.asarray(backbone[u, v]).ravel() > 0) | (rng.random(len(u)) < 0.14)
    u, v, length = u[kept], v[kept], length[kept]
    weak = rng.random(len(u)) < np.where(rural[u] | rural[v], 0.45, 0.2)

    site_cost = np.full(junctions, NO_SITE)
    site_cost[: sites or 0] = 250
    site_cost[:settlements] = np.where(rng.random(settlements) < 0.1, 0, 250)
    demand = rng.geometric(1 / 120, junctions) * (rng.random(junctions) < 0.7)
    cost = np.where(weak, np.ceil(0.06 * length), 0).astype(np.int64)
    return Instance(
        demand=demand,
        site_cost=site_cost,
        road_u=u,
        road_v=v,
        road_length=length,
        road_cost=cost,
        radius=5000,
        budget=5000,
    )
