"""What a planner should know about the data before solving."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import shapely

from reachplan.building.built import NOT_BESIDE, Built, SiteTable
from reachplan.building.checks.input_check import input_findings
from reachplan.building.finding import SERIOUS, Finding
from reachplan.building.land.friction import land_findings
from reachplan.building.money.capacities import capacity_findings
from reachplan.model.evaluate import Evaluator
from reachplan.model.kernel import Flags
from reachplan.model.memo import remembered
from reachplan.scenario.settings import ScenarioSettings
from reachplan.scenario.travel_settings import USUAL_WALK_M
from reachplan.spatial.measure import METRES_PER_DEGREE
from reachplan.spatial.snap import parts_of

NOTABLE_SHARE = 0.1
AROUND_ROADS_M = 5000  # with no polygon, the area is the roads' extent and this margin
_MOST_NAMED = 5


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
            return f"{count:,} ({count / self.people_loaded:.1%})"

        return [
            ("People loaded", f"{self.people_loaded:,} (points: {self.demand_points:,})"),
            ("Covered today", people(self.covered_today)),
            *[("Within reach today, with no place", people(self.no_place_today))]
            * bool(self.no_place_today),
            ("Uncovered today", people(self.uncovered_today)),
            ("Off the network", people(self.off_network)),
            ("Most that any budget could cover", people(self.most_coverable)),
            (
                "Distance from home to road",
                f"median {self.median_walk_m:,.0f} m, 95% within {self.walk_95_m:,.0f} m, "
                f"longest {self.longest_walk_m:,.0f} m",
            ),
            (
                "Points outside the area",
                f"{self.points_outside:,} (people: {self.people_outside:,})",
            ),
            ("Existing facilities", f"{self.existing_facilities:,}"),
            ("Candidate sites", f"{self.candidate_sites:,}"),
            (
                "Distance from site to road",
                f"longest {self.longest_site_walk_m:,.0f} m; "
                f"{self.sites_off_network:,} left out as too far",
            ),
            (
                "Facilities on stray fragments",
                f"{self.facilities_on_fragments:,}; "
                f"{self.facilities_past_fragments:,} joined to the real network instead",
            ),
            ("Roads", f"{self.road_km:,.1f} km, of which {self.weak_km:,.1f} km weak"),
            (
                "Disconnected parts",
                f"{self.parts:,} (stray fragments: {self.fragments:,}); "
                f"the largest has {self.largest_part_share:.0%} of the roads",
            ),
            ("Roads with no surface tag", f"{self.untagged_share:.0%}"),
            ("Added to road prices by rounding up", f"{self.rounding_share:.1%}"),
        ]


@remembered
def check_data(built: Built) -> DataCheck:
    demand, sites, today = built.demand, built.sites, built.today
    evaluator = Evaluator(today)
    everything = evaluator.plan(
        np.flatnonzero(today.site_cost > 0), np.flatnonzero(today.road_cost)
    )
    lived_in = demand.on_network & (demand.people > 0)
    walks = np.zeros(3)
    if lived_in.any():
        metres, people = demand.walk_m[lived_in], demand.people[lived_in]
        walks = np.quantile(metres, [0.5, 0.95, 1], weights=people, method="inverted_cdf")
    outside, existing = _outside(built), sites.status == "existing"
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
        *_findings(built, outside),
        *land_findings(built.scenario),
        *capacity_findings(built),
    ]
    in_reach = int(today.demand @ (evaluator.routes().facility >= 0))
    return DataCheck(
        people_loaded=built.people_loaded,
        demand_points=len(demand),
        covered_today=evaluator.covered_today,
        no_place_today=in_reach - evaluator.covered_today,
        uncovered_today=int(today.demand.sum()) - in_reach,
        off_network=built.people_off_network,
        most_coverable=everything.covered,
        median_walk_m=float(walks[0]),
        walk_95_m=float(walks[1]),
        longest_walk_m=float(walks[2]),
        points_outside=int(outside.sum()),
        people_outside=int(demand.people[outside].sum()),
        existing_facilities=int(existing.sum()),
        candidate_sites=int(
            np.isin(sites.status[sites.beside == NOT_BESIDE], ("candidate", "required")).sum()
        ),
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
    if settings.has_released_rules:
        yield _earlier_rules(settings)
    walk = f"more than {settings.longest_walk_m:,g} m from a road"
    if built.people_off_network > NOTABLE_SHARE * built.people_loaded:
        share = built.people_off_network / built.people_loaded
        where = walk if np.isfinite(settings.longest_walk_m) else "far from any road, or over water"
        yield Finding(
            f"{share:.0%} of the people live {where}. No plan can cover them.",
            remedy="Allow a longer walk, or add the missing roads and crossings.",
            stake=share,
            section="Travel",
        )
    if outside.any():
        yield Finding(
            f"Demand points outside the area: {outside.sum():,}. They stay in the total.",
            stake=built.demand.people[outside].sum() / built.people_loaded,
            section="People",
        )
    existing, roads = sites.status == "existing", built.roads
    sound = ~roads.is_walk & ~roads.weak
    on_sound_road = np.isin(built.road_node[sites.node], [roads.u[sound], roads.v[sound]])
    on_sound_road |= settings.join == "any"  # then people walk on to a sound one
    for table, chosen, finding in (
        (far, far.status == "existing", f"Facilities left out, being {walk}"),
        (far, far.status == "candidate", f"Candidate sites left out, being {walk}"),
        (sites, existing & sites.on_fragment, "Facilities on a stray fragment of road"),
        (sites, existing & sites.passed_fragment, "Facilities joined past a stray fragment"),
        (sites, existing & ~on_sound_road, "Facilities that only weak roads lead to"),
    ):
        if chosen.any():
            stake = chosen.sum() / max(len(sites) + len(far), 1)
            yield Finding(f"{finding}: {_named(table, chosen)}.", stake=stake, section="Facilities")
    if not (built.today.site_cost >= 0).any():
        text = "There is no facility and no candidate site, so nobody can be covered."
        yield Finding(text, stake=1, section="Facilities")
    if built.rounding_share > NOTABLE_SHARE:
        yield Finding(
            f"Rounding up to {settings.money(built.cost_step)} adds {built.rounding_share:.0%} to "
            "the price of the weak roads.",
            remedy="A smaller cost step or budget would add less.",
            stake=SERIOUS,
            section="Budget",
        )


def _earlier_rules(settings: ScenarioSettings) -> Finding:
    fix: dict[str, object] = {"join": "any", "weak_means": "walk"}
    if settings.max_walk_m == USUAL_WALK_M:  # the default then, and no choice of the planner's
        fix["max_walk_m"] = None
    return Finding(
        "This scenario keeps the first release's travel rules: people join only their nearest "
        "road, and cannot even walk on a weak one.",
        remedy="That overstates what roads gain.",
        stake=SERIOUS,
        section="Travel",
        fix=fix,
        fix_label="Switch to today's rules",
    )


def _named(sites: SiteTable, chosen: Flags) -> str:
    positions = np.flatnonzero(chosen).tolist()
    names = "; ".join(sites.label(site) for site in positions[:_MOST_NAMED])
    more = len(positions) - _MOST_NAMED
    return f"{names}; and {more:,} more" if more > 0 else names
