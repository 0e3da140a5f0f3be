"""A curve in money and real people."""

from functools import cache
from itertools import chain
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from reachplan.building.built import Built
from reachplan.explain.plan.outcome import Outcome
from reachplan.model.curve import Curve
from reachplan.model.evaluate import Evaluator, Plan
from reachplan.model.kernel import Floats, Ints
from reachplan.model.memo import remembered
from reachplan.model.trial import TrialPlan

_MOST_COUNTS_KEPT = 20_000


class Purchases(NamedTuple):
    """A row for each plan, with a 1 at each node where it opens a site, or road it upgrades."""

    sites: sparse.csc_array
    roads: sparse.csc_array


def curve_table(built: Built, curve: Curve) -> pd.DataFrame:
    """A row for each plan. `bound` holds for a budget equal to that plan's cost.

    Under priorities `bound` and `gap` speak of `score`, the people weighted by priority.
    """
    curve = curve.snapshot()
    plans, required = curve.plans, Outcome(built, Plan(0, 0))
    bought, totals = purchases(built, plans), required.totals
    costs, covered = np.array([plan.cost for plan in plans]), people_covered(built, plans)
    in_money = np.vectorize(lambda cost: built.to_money(cost) - built.committed, otypes=[float])
    site_cost = bought.sites @ built.instance.site_cost
    builds = built.sites.node[~built.sites.is_protection]
    built_anyway = len(required.new_sites) - len(required.protected_sites)
    table = pd.DataFrame(
        {
            "cost": [built.to_money(plan.cost) for plan in plans],
            "covered": covered,
            "uncovered": np.maximum(totals.loaded - totals.off_network - covered, 0),
            "off_network": totals.off_network,
            "loaded": totals.loaded,
            "share": covered / max(totals.loaded, 1),
            "gained": covered - totals.covered_today,
            "new_facilities": bought.sites[:, builds].sum(axis=1) + built_anyway,
            "facility_cost": np.round(in_money(site_cost) + required.site_cost, 6),
            "road_km": np.round(bought.roads @ _km_by_edge(built) + required.road_km, 3),
            "road_cost": np.round(in_money(costs - site_cost) + required.road_cost, 6),
        }
    )
    if built.instance.has_capacity:
        no_place = _counts(*_reach_counts(built), plans) - covered
        table.insert(2, "no_place", no_place)
        table["uncovered"] -= no_place
    if built.weighted:
        table["score"] = _as_people(built, curve.covered_at(costs))
    return table.assign(bound=_as_people(built, curve.bounds_at(costs)), gap=curve.gaps_at(costs))


def curve_steps(built: Built, curve: Curve) -> pd.DataFrame:
    """`found` and `bound` from each `budget` up to the next. Under priorities both are weighted."""
    curve = curve.snapshot()
    last, units = curve.instance.budget, built.step_units
    changes = [plan.cost for plan in curve.plans] + [budget + 1 for budget, _ in curve.bounds]
    budgets = np.unique(np.minimum(-(-np.array(changes) // units) * units, last))
    return pd.DataFrame(
        {
            "budget": np.round(built.committed + budgets // built.step_units * built.cost_step, 6),
            "found": _as_people(built, curve.covered_at(budgets)),
            "bound": _as_people(built, curve.bounds_at(budgets)),
        }
    )


def people_covered(built: Built, plans: tuple[Plan, ...]) -> Ints:
    """Real people under each plan, whatever their priority."""
    counts = _counts(*_head_counts(built), plans) if built.weighted else [p.covered for p in plans]
    return np.array([built.in_people(count) for count in counts])


def _counts(evaluator: Evaluator, known: dict[Plan, int], plans: tuple[Plan, ...]) -> Ints:
    trial = cache(lambda: TrialPlan(evaluator))
    counts = [known.get(plan) or trial().plan(plan.sites, plan.roads).covered for plan in plans]
    if len(known) > _MOST_COUNTS_KEPT:
        known.clear()
    known.update(zip(plans, counts, strict=True))
    return np.array(counts)


def purchases(built: Built, plans: tuple[Plan, ...]) -> Purchases:
    """Kept for the plans last asked about, as each budget of one curve asks again."""
    latest = _latest_purchases(built)
    for known_plans, known in latest:
        if known_plans is plans:
            return known
    bought = Purchases(
        _membership([plan.sites for plan in plans], built.instance.node_count),
        _membership([plan.roads for plan in plans], built.instance.road_count),
    )
    latest[:] = [(plans, bought)]
    return bought


def _membership(rows: list[tuple[int, ...]], width: int) -> sparse.csc_array:
    columns = np.fromiter(chain.from_iterable(rows), np.int64)
    starts = np.cumsum([0, *map(len, rows)])
    return sparse.csr_array((np.ones_like(columns), columns, starts), (len(rows), width)).tocsc()


def _km_by_edge(built: Built) -> Floats:
    """Each project has its whole length on one of its edges."""
    edges, km = np.flatnonzero(built.graph.needs_upgrade), np.zeros(built.instance.road_count)
    projects, first = np.unique(built.purchases.of_road[built.graph.way[edges]], return_index=True)
    km[edges[first]] = built.purchases.km[projects]
    return km


def _as_people(built: Built, points: Ints) -> Ints | Floats:
    """Rounding both a plan and its bound to the nearest person keeps the one below the other."""
    scale = built.demand_scale
    return points / scale if built.weighted else (2 * points + scale) // (2 * scale)


@remembered
def _head_counts(built: Built) -> tuple[Evaluator, dict[Plan, int]]:
    return Evaluator(built.unweighted), {}


@remembered
def _reach_counts(built: Built) -> tuple[Evaluator, dict[Plan, int]]:
    return Evaluator(built.unweighted.without_capacity()), {}


@remembered
def _latest_purchases(built: Built) -> list[tuple[tuple[Plan, ...], Purchases]]:
    return []
