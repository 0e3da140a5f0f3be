"""The dynamic program's table at a cut point: what each budget buys on its far side."""

from dataclasses import replace

import numpy as np
import pandas as pd

from reachplan.building.built import Built
from reachplan.explain.plan.outcome import today_in
from reachplan.explain.why.cut_points import dependence, road_blocks
from reachplan.model.curve import Curve
from reachplan.model.errors import InputError
from reachplan.model.facts import phrase, say
from reachplan.model.instance import UNLIMITED
from reachplan.scenario.kinds import checked_number
from reachplan.solve.monitor import Monitor
from reachplan.solve.options import SolveOptions
from reachplan.study.questions.time_budget import TimeBudget


def table_at(
    built: Built, junction: int, spare: float | None, options: SolveOptions, monitor: Monitor
) -> pd.DataFrame:
    """A row for each plan, with its `cost` in money, the people `covered`, and the `bound`.

    A facility outside reaches the junction with `spare` metres or minutes left, or none does.
    Walks that pass the junction by are left out.
    """
    is_cut_point = road_blocks(built)[0].is_cut_point
    if not (0 <= junction < len(is_cut_point) and is_cut_point[junction]):
        raise InputError(say("Junction {junction} is not a cut point.", junction=junction))
    whole, inside = built.unweighted, dependence(today_in(built), junction).nodes[built.road_node]
    demand, here = whole.demand * inside, np.flatnonzero(built.graph.place == junction)
    inside[here] = True
    nodes, roads = np.flatnonzero(inside), inside[whole.road_u] & inside[whole.road_v]
    part = replace(whole, demand=demand).subset(nodes, np.flatnonzero(roads))
    if spare is not None:
        radius = built.scenario.settings.radius
        left = checked_number(phrase("radius that is left"), spare, 0, radius.value)
        node = int(here[:2][-1])  # in a vehicle, where there is a layer for those
        used = built.radius - int(left * (60 if radius.unit == "min" else 1))
        used = built.in_instance(used, node)
        part = part.extended(
            nodes=1,
            roads=1,
            site_cost=0,
            capacity=UNLIMITED,
            road_u=np.searchsorted(nodes, node),
            road_v=part.node_count,
            road_length=max(used, 0),
        )
    curve = Curve(part)
    TimeBudget(options, monitor).improve(curve, share=1)
    costs = np.array([plan.cost for plan in curve.plans])
    money = np.round(costs * built.cost_unit, 6)
    return pd.DataFrame(
        {"cost": money, "covered": curve.covered_at(costs), "bound": curve.bounds_at(costs)}
    )
