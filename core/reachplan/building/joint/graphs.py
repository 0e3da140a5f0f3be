"""The conditions' graphs side by side, with a hub for each site.

The hubs come first. A hub is linked to its site in each copy by a toll that leaves just that
copy's own radius, and that is too high for anyone to cross from one copy to another.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from reachplan.building.columns import rows_of, stacked
from reachplan.building.graph import NO_WAY, Edges
from reachplan.building.joint.parts import Part
from reachplan.building.joint.sites import SharedSites
from reachplan.building.layout import Layout
from reachplan.scenario.layers import Integers
from reachplan.spatial.measure import counting, in_space


class SideBySide(NamedTuple):
    """`toll` and `junction` are by node, and `first_node` by condition."""

    edges: Edges
    toll: Integers
    junction: Integers
    first_node: Integers
    radius: int


def side_by_side(
    parts: Sequence[Part],
    needs: Sequence[tuple[Integers, Integers]],
    sites: SharedSites,
    shared: Layout,
) -> SideBySide:
    """`needs` says, for each part, which of the `shared` roads each of its own takes."""
    radius = 2 * max(part.built.instance.radius for part in parts) + 1
    nearest = KDTree(in_space(shared.node_lon, shared.node_lat))
    tolls = [np.zeros(len(sites.table), np.int64)]
    junctions = [nearest.query(in_space(sites.table.lon, sites.table.lat))[1]]
    edges, first_node = [], []
    for number, (part, (row, needed)) in enumerate(zip(parts, needs, strict=True)):
        built, first = part.built, sum(map(len, tolls))
        own, like = _in_series(part, row, needed)
        edges.append(replace(own, u=first + own.u, v=first + own.v))
        is_own = sites.part == number
        edges.append(Edges.of(sites.hub[is_own], first + built.sites.node[sites.site[is_own]], 0))
        tolls.append(built.graph.toll[like] + radius - built.instance.radius)
        count = built.road_node_count
        shared_node = nearest.query(in_space(built.node_lon[:count], built.node_lat[:count]))[1]
        junctions.append(shared_node[built.road_node[like]])
        first_node.append(first)
    toll, junction = (np.concatenate(each).astype(np.int64) for each in (tolls, junctions))
    return SideBySide(stacked(*edges), toll, junction, np.array(first_node), radius)


def _in_series(part: Part, row: Integers, needed: Integers) -> tuple[Edges, Integers]:
    """The part's edges on the shared rows, and for each node the part's own that it is like.

    An edge that needs several rows becomes a chain, with an edge for each and new nodes between.
    """
    instance, graph = part.built.instance, part.built.graph
    u, v, paid = instance.road_u, instance.road_v, np.flatnonzero(graph.needs_upgrade)
    length = instance.road_length - np.abs(graph.toll[u] - graph.toll[v])
    own = Edges.of(u, v, length, NO_WAY, walked_share=graph.walked_share)
    first = np.searchsorted(row, graph.way[paid])
    links = np.searchsorted(row, graph.way[paid], side="right") - first
    chain, rank = counting(links)
    edge, goes_on = paid[chain], rank < links[chain] - 1
    head = np.where(goes_on, instance.node_count + np.cumsum(goes_on) - 1, v[edge])
    chains = Edges.of(
        np.where(rank == 0, u[edge], np.roll(head, 1)),
        head,
        np.where(rank == 0, length[edge], 0),
        needed[first[chain] + rank],
        walked_share=graph.walked_share[edge],
        needs_upgrade=True,
    )
    like = np.append(np.arange(instance.node_count), u[edge[goes_on]])
    return stacked(rows_of(own, ~graph.needs_upgrade), chains), like
