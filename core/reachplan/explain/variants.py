"""Are roads worth it, and what if the radius were another? Curves to lay beside the main one."""

from collections.abc import Mapping, Sequence

import numpy as np

from reachplan.build.builder import build
from reachplan.build.built import Built
from reachplan.explain.outcome import Outcome, site_at_node
from reachplan.explain.solving import Allowance, offer_bounds, offer_plans, restricted
from reachplan.explain.summary import Summary, summarise
from reachplan.explain.words import counted
from reachplan.model.curve import Curve
from reachplan.model.errors import InputError
from reachplan.scenario.settings import Radius
from reachplan.solve.monitor import Monitor
from reachplan.solve.options import SolveOptions

FACILITIES_ONLY, ROADS_ONLY = "Facilities only", "Roads only"
MOST_RADII = 20


def solve_variants(
    built: Built, curve: Curve, settings: SolveOptions, monitor: Monitor
) -> dict[str, Curve]:
    """The curves with one kind of purchase. What is required is built in both.

    Their plans are offered to the joint curve, so that it never lies below them.
    """
    instance, allowance = built.instance, Allowance(settings, monitor)
    variants = {
        FACILITIES_ONLY: Curve(restricted(instance, np.flatnonzero(instance.site_cost > 0), [])),
        ROADS_ONLY: Curve(restricted(instance, [], np.flatnonzero(instance.road_cost))),
    }
    for done, variant in enumerate(variants.values()):
        offer_bounds(curve, variant)
        allowance.improve(variant, share=1 / (len(variants) - done))
        offer_plans(variant, curve)
    return variants


def variants_verdict(summary: Summary, variants: Mapping[str, Curve]) -> str:
    """The three best plans known at the summary's budget, in words."""
    built = summary.built
    budget, joint = built.to_budget(summary.budget), summary.outcome.totals
    sites, roads = (
        Outcome(built, variants[name].plan_at(budget)).totals
        for name in (FACILITIES_ONLY, ROADS_ONLY)
    )
    text = (
        f"With {built.scenario.settings.money(summary.budget)}, the best plans found gain "
        f"{counted(joint.gained)} with facilities and roads together, {sites.gained:,} with "
        f"facilities only, and {roads.gained:,} with roads only."
    )
    if summary.found > variants[FACILITIES_ONLY].bound_at(budget):
        return f"{text} Roads are worth it: no plan of facilities only can do as well."
    if variants[FACILITIES_ONLY].plan_at(budget).covered == summary.bound:
        return f"{text} Roads add nothing at this budget: facilities alone are proven best."
    return f"{text} Whether roads add anything at this budget is not yet proven."


def sweep_radius(
    built: Built, radii: Sequence[Radius | str], settings: SolveOptions, monitor: Monitor
) -> dict[str, Summary]:
    """The scenario solved at each radius, smallest first. A cancel leaves out those not begun."""
    if not 1 <= len(radii) <= MOST_RADII:
        raise InputError(f"Give 1 to {MOST_RADII} radii, not {len(radii)}.")
    parsed = {Radius.parse(radius) if isinstance(radius, str) else radius for radius in radii}
    allowance, summaries = Allowance(settings, monitor), list[Summary]()
    for radius in sorted(parsed, key=lambda radius: (radius.unit, radius.value)):
        if summaries and monitor.cancelled:
            break
        variant = build(built.scenario.with_settings(radius=radius))
        curve = Curve(variant.instance)
        allowance.improve(curve, share=1 / (len(parsed) - len(summaries)))
        if summaries:
            _keep_up_with(summaries[-1], variant, curve)
        summaries.append(summarise(variant, curve))
    return {str(summary.built.scenario.settings.radius): summary for summary in summaries}


def _keep_up_with(shorter: Summary, built: Built, curve: Curve) -> None:
    """Offer the plan of a shorter radius, so that a longer one never seems to cover fewer."""
    before, plan = shorter.built, shorter.curve.plans[-1]
    same_sites = np.array_equal(before.sites.status, built.sites.status)
    if same_sites and before.segment_count == built.segment_count:
        curve.offer_plan(built.sites.node[site_at_node(before)[list(plan.sites)]], plan.roads)
