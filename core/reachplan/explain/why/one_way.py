"""The shortest way to one home, found without a search of the whole country."""

import numpy as np

from reachplan.building.access.choice import access_of
from reachplan.building.access.ways import Way, WayFinder
from reachplan.building.built import Built
from reachplan.building.columns import rows_of
from reachplan.model.kernel import FAR, Flags, Ints

FIRST_DEGREES = 0.25  # from the home to each side of the first box


def way_to(
    built: Built, node: int, facilities: Ints, usable: Flags, limit: int = FAR - 1
) -> Way | None:
    """From the nearest of these nodes, if any is within the limit.

    Only a box round the home is searched, with every entrance to it as a further facility. No way
    from outside is shorter than its part within, so the box grows only if an entrance is nearest.
    """
    instance, place = built.instance, built.graph.place
    lon, lat = built.node_lon, built.node_lat
    away = np.maximum(np.abs(lon - lon[place[node]]), np.abs(lat - lat[place[node]]))
    degrees = FIRST_DEGREES
    while True:
        inside = away <= degrees
        within = inside[place]
        edges = np.flatnonzero(within[instance.road_u] | within[instance.road_v])
        arcs = access_of(built).arcs(built, edges)
        arcs = rows_of(arcs, inside[arcs.head_place])
        finder, near = WayFinder(arcs, instance.node_count), facilities[within[facilities]]
        entrances = np.unique(arcs.tail[~inside[arcs.tail_place]])
        routes = finder.search(np.append(near, entrances), usable, limit)
        if routes.facility[node] < 0:
            return None
        if routes.facility[node] in near:
            return finder.way_to(routes, node)
        degrees *= 2
