"""What to call sites and roads, also those that have no name."""

from collections import Counter

import numpy as np
from scipy.spatial import KDTree

from reachplan.building.built import Built
from reachplan.building.columns import rows_of
from reachplan.building.tables import NOT_BESIDE, SiteTable
from reachplan.model.facts import say, wording
from reachplan.model.language import remembered_by_language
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
    """For each point the closest named place, or "" where there is none."""
    tree, names = _named_places(built)
    _, nearest = tree.query(on_globe(lon, lat), distance_upper_bound=_NEAR_M)
    return [names[place] if place < len(names) else "" for place in nearest]


@remembered_by_language
def site_labels(built: Built) -> Texts:
    """A different label for each site: its name, with a number added where that repeats."""
    every = built.sites
    others = np.flatnonzero(every.beside != NOT_BESIDE)
    sites = rows_of(every, every.beside == NOT_BESIDE)
    nearby = near_places(built, sites.lon, sites.lat)
    labels = [
        name or _unnamed_site(near, stands=stands)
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
            labels[site] = say("{name} ({number})", name=label, number=seen[label])
    label_at = dict(zip(sites.node.tolist(), labels, strict=True))
    labels += [_other_size(every, at, label_at[every.beside[at]]) for at in others.tolist()]
    return np.array(labels, dtype=object)


def _unnamed_site(near: str, *, stands: bool) -> str:
    if stands:
        return say("Facility near {place}", place=near) if near else say("Facility")
    return say("Site near {place}", place=near) if near else say("Site")


def _other_size(sites: SiteTable, at: int, site: str) -> str:
    if sites.is_with_protection[at]:
        return str(_PROTECTED(site=site))
    if sites.is_extension[at]:
        return say("{site}, extension of {places:,} places", site=site, places=sites.capacity[at])
    return say("{site}, {places:,} places", site=site, places=sites.capacity[at])


@remembered
def _named_places(built: Built) -> tuple[KDTree, Texts]:
    """Settlements if any have names, else whatever else does."""
    for layer in (built.scenario.extract.places, built.demand, built.sites):
        named = layer.name != ""
        if named.any():
            break
    return KDTree(on_globe(layer.lon[named], layer.lat[named])), layer.name[named]
