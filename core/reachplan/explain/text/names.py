"""What to call sites and roads, also those that have no name."""

from collections import Counter

import numpy as np
from scipy.spatial import KDTree

from reachplan.building.built import Built
from reachplan.building.columns import rows_of
from reachplan.building.tables import NOT_BESIDE
from reachplan.model.facts import wording
from reachplan.model.memo import remembered
from reachplan.scenario.layers import Floats, Texts

_EARTH_RADIUS_M = 6_371_000
_NEAR_M = 10_000
_OF_SERVICE = wording("site_of_service", "{site}, {service}")
_PROTECTED = wording("site_with_protection", "{site}, protected from floods")


def on_globe(lon: Floats, lat: Floats) -> Floats:
    """Points in space, in metres, so that nearness holds at any latitude and longitude."""
    east, north = np.radians(lon), np.radians(lat)
    axes = [np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)]
    return np.column_stack([_EARTH_RADIUS_M * axis for axis in axes])


def near_places(built: Built, lon: Floats, lat: Floats) -> list[str]:
    """For each point " near" and the closest named place, or "" where there is none."""
    tree, names = _named_places(built)
    _, nearest = tree.query(on_globe(lon, lat), distance_upper_bound=_NEAR_M)
    return [f" near {names[place]}" if place < len(names) else "" for place in nearest]


@remembered
def site_labels(built: Built) -> Texts:
    """A different label for each site: its name, with a number added where that repeats."""
    every = built.sites
    others = np.flatnonzero(every.beside != NOT_BESIDE)
    sites = rows_of(every, every.beside == NOT_BESIDE)
    nearby = near_places(built, sites.lon, sites.lat)
    labels = [
        name or f"{'Facility' if stands else 'Site'}{near}"
        for name, stands, near in zip(sites.name, sites.stands, nearby, strict=True)
    ]
    labels = [
        str(_OF_SERVICE(site=label, service=service)) if service else label
        for label, service in zip(labels, sites.service, strict=True)
    ]
    taken, seen = set(labels), Counter[str]()
    for site in np.argsort(sites.stands, kind="stable"):  # choices keep their names
        label = labels[site]
        seen[label] += 1
        if seen[label] > 1:
            while f"{label} ({seen[label]})" in taken:
                seen[label] += 1
            labels[site] = f"{label} ({seen[label]})"
    label_at = dict(zip(sites.node.tolist(), labels, strict=True))
    labels += [
        str(_PROTECTED(site=label_at[every.beside[at]]))
        if every.is_with_protection[at]
        else f"{label_at[every.beside[at]]}, {'extension of ' * bool(every.is_extension[at])}"
        f"{every.capacity[at]:,} places"
        for at in others
    ]
    return np.array(labels, dtype=object)


@remembered
def _named_places(built: Built) -> tuple[KDTree, Texts]:
    """Settlements if any have names, else whatever else does."""
    for layer in (built.scenario.extract.places, built.demand, built.sites):
        named = layer.name != ""
        if named.any():
            break
    return KDTree(on_globe(layer.lon[named], layer.lat[named])), layer.name[named]
