"""With a radius as a distance: one straight walk to any usable road, or to the facility itself.

Nobody may pass through a home or a site, so roads have one toll and homes have two.
"""

import math
from collections.abc import Iterator

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree

from reachplan.building.access.any_road import AnyRoad
from reachplan.building.access.homes import Places, access_to, on_doorstep
from reachplan.building.access.overland import road_finders
from reachplan.building.columns import rows_of, stacked
from reachplan.building.graph import Edges, Wiring
from reachplan.building.layout import Layout
from reachplan.building.links import Joined, Links
from reachplan.building.roads.split_roads import SplitRoads
from reachplan.building.tables import LAND, OFF_NETWORK
from reachplan.model.facts import Fact, wording
from reachplan.model.kernel import Flags
from reachplan.scenario.layers import Floats, Integers
from reachplan.scenario.scenario import Scenario
from reachplan.scenario.settings import ScenarioSettings
from reachplan.spatial.frame import MetricFrame
from reachplan.spatial.ground import Ground
from reachplan.spatial.walk_choice import Walkers, WalkLimits, choose_walks

# A further walk is kept only if it brings a site within reach, or saves this share of the radius.
EXACT_TOLERANCE, MERGED_TOLERANCE = 0.002, 0.04
_EXACT_SITE_WEIGHT, _MERGED_SITE_WEIGHT = 1.002, 1.05
_WALKERS_AT_ONCE, _PAIRS_AT_ONCE = 2000, 200_000  # each may have hundreds of nodes in reach
_MOST_NODES_OFFERED = 3000  # of more, only one in each square of an eighth of the longest walk


_ONE_WALK = wording(
    "one_walk",
    "The way starts with a straight walk of up to {metres:,g} m, to any such road or to the "
    "facility itself. Nobody passes through another home.",
)


class ByDistance(AnyRoad):
    def _join(
        self, scenario: Scenario, whole: SplitRoads, ground: Ground, places: Places
    ) -> Joined:
        return _join_by_one_walk(whole, ground, places, self.settings)

    def wire(self, layout: Layout, junction: Integers) -> Wiring:
        wiring, links, first = super().wire(layout, junction), layout.links, layout.road_node_count
        if (links.u < first).all() and len(np.unique(links.v)) == len(links.v):
            return wiring  # every walk is a dead end, which nobody can pass through
        layer = np.where(wiring.place < first, 1, 2)
        layer[layout.site_node[layout.site_node != OFF_NETWORK]] = 0
        return wiring._replace(toll=layer * (self.radius + 1))

    def _joining_rules(self, scenario: Scenario) -> Iterator[Fact]:
        yield _ONE_WALK(metres=self.settings.longest_walk_m)


def _join_by_one_walk(
    whole: SplitRoads, ground: Ground, places: Places, settings: ScenarioSettings
) -> Joined:
    segments, first, site_count = whole.segments, whole.node_count, places.site_count
    nodes = ground.frame.to_metres(segments.node_lon, segments.node_lat)
    radius = math.floor(settings.radius.value + 1e-6)
    longest = min(settings.longest_walk_m, radius)
    is_dry = ground.is_dry(places.xy)
    place, node, is_nearest = _possible_walks(whole, ground, nodes, places.xy, is_dry, longest)
    metres = np.rint(_metres(ground.frame, places.xy, nodes, place, node)).astype(np.int64)
    allowed = _never_chained(whole, place < site_count, node, metres, is_nearest, longest)
    place, node, metres, kept = place[allowed], node[allowed], metres[allowed], is_nearest[allowed]

    starts = np.searchsorted(place, np.arange(len(places.xy) + 1)).astype(np.int64)
    enlargement = ground.frame.enlargement(places.xy)
    sites, homes = (
        Walkers(
            places.xy[a:b], enlargement[a:b], is_dry[a:b], starts[a : b + 1], node, metres, kept
        )
        for a, b in ((0, site_count), (site_count, len(places.xy)))
    )
    tolerance, weight = EXACT_TOLERANCE, _EXACT_SITE_WEIGHT
    if places.square_m:
        tolerance, weight = MERGED_TOLERANCE, _MERGED_SITE_WEIGHT
    limits = WalkLimits(radius, int(longest), math.ceil(tolerance * radius), weight)
    usable = ~whole.weak | whole.for_sale
    graph = Edges.of(segments.u[usable], segments.v[usable], whole.lengths(whole.pace)[usable])
    home, site = choose_walks(
        graph.adjacency(first), whole.weak[usable], homes, sites, ground.walls, limits
    ).T
    home += site_count
    straight = np.rint(ground.frame.true_metres(places.xy[site], places.xy[home]))
    place, node, walked = place[kept], node[kept], metres[kept].astype(np.float64)

    walks_from = np.bincount(np.append(place, home), minlength=len(places.xy))
    are_dead_ends = walks_from.max(initial=0) <= 1 and not straight.any()
    links = stacked(
        Links.of(LAND, node, first + place, walked, walked),
        Links.of(LAND, first + site, first + home, straight, straight),
    )
    site_node, people_node = places.nodes(first, walks_from > 0)
    if are_dead_ends:  # those who need no walk live on the node itself
        stays = (links.metres == 0) & (links.v >= first + site_count)
        moved = np.append(np.arange(first + len(places.xy)), people_node.min(initial=0))
        moved[links.v[stays]] = links.u[stays]
        links, people_node = rows_of(links, ~stays), moved[people_node]
    lon, lat = ground.frame.to_degrees(places.xy).T
    return Joined(links, lon, lat, site_node, people_node)


def _metres(
    frame: MetricFrame, xy: Floats, nodes: Floats, place: Integers, node: Integers
) -> Floats:
    """In batches, since there may be millions of pairs."""
    parts = 1 + len(place) // _PAIRS_AT_ONCE
    batches = zip(np.array_split(place, parts), np.array_split(node, parts), strict=True)
    return np.concatenate([frame.true_metres(xy[some], nodes[theirs]) for some, theirs in batches])


def _touching(whole: SplitRoads, chosen: Flags) -> Flags:
    ends = np.append(whole.segments.u[chosen], whole.segments.v[chosen])
    return np.bincount(ends, minlength=whole.node_count) > 0


def _possible_walks(
    whole: SplitRoads, ground: Ground, nodes: Floats, xy: Floats, is_dry: Flags, longest_m: float
) -> tuple[Integers, Integers, Flags]:
    """Pairs of a place and a road node, by place, and whether each is to its nearest road."""
    segments, count = whole.segments, whole.node_count
    on_usable = _touching(whole, ~whole.weak | whole.for_sale)
    is_open = on_usable & whole.on_ground & ground.is_dry(nodes)
    offered, walkers = _spread_out(whole, nodes, is_open, longest_m), np.flatnonzero(is_dry)
    keys, tree = [], KDTree(nodes[offered])
    for batch in np.array_split(walkers, 1 + len(walkers) // _WALKERS_AT_ONCE):
        reach = (longest_m + 0.5) * ground.frame.enlargement(xy[batch])
        pairs = KDTree(xy[batch]).sparse_distance_matrix(
            tree, reach.max(initial=0), output_type="ndarray"
        )
        pairs = pairs[pairs["v"] <= reach[pairs["i"]]]
        place, node = batch[pairs["i"]], offered[pairs["j"]]
        keys.append((place * count + node)[~ground.is_blocked(xy[place], nodes[node])])
    nearest = np.full(len(xy), -1)
    for finder in reversed(road_finders(whole)):
        access = access_to(whole.roads, finder, ground, xy)
        node = segments.nearest_node(access.mark)[0]
        metres = ground.frame.true_metres(xy, access.xy)
        reaches = np.where(
            is_dry,
            is_open[node] & ~ground.is_blocked(xy, nodes[node]),
            on_usable[node] & on_doorstep(metres, whole.weak[segments.at(access.mark)]),
        ) & (metres <= longest_m + 0.5)
        nearest[reaches] = node[reaches]
        keys.append((np.arange(len(xy)) * count + node)[reaches & is_dry])
    keys.append((np.arange(len(xy)) * count + nearest)[nearest >= 0])
    every = np.concatenate(keys)
    keys.clear()
    every.sort()
    place, node = np.divmod(every[np.diff(every, prepend=-1) > 0], count)
    lacking = np.flatnonzero(nearest[place] < 0)  # their nearest road is closed, or over water
    lacking = lacking[np.argsort(-_metres(ground.frame, xy, nodes, place[lacking], node[lacking]))]
    nearest[place[lacking]] = node[lacking]
    return place, node, nearest[place] == node


def _spread_out(whole: SplitRoads, nodes: Floats, is_open: Flags, longest_m: float) -> Integers:
    """The open nodes, or one in each square for each connected piece of sound road."""
    chosen = np.flatnonzero(is_open)
    if len(chosen) <= _MOST_NODES_OFFERED:
        return chosen
    sound, count = ~whole.weak, whole.node_count
    ends = whole.segments.u[sound], whole.segments.v[sound]
    graph = sparse.coo_array((np.ones(sound.sum()), ends), (count, count))
    piece = sparse.csgraph.connected_components(graph, directed=False)[1]
    piece[~_touching(whole, sound)] = -1
    keys = np.column_stack([nodes // max(longest_m / 8, 1), piece])[chosen]
    return np.asarray(chosen[np.unique(keys, axis=0, return_index=True)[1]])


def _never_chained(
    whole: SplitRoads,
    of_site: Flags,
    node: Integers,
    metres: Integers,
    is_nearest: Flags,
    longest_m: float,
) -> Flags:
    """Two walks may meet on a weak road only if together they are no more than one.

    So a site walks to no weak road but its nearest.
    """
    on_sound = _touching(whole, ~whole.weak)[node]
    site_walk, stands = np.full(whole.node_count, -np.inf), of_site & is_nearest
    np.maximum.at(site_walk, node[stands], metres[stands])
    return on_sound | np.where(of_site, is_nearest, metres + site_walk[node] <= longest_m + 0.5)
