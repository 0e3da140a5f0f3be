"""Where would a footbridge help? Places where water parts many people from a facility."""

from typing import NamedTuple

import numpy as np
import shapely
from scipy.spatial import KDTree

from reachplan.building.access.choice import access_of, way_finder
from reachplan.building.built import Built
from reachplan.building.land.ground import ground_of
from reachplan.explain.plan.outcome import today_in
from reachplan.explain.text.names import near_places
from reachplan.model.errors import InputError
from reachplan.model.facts import say
from reachplan.model.kernel import FAR, Floats, Ints
from reachplan.scenario.edits import NewWay
from reachplan.spatial.frame import apart
from reachplan.spatial.ground import Ground

MOST_CROSSINGS = 10
LONGEST_SPAN_M = 300
_TO_THE_BANK_M = (10, 20, 35, 50, 75, 100, 150, 200, 290)
_LEAST_SPACING_M, _MOST_TRIED = 100, 20_000
_NEIGHBOURS = 12  # nodes that are tried from each bank
_SHORTLIST = 300


class Crossing(NamedTuple):
    """`people` is an estimate of those whom it brings within reach, after the ones before it."""

    bridge: NewWay
    metres: float
    people: int


def likely_crossings(built: Built) -> list[Crossing]:
    """The best first, for the facilities that are open today."""
    settings, ground = built.scenario.settings, ground_of(built.scenario)
    if not access_of(built).walks_over_land:
        raise InputError(
            say(
                "Crossings are found for a radius in minutes, with people who may walk to any road."
            )
        )
    banks = _spans(ground)
    if not len(banks):
        return []
    nodes, seconds = _walks_from(built, ground, banks.reshape(-1, 2))
    nodes, seconds = (each.reshape(len(banks), 2, -1) for each in (nodes, seconds))
    metres, today = apart(banks[:, 0], banks[:, 1]), today_in(built)
    over = np.rint(metres * 3.6 / settings.walk_kmh).astype(np.int64)

    finder, found, radius = way_finder(built), list[Crossing](), built.radius
    distance = finder.search(built.sites.node[today.open_sites], today.usable, radius).distance
    nearer_with = finder.trials(distance, today.usable, radius)

    def with_bridge(span: int) -> tuple[int, Ints, Ints]:
        """The people gained, the homes that come nearer, and their distances then."""
        at_bank = (distance[nodes[span]] + seconds[span]).min(axis=1).clip(max=FAR)
        arrival = at_bank[::-1, None] + over[span] + seconds[span]
        sooner = (arrival <= radius) & (arrival < distance[nodes[span]])
        homes, after = nearer_with(nodes[span][sooner], arrival[sooner])
        return int(built.node_people[homes] @ (distance[homes] > radius)), homes, after

    spans = np.flatnonzero((distance[nodes] + seconds).min(axis=(1, 2)) < radius)
    while len(spans) and len(found) < MOST_CROSSINGS:
        gains = np.array([with_bridge(span)[0] for span in spans.tolist()])
        spans = spans[np.lexsort((metres[spans], -gains))[: min((gains > 0).sum(), _SHORTLIST)]]
        if len(spans):
            people, homes, after = with_bridge(spans[0])
            distance[homes] = after
            ends = ground.frame.to_degrees(banks[spans[0]]).round(6)
            # An edit's name is stored and compared, so it is the same in every language.
            name, (near,) = f"Footbridge {len(found) + 1}", near_places(built, *ends[:1].T)
            name += f" near {near}" * bool(near)
            bridge = NewWay(tuple(map(tuple, ends)), "footbridge", name=name)
            found.append(Crossing(bridge, round(float(metres[spans[0]])), people))
    return found


def _spans(ground: Ground) -> Floats:
    """Pairs of dry points that face each other across the water."""
    shores = np.append(ground.rivers, shapely.get_rings(ground.waters))
    length = shapely.length(shores)
    spacing = max(_LEAST_SPACING_M, length.sum() / _MOST_TRIED)
    steps = [np.arange(min(spacing, metres) / 2, metres, spacing) for metres in length]
    shore, along = np.repeat(shores, [*map(len, steps)]), np.concatenate([np.zeros(0), *steps])
    behind, here, ahead = (
        shapely.get_coordinates(shapely.line_interpolate_point(shore, (along + step).clip(0)))
        for step in (-5, 0, 5)
    )
    across = (ahead - behind)[:, ::-1] * (1, -1) / (apart(ahead, behind) + 1e-9)[:, None]
    banks = np.full((len(here), 2, 2), np.nan)
    for side, way in enumerate((1, -1)):
        for metres in _TO_THE_BANK_M:
            at = np.flatnonzero(np.isnan(banks[:, side, 0]))
            tried = here[at] + way * metres * across[at]
            is_dry = ground.is_dry(tried)
            banks[at[is_dry], side] = tried[is_dry]
    return banks[apart(banks[:, 0], banks[:, 1]) <= LONGEST_SPAN_M]


def _walks_from(built: Built, ground: Ground, xy: Floats) -> tuple[Ints, Ints]:
    """For each point its nearest nodes, and the seconds to each, or FAR if water is between."""
    places = ground.frame.to_metres(built.node_lon, built.node_lat)
    nodes = KDTree(places).query(xy, [*range(1, min(_NEIGHBOURS, len(places)) + 1)])[1]
    here, there = np.repeat(xy, nodes.shape[1], axis=0), places[nodes.ravel()]
    seconds = np.ceil(ground.seconds_over_land(here, there)).astype(np.int64)
    return nodes, np.where(ground.is_blocked(here, there), FAR, seconds).reshape(nodes.shape)
