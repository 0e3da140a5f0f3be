"""The existing facilities and candidate sites of a scenario, with the planner's edits."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from reachplan.building.land.ground import ground_of
from reachplan.model.errors import InputError
from reachplan.model.facts import Fact, phrase, say, wording
from reachplan.model.kernel import Flags
from reachplan.model.memo import remembered
from reachplan.scenario.edits import EDIT_REACH_M, SiteEdit
from reachplan.scenario.layers import DepthGrid, Floats, PointLayer, Report, RoadLayer, Texts
from reachplan.scenario.scenario import Scenario
from reachplan.spatial.measure import in_space
from reachplan.spatial.snap import Attachment, attach, stray_roads

SAME_SPOT_M = 1.0
MOST_VILLAGES = 3000  # a longer list of points may be households, so it is not taken unasked

_GIVEN = wording("facilities_given", "Existing facilities: {count:,}, from {source}.")
_MAPPED = wording(
    "facilities_mapped", "Existing facilities: {count:,}, from OpenStreetMap ({kind})."
)
_KINDS = {"health": phrase("health"), "schools": phrase("schools")}
_NO_FACILITY = wording("no_facility", "No facility exists today.")
_BY_HAND = wording("sites_by_hand", "The only candidate sites are those added by hand.")
_GIVEN_SITES = wording("sites_given", "Candidate sites: {count:,}, from {source}.")
_AT_PLACES = wording("sites_at_places", "Candidate sites: {count:,}, at the places in {source}.")
_AT_SETTLEMENTS = wording(
    "sites_at_settlements", "Candidate sites: {count:,}, at the settlements in OpenStreetMap."
)
_AT_JUNCTIONS = wording(
    "sites_at_junctions", "Candidate sites: {count:,}, at junctions at least {metres:,g} m apart."
)


@dataclass(frozen=True, eq=False)
class Sites:
    """Existing facilities first. A cost of NaN stands for the scenario's cost of a site."""

    lon: Floats
    lat: Floats
    name: Texts
    status: Texts
    cost: Floats
    capacity: Floats  # as its file gives it, or NaN
    stands: Flags  # exists today, even if the planner has closed it
    is_required: Flags  # which for a facility that stands means that it is to be protected
    in_water: Flags  # on flooded land, and not raised
    attachment: Attachment
    origins: tuple[Fact, Fact]
    idle_edits: tuple[SiteEdit, ...]


def sites_of(scenario: Scenario) -> Sites:
    existing, existing_origin = _existing(scenario)
    candidates, candidate_origin = _candidates(scenario)
    edits = [edit for edit in scenario.edits if isinstance(edit, SiteEdit)]
    # Each edit brings a spare site, which comes into use if the edit adds one.
    spares = PointLayer.of(
        [edit.lon for edit in edits],
        [edit.lat for edit in edits],
        Report("edits"),
        name=[edit.name for edit in edits],
    )
    layers = (existing, candidates, spares)
    lon, lat, name, cost = (
        np.concatenate([getattr(layer, column) for layer in layers])
        for column in ("lon", "lat", "name", "cost")
    )
    status = np.repeat(np.array(["existing", "candidate", ""], object), [*map(len, layers)])
    raised = np.concatenate([_amounts(layer, "raised") for layer in layers]) == 1
    editor = _Editor(in_space(lon, lat), name, status, cost, raised)
    first_spare = len(lon) - len(edits)
    idle = [edit for at, edit in enumerate(edits, first_spare) if not editor.apply(edit, at)]
    joined = [attach(scenario.roads, layer, scenario.settings.longest_walk_m) for layer in layers]
    used = status != ""
    return Sites(
        lon[used],
        lat[used],
        name[used],
        status[used],
        cost[used],
        np.concatenate([_amounts(layer, "capacity") for layer in layers])[used],
        editor.exists[used],
        editor.is_required[used],
        (_is_flooded(scenario, lon, lat) & ~raised)[used],
        Attachment(*(np.concatenate(column)[used] for column in zip(*joined, strict=True))),
        (existing_origin, candidate_origin),
        tuple(idle),
    )


def _amounts(layer: PointLayer, role: str) -> Floats:
    return layer.amounts.get(role, np.full(len(layer), np.nan))


def _is_flooded(scenario: Scenario, lon: Floats, lat: Floats) -> Flags:
    if not scenario.has_flood:
        return np.zeros(len(lon), bool)
    ground = ground_of(scenario)
    flooded = ground.is_flooded(ground.frame.to_metres(lon, lat))
    if isinstance(scenario.flood, DepthGrid):  # walkers step round a puddle, but a building cannot
        flooded |= scenario.flood.at(lon, lat) > np.float32(scenario.settings.weak.flood_depth_m)
    return flooded


class _Editor:
    """Changes `status`, `cost` and `raised` in place."""

    def __init__(
        self, positions: Floats, name: Texts, status: Texts, cost: Floats, raised: Flags
    ) -> None:
        self._positions, self._name, self._status, self._cost = positions, name, status, cost
        self._raised, self.exists = raised, status == "existing"
        self.is_required = np.zeros(len(status), bool)
        self._tree = KDTree(positions)

    def apply(self, edit: SiteEdit, spare: int) -> bool:
        """Return whether the edit had anything to act on."""
        site = self._target(edit, spare)
        if site is None and edit.action in ("add", "require"):
            site = spare
        if site is None or (self.exists[site] and edit.action == "cost"):
            return False
        if edit.action == "raise":
            self._raised[site] = True
            return True
        if edit.action != "cost":
            self.is_required[site] = edit.action == "require"
        if edit.cost is not None:
            self._cost[site] = edit.cost
        if edit.action == "forbid":
            self._status[site] = "forbidden"
        elif self.exists[site]:
            self._status[site] = "existing"
        elif edit.action != "cost":
            self._status[site] = "required" if edit.action == "require" else "candidate"
        return True

    def _target(self, edit: SiteEdit, spare: int) -> int | None:
        here, adding = self._positions[spare], edit.action == "add"
        near = [
            site
            for site in self._tree.query_ball_point(here, SAME_SPOT_M if adding else EDIT_REACH_M)
            if self._status[site] and not (adding and self.exists[site])
        ]

        def rank(site: int) -> tuple[int, bool, bool, int]:
            metres = round(float(np.linalg.norm(self._positions[site] - here)))
            return metres, self._name[site] != edit.name, bool(self.exists[site]), site

        return min(near, key=rank, default=None)


def _existing(scenario: Scenario) -> tuple[PointLayer, Fact]:
    if (given := scenario.facilities) is not None:
        return given, _GIVEN(count=len(given), source=given.report.source)
    kind = scenario.settings.facility_kind
    mapped = scenario.extract.facilities.get(kind)
    if mapped is None or not len(mapped):
        return _NOBODY, _NO_FACILITY()
    return mapped, _MAPPED(count=len(mapped), kind=say(_KINDS[kind]))


def _candidates(scenario: Scenario) -> tuple[PointLayer, Fact]:
    settings, source = scenario.settings, scenario.settings.candidates_from
    given, places, villages = scenario.candidates, scenario.extract.places, scenario.demand
    if source == "none":
        return _NOBODY, _BY_HAND()
    if source in ("auto", "file") and given is not None:
        return given, _GIVEN_SITES(count=len(given), source=given.report.source)
    if (
        source in ("auto", "settlements")
        and isinstance(villages, PointLayer)
        and (source != "auto" or len(villages) <= MOST_VILLAGES)
        and villages.row.all()
    ):
        origin = _AT_PLACES(count=len(villages), source=villages.report.source)
        return _unpriced(villages), origin
    if source in ("auto", "settlements", "osm") and len(places):
        return places, _AT_SETTLEMENTS(count=len(places))
    if source == "file":
        raise InputError(
            say("This scenario has no file of candidate sites. Choose junctions, or add a file.")
        )
    if source not in ("auto", "junctions"):
        raise InputError(say("This scenario has no settlements. Choose junctions, or add a file."))
    junctions = _spaced_junctions(scenario.roads, settings.junction_spacing_m)
    return junctions, _AT_JUNCTIONS(count=len(junctions), metres=settings.junction_spacing_m)


@remembered
def _unpriced(villages: PointLayer) -> PointLayer:
    """A cost column in the demand file is not the cost of a site."""
    return PointLayer.of(villages.lon, villages.lat, villages.report, name=villages.name)


@remembered
def _spaced_junctions(roads: RoadLayer, spacing_m: float) -> PointLayer:
    """Take junctions of the real network in turn, those where the most roads meet first."""
    real = ~stray_roads(roads)
    meeting = np.bincount(np.append(roads.u[real], roads.v[real]), minlength=len(roads.node_lon))
    positions = in_space(roads.node_lon, roads.node_lat)
    tree, free, chosen = KDTree(positions), meeting > 0, []
    for junction in np.argsort(-meeting, kind="stable").tolist():
        if free[junction]:
            chosen.append(junction)
            free[tree.query_ball_point(positions[junction], spacing_m)] = False
    chosen.sort()
    return PointLayer.of(roads.node_lon[chosen], roads.node_lat[chosen], roads.report)


_NOBODY = PointLayer.of([], [], Report(""))
