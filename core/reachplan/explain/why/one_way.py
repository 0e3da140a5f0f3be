"""The shortest way to one home, found without a search of the whole country."""

import numpy as np

from reachplan.building.access.choice import way_finder
from reachplan.building.access.ways import Way
from reachplan.building.built import Built
from reachplan.model.kernel import FAR, Flags, Ints

FIRST_DEGREES = 0.25  # from the home to each side of the first box


def way_to(
    built: Built, node: int, facilities: Ints, usable: Flags, limit: int = FAR - 1
) -> Way | None:
    """From the nearest of these nodes, if any is within the limit.

    Only a box round the home is searched, with every entrance to it as a further facility. No way
    from outside is shorter than its part within, so the box grows only if an entrance is nearest.
    """
    lon, lat, place, finder = built.node_lon, built.node_lat, built.graph.place, way_finder(built)
    away = np.maximum(np.abs(lon - lon[place[node]]), np.abs(lat - lat[place[node]]))
    degrees = FIRST_DEGREES
    while True:
        inside = (away <= degrees)[place]
        near = facilities[inside[facilities]]
        routes = finder.search(np.append(near, finder.entrances(inside)), usable, limit, inside)
        if routes.facility[node] < 0:
            return None
        if routes.facility[node] in near:
            return finder.way_to(routes, node)
        degrees *= 2
