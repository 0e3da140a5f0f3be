"""Road projects that all conditions share: cut once, over what is for sale in any of them."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from reachplan.building.access.choice import Corners
from reachplan.building.columns import rows_of
from reachplan.building.joint.parts import Part
from reachplan.building.layout import Layout, segment_table
from reachplan.building.reasons import all_sound
from reachplan.building.roads.proposals import proposals_of
from reachplan.building.roads.split_roads import cut_into_projects, offered_roads, with_paces
from reachplan.building.roads.weak import RoadState
from reachplan.model.errors import InputError
from reachplan.model.facts import say
from reachplan.model.kernel import Flags
from reachplan.scenario.layers import Integers
from reachplan.spatial.flood import Stretches, joined
from reachplan.spatial.measure import counting, reference_of
from reachplan.spatial.segments import SHORTEST_M
from reachplan.spatial.snap import nearest_road


def shared_roads(parts: Sequence[Part], split_at: Corners) -> Layout:
    """The roads alone, with nobody joined to them. A project does all that any condition needs."""
    first, scenario = parts[0].layout, parts[0].case.scenario
    proposals = proposals_of(scenario)
    roads, start = proposals.roads, reference_of(proposals.roads).start
    for part in parts:
        if not np.allclose(reference_of(part.layout.segments.roads).start, start, 0, 1):
            raise InputError(
                say(
                    'A proposed road lands elsewhere in "{name}" than in "{name_2}", as their '
                    "water differs. Give both the same water.",
                    name=part.case.name,
                    name_2=parts[0].case.name,
                )
            )
    offered = [offered_roads(roads, p.layout.state, p.case.scenario.settings) for p in parts]
    state = _worst_state(parts, offered)
    is_wet = any(not part.case.scenario.settings.in_dry_season for part in parts)
    settings = scenario.settings.changed(weak_means="walk") if is_wet else scenario.settings
    asked = nearest_road(roads, *np.array(split_at).T).mark if split_at else np.zeros(0)
    pieces = cut_into_projects(
        proposals, state, settings, asked, in_steps=False, offered=np.any(offered, axis=0)
    )
    whole = with_paces(roads, pieces, state, settings)
    return replace(
        first,
        node_lon=whole.segments.node_lon,
        node_lat=whole.segments.node_lat,
        segments=whole,
        links=rows_of(first.links, np.zeros(0, np.int64)),
        roads=segment_table(whole, state),
        state=state,
    )


def needs_of(part: Part, shared: Layout) -> tuple[Integers, Integers]:
    """Pairs of a row of the part's roads that is for sale, and a shared row that lies along it.

    The first is upgraded once all of its second ones are. They come in the order of the first.
    """
    own, theirs = part.layout.segments, shared.segments
    is_kept = own.is_open | own.for_sale
    rows, at = np.flatnonzero(own.for_sale[is_kept]), np.flatnonzero(own.for_sale)
    begin, end = own.segments.begin[at], own.segments.end[at]
    # Splits that would lie close together are made one, so the two may differ by a few metres.
    slack = np.minimum(SHORTEST_M, (end - begin) / 2)
    first, last = theirs.segments.at(begin + slack), theirs.segments.at(end - slack)
    owner, rank = counting(last - first + 1)
    row, needed = rows[owner], first[owner] + rank
    for_sale = theirs.for_sale[needed]
    # A sliver may have fallen to a sound neighbour. It then goes with the nearest for sale.
    lost = np.setdiff1d(rows, row[for_sale])
    on_sale = np.flatnonzero(theirs.for_sale)
    middle = ((begin + end) / 2)[np.searchsorted(rows, lost)]
    apart = np.maximum(
        theirs.segments.begin[on_sale] - middle[:, None],
        middle[:, None] - theirs.segments.end[on_sale],
    )
    row = np.append(row[for_sale], lost)
    needed = np.append(needed[for_sale], on_sale[apart.argmin(axis=1)] if len(lost) else lost)
    order = np.argsort(row, kind="stable")
    return row[order], needed[order]


def _worst_state(parts: Sequence[Part], offered: list[Flags]) -> RoadState:
    states = [part.layout.state for part in parts]
    # A road's faults are mended as far as they are for sale somewhere, or else all count.
    unsold = ~np.any(offered, axis=0)
    counts = [sold | (unsold & state.weak) for sold, state in zip(offered, states, strict=True)]

    def in_any(name: str) -> Flags:
        flags = [getattr(state, name) & count for state, count in zip(states, counts, strict=True)]
        return np.asarray(np.any(flags, axis=0))

    why = all_sound(len(unsold))
    for state, count in zip(states[::-1], counts[::-1], strict=True):
        why[count] = state.why[count]
    needs_paving = [c & ~state.is_one_crossing for state, c in zip(states, counts, strict=True)]
    reference = reference_of(parts[0].layout.segments.roads)
    flooded = joined(reference, Stretches(*np.hstack([state.flooded for state in states])))
    return replace(
        states[0],
        why=why,
        weak=in_any("weak"),
        flooded=flooded,
        washed_out=in_any("washed_out"),
        has_ford=in_any("has_ford"),
        is_one_crossing=in_any("is_one_crossing") & ~np.any(needs_paving, axis=0),
        needs_bridge=np.any([state.needs_bridge for state in states], axis=0),
    )
