"""The named places of a region, the most important first, to label a map with."""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely

from reachplan.building.built import Built
from reachplan.model.memo import remembered
from reachplan.scenario.layers import Floats, Texts

# Stands in for the people of a mapped place that gives none, to rank it by.
_RANK_OF_KIND = {"city": 100_000, "town": 10_000, "village": 500, "suburb": 300, "hamlet": 50}
_MOST_PLACES = 20_000
_LONGEST_NAME = 30


class NamedPlaces(NamedTuple):
    lon: Floats
    lat: Floats
    name: Texts


@remembered
def named_places(built: Built) -> NamedPlaces:
    """Mapped settlements if any have names, else the planner's villages, districts or sites."""
    mapped, demand, sites = built.scenario.extract.places, built.demand, built.sites
    usual = [_RANK_OF_KIND.get(kind, 1) for kind in mapped.kind]
    sources = [
        (mapped.lon, mapped.lat, mapped.name, np.fmax(mapped.people, usual)),
        (demand.lon, demand.lat, demand.name, demand.people),
    ]
    if (areas := built.districts) is not None:
        lon, lat = shapely.get_coordinates(shapely.point_on_surface(areas.polygons)).T
        sources.append((lon, lat, areas.name, shapely.area(areas.polygons)))
    sources.append((sites.lon, sites.lat, sites.name, np.zeros(len(sites))))
    lon, lat, name, size = next((each for each in sources if (each[2] != "").any()), sources[0])
    table = pd.DataFrame({"lon": lon, "lat": lat, "name": name, "size": size})[name != ""]
    # "Baiti 7" and "Baiti 11" are parts of one place, and so are the points of one census area.
    table["name"] = [re.sub(r" \d+$", "", text)[:_LONGEST_NAME] for text in table["name"]]
    near = [table["name"], table["lon"].round(1), table["lat"].round(1)]
    table["total"] = table.groupby(near)["size"].transform("sum")
    table = table.sort_values(["total", "size"], ascending=False, kind="stable")
    table = table[~table.round(1).duplicated(["name", "lon", "lat"])].head(_MOST_PLACES)
    return NamedPlaces(
        table["lon"].to_numpy(), table["lat"].to_numpy(), table["name"].to_numpy(object)
    )
