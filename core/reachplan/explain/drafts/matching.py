"""From a draft's points and lines to the purchases that they stand for."""

from collections import defaultdict
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import shapely
from scipy.spatial import KDTree

from reachplan.building.built import Built
from reachplan.building.purchases import NOT_FOR_SALE, UNNAMED_SERVICE, service_in
from reachplan.explain.text.names import site_labels
from reachplan.model.facts import Fact, wording
from reachplan.model.kernel import Flags, Floats, Ints
from reachplan.scenario.draft import Draft
from reachplan.scenario.edits import EDIT_REACH_M
from reachplan.scenario.layers import Shapes
from reachplan.spatial.frame import MetricFrame
from reachplan.spatial.map_matching import NEAR_M, LineStep, MapMatcher, RoadPiece, points_along
from reachplan.spatial.measure import METRES_PER_DEGREE, in_space
from reachplan.spatial.meridian import shapes_near

SITE_REACH_M = 500
_LEAST_SHARE = 0.5  # of a project's length, for a line to buy all of it
_ON_SALE = ("open", "required")

NO_SITE_NEAR = wording(
    "draft_no_site",
    "No candidate site lies within {metres:,} m of it. Add one there to have it counted.",
)
EXISTS = wording("draft_exists", "It is at {site}, which exists already.")
SITE_BARRED = wording("draft_site_barred", "It is at {site}, which is forbidden or under water.")
OTHER_SERVICE = wording("draft_other_service", 'It belongs to another service, "{service}".')
NO_ROAD = wording(
    "draft_no_road", "It follows no road. Propose it as a new road to have it counted."
)
SOUND = wording("draft_sound", "The road that it follows is sound already.")
NOT_ON_SALE = wording(
    "draft_not_on_sale", "The road that it follows is forbidden, or its upgrade is not on offer."
)
TOO_SHORT = wording("draft_too_short", "It covers less than half of any road project.")
FLOODED = wording(
    "draft_flooded", "It is under water here, and the plan that it comes from has no flood there."
)
_FATES = (None, NO_ROAD, SOUND, NOT_ON_SALE, TOO_SHORT, FLOODED)
_BOUGHT, _NO_ROAD, _SOUND, _NOT_ON_SALE, _TOO_SHORT, _FLOODED = range(len(_FATES))


@dataclass(frozen=True, eq=False)
class DraftMatch:
    """`purchases` are positions in `built.purchases`. `unmatched` has why, by feature.

    Of the `drawn_km`, `sound_km` need no work, and `stray_km` follow no road. `share` has for each
    purchase how much of it was drawn.
    """

    purchases: Ints
    unmatched: dict[int, Fact]
    drawn_km: float
    sound_km: float
    stray_km: float
    share: Floats


class _Leg(NamedTuple):
    """A step, and those of its pieces that count. Paving does not keep a flood off a road."""

    step: LineStep
    counted: list[RoadPiece]


def match_draft(built: Built, draft: Draft) -> DraftMatch:
    shapes = shapes_near(draft.shapes, float(np.median(built.node_lon)))
    is_point = shapely.get_dimensions(shapes) == 0
    points, lines = np.flatnonzero(is_point), np.flatnonzero(~is_point)
    sites = dict(zip(points.tolist(), _sites(built, draft.take(points)), strict=True))
    share, metres, whole = _projects(built, shapes[lines], draft.floodproof[lines] != 0)
    unmatched = {at: found for at, found in sites.items() if isinstance(found, Fact)}
    for at, by_fate in zip(lines.tolist(), metres, strict=True):
        if not by_fate[_BOUGHT]:
            unmatched[at] = (_FATES[by_fate.argmax()] or NO_ROAD)()
    share[[found for found in sites.values() if not isinstance(found, Fact)]] = 1
    return DraftMatch(
        np.flatnonzero(share >= _LEAST_SHARE),
        dict(sorted(unmatched.items())),
        drawn_km=float(whole.sum() / 1000),
        sound_km=float(whole[_SOUND] / 1000),
        stray_km=float(whole[_NO_ROAD] / 1000),
        share=share,
    )


def _sites(built: Built, draft: Draft) -> list[int | Fact]:
    """For each point, the site that it buys, or why there is none."""
    if not len(draft):
        return []
    sites, purchases = built.sites, built.purchases
    spots = in_space(*shapely.get_coordinates(draft.shapes).T)
    positions = in_space(sites.lon, sites.lat)
    usual = built.scenario.settings.service.strip() or UNNAMED_SERVICE
    services = [(each or usual).casefold() for each in sites.service]

    def site_of(at: int, near: list[int]) -> int | Fact:
        def misfit(site: int) -> tuple[object, ...]:
            return (
                round(float(np.linalg.norm(positions[site] - spots[at]))),
                bool(draft.id[at]) and draft.id[at] != purchases.id[site],
                sites.is_with_protection[site] != (draft.floodproof[at] == 1),
                draft.capacity[at] != sites.capacity[site],
                bool(sites.is_extension[site]),
                not (draft.name[at] and draft.name[at] == sites.name[site]),
                purchases.status[site] not in _ON_SALE,
            )

        if service := service_in(draft.id[at]).casefold():
            if service not in services:
                return OTHER_SERVICE(service=service_in(draft.id[at]))
            near = [s for s in near if services[s] == service]
        # What cannot be bought counts only where the point is right on it.
        near = [s for s in near if purchases.status[s] in _ON_SALE or misfit(s) < (EDIT_REACH_M,)]
        if not near:
            return NO_SITE_NEAR(metres=SITE_REACH_M)
        site = min(near, key=misfit)
        if sites.protected[site] and draft.floodproof[at] == 0:
            return FLOODED()
        if purchases.status[site] in _ON_SALE:
            return site
        why = EXISTS if purchases.status[site] == "existing" else SITE_BARRED
        return why(site=site_labels(built)[site])

    nearby = KDTree(positions).query_ball_point(spots, SITE_REACH_M, return_sorted=True)
    return [site_of(at, near) for at, near in enumerate(nearby)]


def _projects(built: Built, drawn: Shapes, raises: Flags) -> tuple[Floats, Floats, Floats]:
    """The share of each purchase under these lines, and the metres by fate: by line, and in all."""
    by_line = np.zeros((len(drawn), len(_FATES)))
    parts, line = shapely.get_parts(drawn, return_index=True)
    # Lines far outside the region could not even be laid flat.
    west, south, east, north = built.scenario.roads.bounds
    region = shapely.box(west - 1, south - 1, east + 1, north + 1)
    parts, piece = shapely.get_parts(shapely.clip_by_rect(parts, *region.bounds), return_index=True)
    parts, line = parts[shapely.length(parts) > 0], line[piece][shapely.length(parts) > 0]
    if not len(parts):
        return np.zeros(len(built.purchases)), by_line, by_line.sum(axis=0)
    frame = MetricFrame.around(built.node_lon, built.node_lat)
    ways, flat = _Ways(built, parts, frame), frame.shapes_in_metres(parts)
    steps = ways.steps(flat[raises[line]], raises=True) + ways.steps(
        flat[~raises[line]], raises=False
    )
    share = ways.shares(steps)
    fates = ways.fates(steps, share >= _LEAST_SHARE)

    points, part = points_along(flat)
    follows = np.diff(part) == 0
    middles, metres = (points[1:] + points[:-1]) / 2, np.hypot(*np.diff(points, axis=0).T)
    nearest = KDTree([step.middle for step, _ in steps]).query(middles[follows])[1]
    np.add.at(by_line, (line[part[1:][follows]], fates[nearest]), metres[follows])
    whole = np.bincount(fates, [step.metres for step, _ in steps], len(_FATES))
    return share, by_line, whole.astype(float)


class _Ways:
    """The roads and proposals near some lines, those that are closed for good too."""

    def __init__(self, built: Built, lines: Shapes, frame: MetricFrame) -> None:
        roads, closed, self._purchases = built.roads, built.closed_roads, built.purchases
        real = np.flatnonzero(~roads.is_walk)
        geometry = np.append(roads.geometry[real], closed.geometry)
        degrees = 3 * NEAR_M / METRES_PER_DEGREE / max(np.cos(np.radians(frame.lat)), 0.05)
        near = np.unique(shapely.STRtree(geometry).query(lines, "dwithin", degrees)[1])

        def column(of_roads: Ints | Floats | Flags, of_closed: Ints | Floats | Flags) -> np.ndarray:
            return np.asarray(np.append(of_roads[real], of_closed)[near])

        is_on_sale = np.append(np.isin(self._purchases.status, _ON_SALE), False)
        purchase = column(self._purchases.of_road, np.full(len(closed), NOT_FOR_SALE))
        self._purchase = np.where(is_on_sale[purchase], purchase, NOT_FOR_SALE)
        self._weak, self._km = column(roads.weak, closed.weak), column(roads.km, closed.km)
        flat = frame.shapes_in_metres(geometry[near])
        self._metres = shapely.length(flat)
        ends = column(roads.u, closed.u), column(roads.v, closed.v)
        self._flooded = column(roads.flooded, closed.flooded)
        self._matcher = MapMatcher(flat, *ends, wanted=self._purchase != NOT_FOR_SALE)

    def steps(self, lines: Shapes, *, raises: bool) -> list[_Leg]:
        if not len(lines):
            return []
        # Joined end to end first, as the road that a short piece follows shows in its neighbours.
        joined = shapely.get_parts(shapely.line_merge(shapely.multilinestrings(lines)))
        wet = self._flooded & (not raises)
        return [
            _Leg(step, [piece for piece in step.pieces if not wet[piece.road]])
            for step in self._matcher.steps(joined)
        ]

    def shares(self, steps: list[_Leg]) -> Floats:
        """Of each purchase, counting once what the steps go over twice."""
        covered, reached = np.zeros(len(self._km)), defaultdict[int, float](float)
        for road, begin, end in sorted(piece for step in steps for piece in step.counted):
            covered[road] += max(end - max(begin, reached[road]), 0)
            reached[road] = max(reached[road], end)
        sold = (self._purchase != NOT_FOR_SALE) & (covered > 0)
        km = self._km[sold] * covered[sold] / self._metres[sold]
        km = np.bincount(self._purchase[sold], km, len(self._purchases))
        return np.asarray((km / self._purchases.km.clip(1e-9)).clip(0, 1))

    def fates(self, steps: list[_Leg], is_bought: Flags) -> Ints:
        """What each step comes to. One that goes along anything that is bought counts as bought."""
        of_road = np.select(
            [
                np.append(is_bought, False)[self._purchase],
                self._purchase != NOT_FOR_SALE,
                self._weak,
            ],
            [_BOUGHT, _TOO_SHORT, _NOT_ON_SALE],
            _SOUND,
        ).tolist()

        def fate(leg: _Leg) -> int:
            along = [
                (piece.end - piece.begin, of_road[piece.road] if piece in leg.counted else _FLOODED)
                for piece in leg.step.pieces
            ]
            buys = any(metres > 0.05 and each == _BOUGHT for metres, each in along)
            return _BOUGHT if buys else max(along, default=(0, _NO_ROAD))[1]

        return np.array([fate(step) for step in steps], np.int64)


def draft_of(built: Built, purchases: Ints) -> Draft:
    """The reverse of `match_draft`: a point for each of these sites, and lines for each project."""
    sites, table = built.sites, built.purchases
    at, rows = table.rows(np.unique(purchases))
    rows = rows[np.argsort(table.of_road[rows], kind="stable")]
    projects, first, project = np.unique(table.of_road[rows], True, True)
    shapes = shapely.points(sites.lon[at], sites.lat[at])
    if len(rows):
        shapes = np.append(
            shapes, shapely.multilinestrings(built.roads.geometry[rows], indices=project)
        )
    return Draft.of(
        shapes,
        name=np.append(sites.name[at], built.roads.name[rows[first]]),
        id=table.id[np.append(at, projects)],
        capacity=np.append(sites.capacity[at], np.full(len(projects), np.nan)),
        floodproof=np.full(len(shapes), np.nan),
    )
