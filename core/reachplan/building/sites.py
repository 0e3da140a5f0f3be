"""The existing facilities and candidate sites of a scenario, with the planner's edits."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from reachplan.model.errors import InputError
from reachplan.model.memo import remembered
from reachplan.scenario.edits import EDIT_REACH_M, SiteEdit
from reachplan.scenario.layers import Floats, PointLayer, Report, RoadLayer, Texts
from reachplan.scenario.scenario import Scenario
from reachplan.spatial.measure import in_space
from reachplan.spatial.snap import Attachment, attach, stray_roads

SAME_SPOT_M = 1.0
MOST_VILLAGES = 3000  # a longer list of points may be households, so it is not taken unasked


@dataclass(frozen=True, eq=False)
class Sites:
    """Existing facilities first. A cost of NaN stands for the scenario's cost of a site."""

    lon: Floats
    lat: Floats
    name: Texts
    status: Texts
    cost: Floats
    capacity: Floats  # as its file gives it, or NaN
    attachment: Attachment
    origins: tuple[str, str]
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
    editor = _Editor(in_space(lon, lat), name, status, cost)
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
        np.concatenate([_capacities(layer) for layer in layers])[used],
        Attachment(*(np.concatenate(column)[used] for column in zip(*joined, strict=True))),
        (existing_origin, candidate_origin),
        tuple(idle),
    )


def _capacities(layer: PointLayer) -> Floats:
    return layer.amounts.get("capacity", np.full(len(layer), np.nan))


class _Editor:
    """Changes `status` and `cost` in place."""

    def __init__(self, positions: Floats, name: Texts, status: Texts, cost: Floats) -> None:
        self._positions, self._name, self._status, self._cost = positions, name, status, cost
        self._exists = status == "existing"
        self._tree = KDTree(positions)

    def apply(self, edit: SiteEdit, spare: int) -> bool:
        """Return whether the edit had anything to act on."""
        site = self._target(edit, spare)
        if site is None and edit.action in ("add", "require"):
            site = spare
        if site is None or (self._exists[site] and edit.action == "cost"):
            return False
        if edit.cost is not None:
            self._cost[site] = edit.cost
        if edit.action == "forbid":
            self._status[site] = "forbidden"
        elif self._exists[site]:
            self._status[site] = "existing"
        elif edit.action != "cost":
            self._status[site] = "required" if edit.action == "require" else "candidate"
        return True

    def _target(self, edit: SiteEdit, spare: int) -> int | None:
        here, adding = self._positions[spare], edit.action == "add"
        near = [
            site
            for site in self._tree.query_ball_point(here, SAME_SPOT_M if adding else EDIT_REACH_M)
            if self._status[site] and not (adding and self._exists[site])
        ]

        def rank(site: int) -> tuple[int, bool, bool, int]:
            metres = round(float(np.linalg.norm(self._positions[site] - here)))
            return metres, self._name[site] != edit.name, bool(self._exists[site]), site

        return min(near, key=rank, default=None)


def _existing(scenario: Scenario) -> tuple[PointLayer, str]:
    if (given := scenario.facilities) is not None:
        return given, f"Existing facilities: {len(given):,}, from {given.report.source}."
    kind = scenario.settings.facility_kind
    mapped = scenario.extract.facilities.get(kind)
    if mapped is None or not len(mapped):
        return _NOBODY, "No facility exists today."
    return mapped, f"Existing facilities: {len(mapped):,}, from OpenStreetMap ({kind})."


def _candidates(scenario: Scenario) -> tuple[PointLayer, str]:
    settings, source = scenario.settings, scenario.settings.candidates_from
    given, places, villages = scenario.candidates, scenario.extract.places, scenario.demand
    if source == "none":
        return _NOBODY, "The only candidate sites are those added by hand."
    if source in ("auto", "file") and given is not None:
        return given, f"Candidate sites: {len(given):,}, from {given.report.source}."
    if (
        source in ("auto", "settlements")
        and isinstance(villages, PointLayer)
        and (source != "auto" or len(villages) <= MOST_VILLAGES)
        and villages.row.all()
    ):
        origin = f"Candidate sites: {len(villages):,}, at the places in {villages.report.source}."
        return _unpriced(villages), origin
    if source in ("auto", "settlements", "osm") and len(places):
        return places, f"Candidate sites: {len(places):,}, at the settlements in OpenStreetMap."
    if source not in ("auto", "junctions"):
        wanted = "file of candidate sites" if source == "file" else "settlements"
        raise InputError(f"This scenario has no {wanted}. Choose junctions, or add a file.")
    junctions = _spaced_junctions(scenario.roads, settings.junction_spacing_m)
    return junctions, (
        f"Candidate sites: {len(junctions):,}, at junctions "
        f"at least {settings.junction_spacing_m:,g} m apart."
    )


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
