"""How many would a plan cover if some ways were closed, opened, slower or faster?"""

from dataclasses import replace

import numpy as np

from reachplan.building.built import people_evaluator
from reachplan.explain.plan.outcome import Outcome
from reachplan.model.dijkstra import UNWANTED
from reachplan.model.evaluate import Evaluator, Routes, spread
from reachplan.model.kernel import FAR, Flags, Ints


def covered_over(
    outcome: Outcome, usable: Flags, length: Ints | None = None, *, distance: Ints | None = None
) -> int:
    """With the plan's facilities, if just these edges could be travelled, and were this long.

    Unless facilities can fill up, that takes one search and no second instance. It goes on in place
    from any `distance` that is given: all `FAR`, or as a call for no plan has left it.
    """
    built, today = outcome.built, outcome.built.today
    if outcome.can_fill_up:
        sites, _ = people_evaluator(built).purchases(built.sites.node[outcome.new_sites], ())
        other = replace(
            today.with_built(sites.tolist(), []),
            road_cost=(~usable).astype(np.int64),
            road_length=today.road_length if length is None else length,
        )
        return Evaluator(other).covered_today
    graph, facilities = today.adjacency, built.sites.node[outcome.open_sites].astype(np.int64)
    if length is not None:
        graph = graph._replace(length=length.astype(graph.length.dtype, copy=False)[graph.road])
    if distance is None:
        distance = np.full(today.node_count, FAR, np.int64)
    distance[facilities] = 0
    upgraded = built.edges_of(outcome.upgraded)
    starts = np.concatenate([facilities, today.road_u[upgraded], today.road_v[upgraded]])
    spread(graph, usable, today.radius, Routes(distance, UNWANTED, UNWANTED), starts)
    return int(today.demand @ (distance <= today.radius))
