"""Why this road? Upgraded segments that join up are one project."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely
from scipy import sparse

from reachplan.building.access.choice import access_of
from reachplan.building.built import Built
from reachplan.building.tables import NEW_FOOTBRIDGE
from reachplan.explain.plan.outcome import Outcome, total_money
from reachplan.explain.text.names import near_places
from reachplan.explain.text.words import sentences
from reachplan.explain.works.listing import works_of
from reachplan.explain.works.order import ledger_of, purchases_in
from reachplan.model.facts import say
from reachplan.model.kernel import FAR, Flags, Floats, Ints
from reachplan.model.language import remembered_by_language
from reachplan.model.memo import remembered
from reachplan.model.shifting import Distances
from reachplan.model.trial import TrialPlan
from reachplan.scenario.layers import Texts

_MOST_NAMES = 3


@dataclass(frozen=True, eq=False)
class Project:
    """`lost_without` people, at the demand rows `lost_points`, lose access if it is dropped.

    It `is_stranded` if it helps only by vehicle, and no vehicle could drive to it.
    """

    number: int
    name: str
    segments: Ints
    km: float
    cost: float
    why_weak: str
    required: bool
    is_stranded: bool
    lost_without: int
    lost_points: Ints
    geometry: shapely.Geometry
    text: str


@remembered_by_language
def road_projects(outcome: Outcome) -> list[Project]:
    """The plan's projects, those that most people depend on first."""
    return [_project(outcome, rank, *each) for rank, each in enumerate(_by_loss(outcome), 1)]


@remembered
def _by_loss(outcome: Outcome) -> list[tuple[Ints, Ints, int]]:
    """The segments of each, and the points and people that would lose access without it."""
    built, groups = outcome.built, _joined(outcome)
    losses = list(_lost_points(outcome, groups)) if groups else []
    lost = [built.heads(built.demand.people[points]) for points in losses]
    if outcome.can_fill_up:  # others may take the places that fall free
        ledger, of_road = ledger_of(outcome), built.purchases.of_road
        bought = ledger.numbers(purchases_in(outcome))
        trial = TrialPlan(ledger.by_head, bought, outcome.node_distance)
        gains = (trial.gain(drop=set(ledger.numbers(of_road[each]))) for each in groups)
        lost = [outcome.totals.covered - built.in_people(trial.covered + gain) for gain in gains]
    return sorted(zip(groups, losses, lost, strict=True), key=lambda each: -each[2])


def project_of(outcome: Outcome, road: int) -> Project | None:
    return next((project for project in road_projects(outcome) if road in project.segments), None)


def project_table(outcome: Outcome) -> pd.DataFrame:
    """By project number. Two projects on one route share their people, so those do not add up."""
    types = {"name": object, "km": float, "cost": float, "lost_without": int, "why_weak": object}
    projects = road_projects(outcome)
    return pd.DataFrame(
        {
            column: np.array([getattr(project, column) for project in projects], kind)
            for column, kind in (types | {"required": bool}).items()
        },
        index=pd.RangeIndex(1, len(projects) + 1, name="project"),
    )


def stranded_warning(outcome: Outcome) -> str:
    """Names the projects that no vehicle could drive to. Empty if there are none."""
    rows = [each.segments[0] for each in road_projects(outcome) if each.is_stranded]
    names = [work.label for work in works_of(outcome) if np.isin(rows, work.roads).any()]
    if not names:
        return ""
    text = say(
        "Work {names} meets no sound road and no facility, so the gain needs a vehicle that is "
        "kept there.",
        "Works {names} meet no sound road and no facility, so the gain needs a vehicle that is "
        "kept there.",
        names=names,
        count=len(names),
    )
    return sentences(
        text, say("If there is none, require the road that leads there, or forbid the project.")
    )


def _is_stranded(outcome: Outcome, segments: Ints) -> bool:
    roads = outcome.built.roads
    if not access_of(outcome.built).may_strand_projects or roads.crossing[segments].any():
        return False
    ends = np.append(roads.u[segments], roads.v[segments])
    return not roads.is_proposed[segments].any() and not _has_vehicles(outcome)[ends].any()


@remembered
def _has_vehicles(outcome: Outcome) -> Flags:
    """For each node, whether a sound road or an open facility is there."""
    built, roads = outcome.built, outcome.built.roads
    sound = (roads.source >= 0) & ~roads.weak
    at_sites = built.road_node[built.sites.node[outcome.open_sites]]
    found = np.zeros(built.instance.node_count, bool)
    found[np.concatenate([roads.u[sound], roads.v[sound], at_sites])] = True
    return found


def _joined(outcome: Outcome) -> list[Ints]:
    roads, upgraded = outcome.built.roads, outcome.upgraded
    if not len(upgraded):
        return []
    nodes, ends = np.unique([roads.u[upgraded], roads.v[upgraded]], return_inverse=True)
    u, v = ends.reshape(2, -1)
    graph = sparse.coo_array((np.ones(len(u)), (u, v)), (len(nodes), len(nodes)))
    count, part = sparse.csgraph.connected_components(graph, directed=False)
    return [upgraded[part[u] == group] for group in range(count)]


def _lost_points(outcome: Outcome, groups: list[Ints]) -> Iterator[Ints]:
    """Without each group of segments in turn. Only the ways that took it are searched again."""
    built, nothing = outcome.built, np.zeros(0, np.int64)
    found, facilities = Distances(built.instance, outcome.usable.copy()), outcome.routes.facility
    found.is_source[:] = facilities == np.arange(len(facilities))
    found.distance[:] = outcome.routes.distance
    points = np.flatnonzero(outcome.covered)
    at_node = sparse.csr_array(
        (np.ones(len(points), bool), (built.demand.node[points], points)),
        (len(facilities), len(built.demand)),
    )
    for edges in map(built.edges_of, groups):
        found.usable[edges] = False
        nodes, before, _ = found.follow(nothing, edges)
        lost = nodes[found.distance[nodes] == FAR]
        found.usable[edges], found.distance[nodes] = True, before
        yield np.sort(at_node[lost].indices).astype(np.int64)


def _project(
    outcome: Outcome, number: int, segments: Ints, lost_points: Ints, lost: int
) -> Project:
    built, roads = outcome.built, outcome.built.roads
    is_stranded = _is_stranded(outcome, segments)
    km, cost = roads.km[segments], total_money(roads.cost[segments])
    reasons = np.array([str(each) for each in roads.why[segments]], object)
    name, why = _name(built, segments), "; ".join(_longest_first(reasons, km))
    values = {"name": name, "km": km.sum(), "cost": built.scenario.settings.money(cost), "why": why}
    text = sentences(
        say("{name}: {km:,.2f} km built for {cost} ({why}).", **values)
        if roads.is_proposed[segments].all()
        else say("{name}: {km:,.2f} km upgraded for {cost} ({why}).", **values),
        say(
            "Without it, {count:,} person would lose access.",
            "Without it, {count:,} people would lose access.",
            count=lost,
        ),
        is_stranded
        and say(
            "It meets no sound road and no facility, so the gain needs a vehicle that is kept "
            "there."
        ),
    )
    return Project(
        number,
        name,
        segments,
        km=round(float(km.sum()), 3),
        cost=cost,
        why_weak=why,
        required=bool(roads.required[segments].any()),
        is_stranded=is_stranded,
        lost_without=lost,
        lost_points=lost_points,
        geometry=shapely.multilinestrings(roads.geometry[segments]),
        text=text,
    )


def _name(built: Built, segments: Ints) -> str:
    roads = built.roads
    if names := _longest_first(roads.name[segments], roads.km[segments]):
        return " / ".join(names[:_MOST_NAMES]) + " / …" * (len(names) > _MOST_NAMES)
    kinds = _longest_first(roads.kind[segments], roads.km[segments])
    is_track = _longest_first(roads.road_class[segments], roads.km[segments])[:1] == ["track"]
    middle = roads.u[segments[[len(segments) // 2]]]
    (near,) = near_places(built, built.node_lon[middle], built.node_lat[middle])
    if not roads.is_proposed[segments].all() or not kinds:
        what = say("Unnamed track") if is_track else say("Unnamed road")
    else:
        what = say("New footbridge") if kinds[0] == NEW_FOOTBRIDGE else say("New road")
    return say("{what} near {place}", what=what, place=near) if near else what


def _longest_first(texts: Texts, km: Floats) -> list[str]:
    metres = Counter[str]()
    for text, length in zip(texts, km, strict=True):
        metres[text] += round(1000 * length)
    return [text for text, _ in metres.most_common() if text]
