"""All that a plan can buy, in one table, each with an id that is the same in every build."""

import re
from collections import Counter
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely

from reachplan.building.tables import NOT_BESIDE, RoadTable, SiteTable
from reachplan.model.instance import NO_PROJECT
from reachplan.scenario.layers import Floats, Integers, Shapes, Texts

NOT_FOR_SALE = -1

SITE, EXTENSION, PROTECTION, ROAD_PROJECT = "site", "extension", "protection", "road"
_ON_THE_LINE_DEGREES = 1e-6
_BEFORE_SERVICE = "/"
UNNAMED_SERVICE = "facilities"
_STATUS = {"candidate": "open", "flooded": "forbidden"}


@dataclass(frozen=True, eq=False)
class PurchaseTable:
    """A row for each of `sites`, in their order, and then for each road project.

    The `status` is "open", "required", "forbidden" or "existing". `of_road` gives the purchase of
    each row of `roads`, or NOT_FOR_SALE.
    """

    kind: Texts
    status: Texts
    cost: Floats  # in money
    km: Floats
    of_road: Integers
    sites: SiteTable
    roads: RoadTable

    def __len__(self) -> int:
        return len(self.kind)

    def rows(self, purchases: Integers) -> tuple[Integers, Integers]:
        """The rows of the sites, and of the roads, that these purchases are made of."""
        chosen = np.asarray(purchases, np.int64)
        is_chosen, (rows, purchase) = np.zeros(len(self), bool), self._for_sale
        is_chosen[chosen[chosen != NOT_FOR_SALE]] = True
        return chosen[chosen < len(self.sites)], rows[is_chosen[purchase]]

    @cached_property
    def _for_sale(self) -> tuple[Integers, Integers]:
        """The rows of the roads that belong to a purchase, and those purchases."""
        rows = np.flatnonzero(self.of_road != NOT_FOR_SALE)
        return rows, self.of_road[rows]

    def mostly_in(self, rows: Integers) -> Integers:
        """The open projects of which these rows of the roads make up at least half."""
        rows = rows[self.of_road[rows] != NOT_FOR_SALE]
        km = np.bincount(self.of_road[rows], self.roads.km[rows], len(self))
        return np.flatnonzero((km > 0) & (2 * km >= self.km) & (self.status == "open"))

    @cached_property
    def id(self) -> Texts:
        """What and where each is, such as "site@14.49520,-4.19730".

        A project has the two corners of its extent. Prices, the radius and the places where
        people join the road change none of that.
        """
        suffix = np.where(self.sites.is_with_protection, "+protected", "").astype(object)
        return np.append(self.spot_id + suffix, _numbered(self._project_ids()))

    @cached_property
    def spot_id(self) -> Texts:
        """The ids of the sites, in which one with protection is the same as the one without."""
        twin = self.sites.is_with_protection
        ids = np.array(self._site_ids(), object)
        ids[~twin] = _numbered(ids[~twin].tolist())
        ids[twin] = ids[np.searchsorted(self.sites.node, self.sites.beside[twin])]
        return ids

    def _site_ids(self) -> list[str]:
        sites = self.sites
        what = np.select([sites.stands, sites.is_extension], ["facility", EXTENSION], SITE)
        is_size = sites.beside != NOT_BESIDE
        return [
            f"{what[at]}@{sites.lat[at]:.5f},{sites.lon[at]:.5f}"
            + (f"+{sites.capacity[at]}" if is_size[at] else "")
            + (f"{_BEFORE_SERVICE}{sites.service[at]}" if sites.service[at] else "")
            for at in range(len(sites))
        ]

    def _project_ids(self) -> list[str]:
        rows = np.flatnonzero(self.of_road != NOT_FOR_SALE)
        rows = rows[np.argsort(self.of_road[rows], kind="stable")]
        if not len(rows):
            return []
        project = self.of_road[rows] - len(self.sites)
        lines = shapely.multilinestrings(self.roads.geometry[rows], indices=project)
        return [
            f"{ROAD_PROJECT}@{south:.5f},{west:.5f}~{north:.5f},{east:.5f}"
            for west, south, east, north in shapely.bounds(lines).tolist()
        ]


def service_in(purchase_id: str) -> str:
    """The service of a site from a plan that has several, and else ""."""
    return re.sub(r"(#\d+)?(\+protected)?$", "", purchase_id.partition(_BEFORE_SERVICE)[2])


def _numbered(plain_ids: list[str]) -> Texts:
    seen, ids = Counter[str](), []
    for plain in plain_ids:
        seen[plain] += 1
        ids.append(plain if seen[plain] == 1 else f"{plain}#{seen[plain]}")
    return np.array(ids, object)


def on_lines(segments: Shapes, lines: Shapes) -> tuple[Integers, Integers]:
    """Pairs of a segment and a line that it lies on, as when both were cut from one road."""
    middles = shapely.line_interpolate_point(segments, 0.4142, normalized=True)
    segment, line = shapely.STRtree(lines).query(middles, "dwithin", _ON_THE_LINE_DEGREES)
    return segment, line


def purchase_table(sites: SiteTable, roads: RoadTable) -> PurchaseTable:
    forbidden = roads.stays_weak & ~roads.not_offered
    rows = np.flatnonzero((roads.cost > 0) | roads.required | forbidden)
    alone = roads.project.max(initial=0) + 1 + rows
    project = np.where(roads.project[rows] == NO_PROJECT, alone, roads.project[rows])
    # A stretch that costs nothing is required, although the rest of its project is not.
    _, first, group = np.unique(2 * project + roads.required[rows], True, True)
    of_road, lead = np.full(len(roads), NOT_FOR_SALE), rows[first]
    of_road[rows] = len(sites) + group
    site_kind = np.select([sites.is_protection, sites.is_extension], [PROTECTION, EXTENSION], SITE)
    status = np.select([roads.required[lead], forbidden[lead]], ["required", "forbidden"], "open")
    return PurchaseTable(
        kind=np.array([*site_kind.tolist(), *[ROAD_PROJECT] * len(lead)], object),
        status=np.array([*(_STATUS.get(s, s) for s in sites.status), *status.tolist()], object),
        cost=np.append(sites.cost, np.bincount(group, roads.cost[rows]).round(6)),
        km=np.append(np.zeros(len(sites)), np.bincount(group, roads.km[rows])),
        of_road=of_road,
        sites=sites,
        roads=roads,
    )
