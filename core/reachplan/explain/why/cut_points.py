"""Who depends on one junction or one road? The places with no second way round."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import sparse

from reachplan.building.access.choice import way_finder
from reachplan.building.built import Built
from reachplan.building.graph import NO_WAY
from reachplan.explain.plan.outcome import Outcome, today_in
from reachplan.explain.text.names import near_places
from reachplan.explain.text.words import counted, sentences
from reachplan.model.blocks import Blocks, find_blocks
from reachplan.model.evaluate import Evaluator, Routes
from reachplan.model.facts import phrase, say
from reachplan.model.instance import NO_SITE, Instance
from reachplan.model.kernel import Flags, Ints
from reachplan.model.memo import remembered

CUT_POINT, ONLY_LINK = phrase("Cut point"), phrase("Only link")  # codes, to show with `say`
MOST_RANKED = 12
_MOST_TRIED = 600  # the most travelled are tried first


@dataclass(frozen=True, eq=False)
class Dependence:
    """`people` live at `nodes`, the side whose only road to the rest is through the place."""

    people: int
    lose_access: int
    nodes: Flags
    text: str


@remembered
def road_blocks(built: Built) -> tuple[Blocks, Ints]:
    """The blocks of the real junctions, and the block of each road of the layer, or -1."""
    layer = built.scenario.roads
    is_open = ~np.isin(np.arange(len(layer)), built.closed_roads.source)
    nobody, free = np.zeros(len(layer.node_lon), np.int64), np.zeros(is_open.sum(), np.int64)
    graph = Instance(
        demand=nobody,
        site_cost=nobody + NO_SITE,
        road_u=layer.u[is_open],
        road_v=layer.v[is_open],
        road_length=free,
        road_cost=free,
        radius=0,
        budget=0,
    )
    blocks, road_block = find_blocks(graph), np.full(len(layer), -1)
    road_block[is_open] = blocks.road_block
    return blocks, road_block


def dependence(outcome: Outcome, junction: int) -> Dependence:
    """Close a node of `built.network`. The rest is the side that has the most people."""
    built = outcome.built
    (near,) = near_places(built, built.node_lon[[junction]], built.node_lat[[junction]])
    what = say("This junction near {place}", place=near) if near else say("This junction")
    return _closing(outcome, _at_junction(built, junction), junction, what)


def link_dependence(outcome: Outcome, road: int) -> Dependence:
    """Close a road of the layer, from junction to junction."""
    built, layer = outcome.built, outcome.built.scenario.roads
    (near,) = near_places(built, layer.node_lon[layer.u[[road]]], layer.node_lat[layer.u[[road]]])
    what = say("This road near {place}", place=near) if near else say("This road")
    return _closing(outcome, _along(built, road), -1, what)


@remembered
def weak_points(built: Built) -> pd.DataFrame:
    """Cut points and only links by the people who would lose access today, one for each place.

    `position` is that of the junction or the road.
    """
    today, layer, (blocks, road_block) = today_in(built), built.scenario.roads, road_blocks(built)
    passing, on_road = _travellers(today)
    links = np.flatnonzero(np.bincount(road_block + 1)[road_block + 1] * (road_block >= 0) == 1)
    cuts = np.flatnonzero(blocks.is_cut_point)
    at = np.append(layer.u[links], cuts)
    table = pd.DataFrame(
        {
            "kind": np.repeat([ONLY_LINK, CUT_POINT], [len(links), len(cuts)]),
            "place": near_places(built, layer.node_lon[at], layer.node_lat[at]),
            "at_most": np.append(on_road[links], passing[cuts]),
            "lon": layer.node_lon[at],
            "lat": layer.node_lat[at],
            "position": np.append(links, cuts),
        }
    ).sort_values("at_most", ascending=False, kind="stable")
    best: dict[tuple[str, object], tuple[int, int]] = {}
    for row in table.head(_MOST_TRIED).itertuples():
        key, ranked = (row.kind, row.place or row.position), sorted(best.values(), reverse=True)
        if row.at_most <= (ranked[MOST_RANKED - 1][0] if len(ranked) >= MOST_RANKED else 0):
            break
        if row.at_most > best.get(key, (0, 0))[0]:
            closed = (_along if row.kind == ONLY_LINK else _at_junction)(built, row.position)
            best[key] = max(best.get(key, (0, -1)), (_lost(today, closed), row.Index))
    found = [each for each in sorted(best.values(), reverse=True)[:MOST_RANKED] if each[0]]
    table = table.loc[[index for _, index in found]].drop(columns="at_most")
    table.insert(2, "lose_access", [lost for lost, _ in found])
    return table.reset_index(drop=True)


@remembered
def _ways(outcome: Outcome) -> Routes:
    built = outcome.built
    facilities = built.sites.node[outcome.open_sites]
    return way_finder(built).search(facilities, outcome.usable, built.radius)


def _travellers(outcome: Outcome) -> tuple[Ints, Ints]:
    """The people whose shortest way passes each place, and each road. No more can lose it."""
    built = outcome.built
    steps, people = way_finder(built).traffic(_ways(outcome), built.node_people)
    passing = np.bincount(steps.tail_place, people, len(built.node_lon)).astype(np.int64)
    passing += built.node_people[: len(passing)]
    on_way = np.bincount(
        np.append(built.graph.way, NO_WAY)[steps.edge] + 1, people, len(built.roads) + 1
    )
    on_road = np.zeros(len(built.scenario.roads) + 1, np.int64)
    np.maximum.at(on_road, built.roads.source, on_way[1:].astype(np.int64))
    return passing, on_road


def _at_junction(built: Built, junction: int) -> Flags:
    """The edges that end there, in any layer."""
    here = built.graph.place == junction
    return np.asarray(here[built.instance.road_u] | here[built.instance.road_v])


def _along(built: Built, road: int) -> Flags:
    """The edges of its segments, with the walks that join them."""
    roads, own = built.roads, built.roads.source == road
    ends = np.append(roads.u[own], roads.v[own])
    is_end = np.isin(np.arange(len(built.node_lon)), ends)
    is_inner = is_end & (np.arange(len(is_end)) >= len(built.scenario.roads.node_lon))
    place, way = built.graph.place, built.graph.way
    u, v = place[built.instance.road_u], place[built.instance.road_v]
    between = is_end[u] & is_end[v] & (u != v) & np.append(roads.is_walk, True)[way]
    return np.asarray(np.append(own, False)[way] | between | is_inner[u] | is_inner[v])


def _lost(outcome: Outcome, closed: Flags) -> int:
    """Of the people who are covered now."""
    built = outcome.built
    if outcome.can_fill_up:
        today, edges = built.today, built.edges_of(outcome.upgraded)
        cut = replace(today, road_length=np.where(closed, today.radius + 1, today.road_length))
        left = Evaluator(cut).plan(built.sites.node[outcome.new_sites], edges).covered
        return outcome.totals.covered - left
    lost = way_finder(built).cut_off(_ways(outcome), outcome.usable, closed, built.radius)
    return int(built.demand.people @ (outcome.reached & lost[built.demand.node]))


def _closing(outcome: Outcome, closed: Flags, junction: int, what: str) -> Dependence:
    network = outcome.built.network
    u, v, count = network.road_u, network.road_v, network.node_count
    cut = closed[: network.road_count]
    graph = sparse.coo_array((np.ones((~cut).sum()), (u[~cut], v[~cut])), (count, count))
    _, part = sparse.csgraph.connected_components(graph, directed=False)
    sides = np.unique(part[np.setdiff1d(np.append(u[cut], v[cut]), junction)])
    smallest_first = np.lexsort(
        (np.bincount(part)[sides], np.bincount(part, network.demand)[sides])
    )
    nodes = np.isin(part, sides[smallest_first[:-1]])
    people, lost = int(network.demand @ nodes), _lost(outcome, closed)
    text = say(
        "{what} is the only way to the rest of the network for {people}.",
        what=what,
        people=counted(people),
    )
    loss = say(
        "If it were closed, {count:,} person now covered would have no facility in reach.",
        "If it were closed, {count:,} people now covered would have no facility in reach.",
        count=lost,
    )
    why = ""
    if lost < people:
        why = say(
            "That is fewer, since the others have a facility on their own side, can get round on "
            "foot, or have none in reach as it is."
        )
    elif lost > people:
        why = say("That is more, since some on the other side come this way to their facility.")
    return Dependence(people, lost, nodes, sentences(text, loss, why))
