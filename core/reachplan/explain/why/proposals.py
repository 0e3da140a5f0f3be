"""What a proposed road or footbridge joins, and why a plan does not build it."""

from dataclasses import dataclass

import numpy as np
import shapely

from reachplan.building.built import Built, people_evaluator
from reachplan.building.roads.proposals import proposals_of, roads_met
from reachplan.explain.plan.outcome import Outcome, total_money
from reachplan.explain.plan.summary import Summary
from reachplan.explain.text.labels import named_places
from reachplan.explain.text.words import distance
from reachplan.model.facts import Fact, say, wording
from reachplan.model.kernel import Ints
from reachplan.model.memo import remembered
from reachplan.scenario.layers import RoadLayer
from reachplan.spatial.measure import in_space, reference_of
from reachplan.spatial.snap import nearest_road

AT_A_PLACE_M = 500
_ON_THE_LINE_DEGREES = 2e-6

JOINS_ROAD = wording("end_joins_road", "Its end at {place} joins {road}.")
JOINS_UNNAMED = wording("end_joins_unnamed_road", "Its end at {place} joins a road with no name.")
JOINS_PROPOSAL = wording("end_joins_proposal", "Its end at {place} joins another proposal.")
LOOSE_END = wording(
    "end_joins_nothing", "Its end at {place} joins no road. The nearest is {distance} away."
)
FORBIDDEN = wording("proposal_forbidden", "You have forbidden it.")
TOO_DEAR = wording(
    "proposal_too_dear",
    "It would cover 1 more person, but it costs {cost}, and there is {budget} to spend.",
    "It would cover {count:,} more people, but it costs {cost}, and there is {budget} to spend.",
)
WOULD_ADD = wording(
    "proposal_would_add",
    "It would cover 1 more person for {cost}, and this plan leaves {left} unspent.",
    "It would cover {count:,} more people for {cost}, and this plan leaves {left} unspent.",
)
BETTER_USES = wording(
    "proposal_outdone", "No plan that builds it does better for this budget. That is proven."
)
NONE_BETTER_YET = wording(
    "proposal_outdone_so_far", "The search has found no better plan that builds it."
)
COVERED_OTHERWISE = wording(
    "proposal_not_needed",
    "On its own it would cover 1 more person for {cost}, but it adds nobody to this plan.",
    "On its own it would cover {count:,} more people for {cost}, but it adds nobody to this plan.",
)
NEEDS_MORE = wording(
    "proposal_needs_more",
    "It adds nobody to this plan. It would help only with facilities or upgrades that this plan "
    "does not buy.",
)
HELPS_NOBODY = wording(
    "proposal_helps_nobody", "It brings nobody within reach, with this plan or without it."
)


@dataclass(frozen=True, eq=False)
class Proposal:
    """One as it was laid. Its `status` is "open", "required" or "forbidden"."""

    name: str
    is_footbridge: bool
    line: shapely.Geometry
    metres: float
    ends: tuple[Fact, ...]
    rows: Ints  # of `Built.roads`
    status: str
    cost: float

    @property
    def title(self) -> str:
        return self.name or (
            say("Proposed footbridge") if self.is_footbridge else say("Proposed road")
        )

    @property
    def loose_ends(self) -> list[Fact]:
        """A footbridge needs no road at its ends."""
        return [end for end in self.ends if end.kind == LOOSE_END.kind and not self.is_footbridge]


@remembered
def proposals_in(built: Built) -> list[Proposal]:
    """Those that were drawn, in the order of the edits, and then those from a file."""
    laid, found = proposals_of(built.alone[0].scenario), []
    roads = laid.roads
    for road, met in enumerate(roads_met(laid), laid.first):
        line = roads.lines[road]
        start, end = shapely.get_point(line, [0, -1])
        found.append(
            Proposal(
                str(roads.tags["name"][road]),
                bool(laid.is_footbridge[road - laid.first]),
                line,
                float(reference_of(roads).length[road]),
                (_end(built, roads, start, met.at_start), _end(built, roads, end, met.at_end)),
                *_on_offer(built, line),
            )
        )
    return found


def unbuilt_proposals(outcome: Outcome) -> list[Proposal]:
    laid = proposals_in(outcome.built)
    return [each for each in laid if not np.isin(each.rows, outcome.upgraded).any()]


def why_not_built(summary: Summary, proposal: Proposal) -> list[Fact]:
    """Why the plan for this budget does without it. Nothing, if the plan builds it."""
    outcome, built, rows = summary.outcome, summary.built, proposal.rows
    if proposal.status == "forbidden":
        return [FORBIDDEN()]
    if np.isin(rows, outcome.upgraded).all():
        return []
    amount = built.scenario.settings.amount
    cost, gain = amount(proposal.cost), _gain(built, outcome.new_sites, outcome.upgraded, rows)
    if gain and proposal.cost > summary.budget - built.committed:
        return [TOO_DEAR(count=gain, cost=cost, budget=amount(summary.budget - built.committed))]
    if gain:
        left = amount(round(summary.budget - outcome.cost, 6))
        verdict = BETTER_USES() if summary.proven else NONE_BETTER_YET()
        return [WOULD_ADD(count=gain, cost=cost, left=left), verdict]
    none, sites = np.zeros(0, np.int64), np.flatnonzero(built.today.site_cost[built.sites.node] > 0)
    if alone := _gain(built, none, none, rows):
        return [COVERED_OTHERWISE(count=alone, cost=cost)]
    roads = np.flatnonzero((built.roads.cost > 0) | built.roads.required)
    others = [(sites, roads), (outcome.new_sites, roads), (sites, outcome.upgraded)]
    if any(_gain(built, *bought, rows) for bought in others):
        return [NEEDS_MORE(), *proposal.loose_ends]
    return [HELPS_NOBODY(), *proposal.loose_ends]


def _gain(built: Built, sites: Ints, roads: Ints, rows: Ints) -> int:
    """The people that these rows of the roads add to those sites and roads."""
    without, with_it = (
        people_evaluator(built).plan(built.sites.node[sites], built.edges_of(each)).covered
        for each in (np.setdiff1d(roads, rows), np.union1d(roads, rows))
    )
    return with_it - without


def _on_offer(built: Built, line: shapely.Geometry) -> tuple[Ints, str, float]:
    """Its rows of the roads, its status and its cost. One that is forbidden has no rows."""
    roads = built.roads
    rows = np.flatnonzero(roads.is_proposed & ~roads.stays_weak)
    along = shapely.line_interpolate_point(roads.geometry[rows, None], [0.2, 0.8], normalized=True)
    rows = rows[shapely.dwithin(line, along, _ON_THE_LINE_DEGREES).all(axis=1)]
    if not len(rows):
        return rows, "forbidden", 0.0
    project = roads.project[rows]  # another proposal may run along it for a while
    rows = rows[project == max(project, key=lambda each: roads.km[rows[project == each]].sum())]
    return rows, "required" if roads.required[rows].all() else "open", total_money(roads.cost[rows])


def _end(built: Built, roads: RoadLayer, point: shapely.Point, met: list[int]) -> Fact:
    real, place = built.scenario.roads, _place(built, point)
    if not met:
        gap = nearest_road(real, np.array([point.x]), np.array([point.y])).metres[0]
        return LOOSE_END(place=place, distance=distance(gap))
    met = [road for road in met if road < len(real)] or met
    if name := next(filter(None, roads.tags["name"][met]), ""):
        return JOINS_ROAD(place=place, road=name)
    return (JOINS_UNNAMED if met[0] < len(real) else JOINS_PROPOSAL)(place=place)


def _place(built: Built, point: shapely.Point) -> str:
    places = named_places(built)
    here = in_space(np.array([point.x]), np.array([point.y]))
    metres = np.linalg.norm(in_space(places.lon, places.lat) - here, axis=1)
    if metres.min(initial=np.inf) <= AT_A_PLACE_M:
        return str(places.name[metres.argmin()])
    return f"{point.y:.5f}, {point.x:.5f}"
