"""What a planner should know about the data before solving."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import shapely

from reachplan.building.access.choice import access_of
from reachplan.building.built import Built, people_evaluator
from reachplan.building.checks.conditions import only_in
from reachplan.building.checks.input_check import input_findings
from reachplan.building.checks.misplaced import misplaced_findings
from reachplan.building.finding import SERIOUS, Finding
from reachplan.building.land.findings import land_findings
from reachplan.building.money.capacities import capacity_findings
from reachplan.building.money.protection import flood_findings
from reachplan.building.tables import NOT_BESIDE
from reachplan.model.ceiling import most_coverable
from reachplan.model.facts import Fact, say, wording
from reachplan.model.kernel import Flags
from reachplan.model.language import number
from reachplan.model.memo import remembered
from reachplan.scenario.scenario import flood_role
from reachplan.spatial.measure import METRES_PER_DEGREE
from reachplan.spatial.snap import parts_of

NOTABLE_SHARE = 0.1
AROUND_ROADS_M = 5000  # with no polygon, the area is the roads' extent and this margin

_TOO_FAR = wording(
    "people_too_far",
    "{share:.0%} of the people live more than {metres:,g} m from a road. No plan can cover them.",
)
_CUT_OFF = wording(
    "people_cut_off",
    "{share:.0%} of the people live far from any road, or over water. No plan can cover them.",
)
_LONGER_WALK = wording(
    "longer_walk", "Allow a longer walk, or add the missing roads and crossings."
)
_OUTSIDE = wording(
    "points_outside", "Demand points outside the area: {count:,}. They stay in the total."
)
_FAR_FACILITIES = wording(
    "far_facilities", "Facilities left out, being more than {metres:,g} m from a road: {names}."
)
_FAR_SITES = wording(
    "far_sites", "Candidate sites left out, being more than {metres:,g} m from a road: {names}."
)
_ON_FRAGMENT = wording("on_fragment", "Facilities on a stray fragment of road: {names}.")
_PAST_FRAGMENT = wording("past_fragment", "Facilities joined past a stray fragment: {names}.")
_NO_SITES = wording(
    "no_sites", "There is no facility and no candidate site, so nobody can be covered."
)
_ROUNDING = wording(
    "rounding_adds", "Rounding up to {step} adds {share:.0%} to the price of the weak roads."
)
_SMALLER_STEP = wording("smaller_step", "A smaller cost step or budget would add less.")


@dataclass(frozen=True)
class DataCheck:
    """Counts are of real people, whatever their priority."""

    people_loaded: int
    demand_points: int
    covered_today: int
    no_place_today: int
    uncovered_today: int
    off_network: int
    most_coverable: int  # with every site open and every road upgraded that may be
    median_walk_m: float  # over the people on the network
    walk_95_m: float
    longest_walk_m: float
    points_outside: int  # of the area
    people_outside: int
    existing_facilities: int
    candidate_sites: int
    longest_site_walk_m: float
    sites_off_network: int
    facilities_on_fragments: int
    facilities_past_fragments: int
    parts: int
    fragments: int
    largest_part_share: float  # of the kilometres, as is the next
    untagged_share: float
    road_km: float
    weak_km: float
    rounding_share: float
    findings: tuple[Finding, ...]  # the worst first

    @property
    def warnings(self) -> tuple[str, ...]:
        return tuple(map(str, self.findings))

    def lines(self) -> list[tuple[str, str]]:
        """The check as labels and texts."""

        def people(count: int) -> str:
            return say("{people:,} ({share:.1%})", people=count, share=count / self.people_loaded)

        return [
            (
                say("People loaded"),
                say(
                    "{people:,} (points: {points:,})",
                    people=self.people_loaded,
                    points=self.demand_points,
                ),
            ),
            (say("Covered today"), people(self.covered_today)),
            *[(say("Within reach today, with no place"), people(self.no_place_today))]
            * bool(self.no_place_today),
            (say("Uncovered today"), people(self.uncovered_today)),
            (say("Off the network"), people(self.off_network)),
            (say("Most that any budget could cover"), people(self.most_coverable)),
            (
                say("Distance from home to road"),
                say(
                    "median {median:,.0f} m, 95% within {most:,.0f} m, longest {longest:,.0f} m",
                    median=self.median_walk_m,
                    most=self.walk_95_m,
                    longest=self.longest_walk_m,
                ),
            ),
            (
                say("Points outside the area"),
                say(
                    "{points:,} (people: {people:,})",
                    points=self.points_outside,
                    people=self.people_outside,
                ),
            ),
            (say("Existing facilities"), number(self.existing_facilities, ",")),
            (say("Candidate sites"), number(self.candidate_sites, ",")),
            (
                say("Distance from site to road"),
                say(
                    "longest {longest:,.0f} m; {far:,} left out as too far",
                    longest=self.longest_site_walk_m,
                    far=self.sites_off_network,
                ),
            ),
            (
                say("Facilities on stray fragments"),
                say(
                    "{stray:,}; {joined:,} joined to the real network instead",
                    stray=self.facilities_on_fragments,
                    joined=self.facilities_past_fragments,
                ),
            ),
            (
                say("Roads"),
                say(
                    "{km:,.1f} km, of which {weak:,.1f} km weak", km=self.road_km, weak=self.weak_km
                ),
            ),
            (
                say("Disconnected parts"),
                say(
                    "{parts:,} (stray fragments: {fragments:,}); the largest has {share:.0%} of "
                    "the roads",
                    parts=self.parts,
                    fragments=self.fragments,
                    share=self.largest_part_share,
                ),
            ),
            (say("Roads with no surface tag"), number(self.untagged_share, ".0%")),
            (say("Added to road prices by rounding up"), number(self.rounding_share, ".1%")),
        ]


def _reread(built: Built, finding: Finding) -> tuple[str, Mapping[str, Any]] | None:
    """A condition's flood map is one of the maps by return period."""
    for years, flood in built.scenario.floods.items():
        if finding.reread and any(doubt.text == finding.text for doubt in flood.report.doubts):
            return flood_role(years), finding.reread[1]
    return finding.reread


def _of_conditions(built: Built, covered_today: int, most: int) -> DataCheck:
    """People are the weighted mean, and the other figures are those of the first condition."""
    checks, holders = [check_data(each) for each in built.alone], dict[Fact | str, list[Finding]]()
    for finding in (finding for check in checks for finding in check.findings):
        holders.setdefault(finding.text, []).append(finding)
    findings = [
        replace(
            same[0],
            reread=_reread(built, same[0]),
            text=only_in(
                fact,
                [
                    condition
                    for condition, check in zip(built.conditions, checks, strict=True)
                    if any(each.text == fact for each in check.findings)
                ],
                built.conditions,
            ),
        )
        for fact, same in holders.items()
    ]
    covered_today, off_network = built.in_people(covered_today), built.people_off_network
    return replace(
        checks[0],
        people_loaded=built.people_loaded,
        covered_today=covered_today,
        uncovered_today=max(built.people_loaded - off_network - covered_today, 0),
        off_network=off_network,
        most_coverable=built.in_people(most),
        weak_km=float(built.roads.km[built.roads.weak & (built.roads.source >= 0)].sum()),
        findings=tuple(sorted(findings, key=lambda finding: -finding.stake)),
    )


@remembered
def check_data(built: Built) -> DataCheck:
    today, evaluator = built.today, people_evaluator(built)
    most = most_coverable(evaluator)
    if built.conditions:
        return _of_conditions(built, evaluator.covered_today, most)
    demand, sites = built.demand, built.sites
    lived_in = demand.on_network & (demand.people > 0)
    walks = np.zeros(3)
    if lived_in.any():
        metres, people = demand.walk_m[lived_in], demand.people[lived_in]
        walks = np.quantile(metres, [0.5, 0.95, 1], weights=people, method="inverted_cdf")
    outside, existing = _outside(built), sites.status == "existing"
    own_sites = (sites.beside == NOT_BESIDE) & ~sites.stands
    parts = parts_of(built.scenario.roads)
    km, source, weak = (
        np.concatenate(
            [getattr(t, column)[t.source >= 0] for t in (built.roads, built.closed_roads)]
        )
        for column in ("km", "source", "weak")
    )
    untagged = (built.scenario.roads.tags["surface"] == "")[source]
    findings = [
        *input_findings(built),
        *access_of(built).findings(built),
        *flood_findings(built),
        *misplaced_findings(built),
        *_findings(built, outside),
        *land_findings(built.scenario),
        *capacity_findings(built),
    ]
    in_reach = int(today.demand @ (evaluator.today.facility >= 0))
    return DataCheck(
        people_loaded=built.people_loaded,
        demand_points=len(demand),
        covered_today=evaluator.covered_today,
        no_place_today=in_reach - evaluator.covered_today,
        uncovered_today=int(today.demand.sum()) - in_reach,
        off_network=built.people_off_network,
        most_coverable=most,
        median_walk_m=float(walks[0]),
        walk_95_m=float(walks[1]),
        longest_walk_m=float(walks[2]),
        points_outside=int(outside.sum()),
        people_outside=int(demand.people[outside].sum()),
        existing_facilities=int((sites.stands & (sites.status != "forbidden")).sum()),
        candidate_sites=int(np.isin(sites.status[own_sites], ("candidate", "required")).sum()),
        longest_site_walk_m=float(sites.walk_m.max(initial=0)),
        sites_off_network=len(built.unattached_sites),
        facilities_on_fragments=int((existing & sites.on_fragment).sum()),
        facilities_past_fragments=int((existing & sites.passed_fragment).sum()),
        parts=len(parts.metres),
        fragments=int(parts.is_fragment.sum()),
        largest_part_share=float(parts.metres.max() / max(parts.metres.sum(), 1e-9)),
        untagged_share=float(km[untagged].sum() / max(km.sum(), 1e-9)),
        road_km=float(km.sum()),
        weak_km=float(km[weak].sum()),
        rounding_share=built.rounding_share,
        findings=tuple(sorted(findings, key=lambda finding: -finding.stake)),
    )


def _outside(built: Built) -> Flags:
    scenario, demand = built.scenario, built.demand
    if scenario.area is not None:
        return ~np.asarray(shapely.intersects_xy(scenario.area, demand.lon, demand.lat), bool)
    west, south, east, north = scenario.roads.bounds
    margin = AROUND_ROADS_M / METRES_PER_DEGREE
    beside = np.maximum(west - demand.lon, demand.lon - east) * np.cos(np.radians(demand.lat))
    beyond = np.maximum(south - demand.lat, demand.lat - north)
    return np.asarray(~demand.on_network & (np.maximum(beside, beyond) > margin))


def _findings(built: Built, outside: Flags) -> Iterator[Finding]:
    sites, far, settings = built.sites, built.unattached_sites, built.scenario.settings
    metres = settings.longest_walk_m
    if built.people_off_network > NOTABLE_SHARE * built.people_loaded:
        share = built.people_off_network / built.people_loaded
        text = (
            _TOO_FAR(share=share, metres=metres) if np.isfinite(metres) else _CUT_OFF(share=share)
        )
        yield Finding(text, remedy=_LONGER_WALK(), stake=share, section="Travel")
    if outside.any():
        stake = built.demand.people[outside].sum() / built.people_loaded
        yield Finding(_OUTSIDE(count=outside.sum()), stake=stake, section="People")
    existing = sites.status == "existing"
    for table, chosen, worded in (
        (far, far.status == "existing", _FAR_FACILITIES),
        (far, far.status == "candidate", _FAR_SITES),
        (sites, existing & sites.on_fragment, _ON_FRAGMENT),
        (sites, existing & sites.passed_fragment, _PAST_FRAGMENT),
    ):
        if chosen.any():
            stake = chosen.sum() / max(len(sites) + len(far), 1)
            text = worded(names=table.named(chosen), metres=metres)
            yield Finding(text, stake=stake, section="Facilities")
    if not (built.today.site_cost >= 0).any():
        yield Finding(_NO_SITES(), stake=1, section="Facilities")
    if built.rounding_share > NOTABLE_SHARE:
        text = _ROUNDING(step=settings.amount(built.cost_step), share=built.rounding_share)
        yield Finding(text, remedy=_SMALLER_STEP(), stake=SERIOUS, section="Budget")
