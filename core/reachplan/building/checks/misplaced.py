"""Sites and proposals that seem to be in the wrong place."""

from collections.abc import Iterator

import numpy as np
import shapely

from reachplan.building.built import Built
from reachplan.building.columns import rows_of, stacked
from reachplan.building.finding import SERIOUS, Finding
from reachplan.building.land.ground import ground_of
from reachplan.building.roads.proposals import proposals_of, roads_met
from reachplan.building.tables import NOT_BESIDE, SiteTable
from reachplan.model.facts import wording
from reachplan.model.kernel import Flags
from reachplan.scenario.edits import SiteEdit
from reachplan.spatial.measure import reference_of
from reachplan.spatial.snap import nearest_road
from reachplan.spatial.water import lies_in

OFFSHORE_M = 100  # nearer to the bank than this, it may be the shoreline that is rough
FAR_IF_ADDED_M = 2000
FAR_M = 50_000
SHORT_OF_ROAD_M = 500

_IN_WATER = wording("sites_in_water", "Sites that lie in the sea, a lake or a river: {names}.")
_FAR_AWAY = wording("sites_far_away", "Sites over {km:g} km from any road: {names}.")
_ADDED_FAR = wording("added_site_far", "The site {name} is {km:,.1f} km from the nearest road.")
_ADDED_LEFT_OUT = wording(
    "added_site_left_out",
    "The site {name} is {km:,.1f} km from the nearest road, and so no plan can use it.",
)
_CHECK_PLACE = wording("check_place", "Check the latitude and the longitude.")
_JOINS_NOTHING = wording("proposal_joins_nothing", "The proposed road {name} joins no other road.")
_STOPS_SHORT = wording(
    "proposal_stops_short", "The proposed road {name} stops {metres:,.0f} m short of a road."
)
_FROM = wording("from_place", "from {position}")
_DRAW_ON = wording("draw_it_on", "If it should join one, draw it on to that road.")


def misplaced_findings(built: Built) -> Iterator[Finding]:
    yield from misplaced_sites(built)
    yield from _loose_proposals(built)


def misplaced_sites(built: Built) -> Iterator[Finding]:
    """It is serious for any site that was added by hand, and for those of a file if many."""
    sites = stacked(built.sites, built.unattached_sites)
    is_used = np.arange(len(sites)) < len(built.sites)
    counts = (sites.beside == NOT_BESIDE) & (sites.status != "forbidden")
    sites, is_used = rows_of(sites, counts), is_used[counts]
    added = {
        (edit.lon, edit.lat)
        for edit in built.scenario.edits
        if isinstance(edit, SiteEdit) and edit.action in ("add", "require")
    }
    by_hand = np.array([place in added for place in zip(sites.lon, sites.lat, strict=True)], bool)
    wet, far = _offshore(built, sites), is_used & ~by_hand & (sites.walk_m > FAR_M)
    for chosen, worded in ((wet, _IN_WATER), (far, _FAR_AWAY)):
        if chosen.any():
            stake = max(float(chosen.mean()), SERIOUS if (chosen & by_hand).any() else 0)
            text = worded(names=sites.named(chosen), km=FAR_M / 1000)
            yield Finding(text, remedy=_CHECK_PLACE(), stake=stake)
    for at in np.flatnonzero(by_hand & (~is_used | (~wet & (sites.walk_m > FAR_IF_ADDED_M)))):
        worded = _ADDED_FAR if is_used[at] else _ADDED_LEFT_OUT
        text = worded(name=sites.label(int(at)), km=sites.walk_m[at] / 1000)
        yield Finding(text, remedy=_CHECK_PLACE(), stake=SERIOUS)


def _offshore(built: Built, sites: SiteTable) -> Flags:
    ground, near = ground_of(built.scenario), np.flatnonzero(sites.walk_m <= FAR_M)
    xy, wet = ground.frame.to_metres(sites.lon[near], sites.lat[near]), np.zeros(len(sites), bool)
    if (inside := lies_in(ground.waters, xy)).any():
        shores = shapely.STRtree(shapely.get_rings(ground.waters))
        by_the_bank = shores.query(shapely.points(xy[inside]), "dwithin", OFFSHORE_M)[0]
        wet[np.delete(near[inside], by_the_bank)] = True
    return wet


def _loose_proposals(built: Built) -> Iterator[Finding]:
    """A road may well end at a village. It is in doubt if it joins nothing, or all but joins."""
    real, laid = built.scenario.roads, proposals_of(built.scenario)
    for number, met in enumerate(roads_met(laid)):
        if laid.is_footbridge[number] or (met.at_start and met.at_end):
            continue
        road = laid.first + number
        ends = shapely.get_coordinates(laid.roads.lines[road])[[0, -1]]
        name = laid.roads.tags["name"][road] or _FROM(
            position=f"{ends[0, 1]:.5f}, {ends[0, 0]:.5f}"
        )
        mark, metres = nearest_road(real, *ends[[not met.at_start, not met.at_end]].T)
        gaps = metres[~np.isin(reference_of(real).road_at(mark), met.anywhere)]
        if not met.anywhere:
            yield Finding(_JOINS_NOTHING(name=name), remedy=_DRAW_ON(), stake=SERIOUS)
        elif (gap := gaps.min(initial=np.inf)) <= SHORT_OF_ROAD_M:
            yield Finding(_STOPS_SHORT(name=name, metres=gap), remedy=_DRAW_ON(), stake=SERIOUS)
