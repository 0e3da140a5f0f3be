"""Solving curves to lay beside the main one: one kind of purchase, or other radii."""

from collections.abc import Mapping, Sequence

import numpy as np

from reachplan.building.builder import build
from reachplan.building.built import Built
from reachplan.explain.plan.carrying import carried
from reachplan.explain.plan.outcome import Outcome
from reachplan.explain.plan.summary import Summary, summarise
from reachplan.explain.questions.variants import FACILITIES_ONLY, ROADS_ONLY
from reachplan.model.curve import Curve
from reachplan.model.errors import InputError
from reachplan.model.facts import say
from reachplan.model.instance import Instance
from reachplan.scenario.radius import Radius
from reachplan.solve.monitor import Monitor
from reachplan.solve.options import SolveOptions
from reachplan.study.questions.time_budget import TimeBudget, offer_bounds, offer_plans, restricted

MOST_RADII = 20
_MOST_CARRIED = 10  # plans of a curve, from the dearest down


def variant_instances(built: Built) -> dict[str, Instance]:
    instance = built.instance
    return {
        FACILITIES_ONLY: restricted(instance, np.flatnonzero(instance.site_cost > 0), []),
        ROADS_ONLY: restricted(instance, [], np.flatnonzero(instance.road_cost)),
    }


def solve_variants(
    built: Built,
    curve: Curve,
    options: SolveOptions,
    monitor: Monitor,
    known: Mapping[str, Curve] | None = None,
) -> dict[str, Curve]:
    """The curves with one kind of purchase, going on from any `known`. Both build what is required.

    Their plans are offered to the joint curve, so that it never lies below them.
    """
    time_budget = TimeBudget(options, monitor)
    variants = dict(known or {name: Curve(each) for name, each in variant_instances(built).items()})
    for done, variant in enumerate(variants.values()):
        offer_bounds(curve, variant)
        time_budget.improve(variant, share=1 / (len(variants) - done))
        offer_plans(variant, curve)
    return variants


def sweep_radius(
    built: Built,
    radii: Sequence[Radius | str],
    options: SolveOptions,
    monitor: Monitor,
    known: Mapping[str, Summary] | None = None,
) -> dict[str, Summary]:
    """The scenario solved at each radius, smallest first, going on from any that are `known`.

    A cancel leaves out those that were neither known nor begun.
    """
    if not 1 <= len(radii) <= MOST_RADII:
        raise InputError(
            say(
                "Give 1 to {most} radii, not {given}.",
                most=MOST_RADII,
                given=len(radii),
            )
        )
    if len({each.scenario.settings.radius for each in built.alone}) > 1:
        raise InputError(
            say(
                "The scenarios in this study each have their own radius, so no one radius "
                "can be varied. Change it in one of them, and plan them together again."
            )
        )
    parsed = {Radius.parse(radius) if isinstance(radius, str) else radius for radius in radii}
    time_budget, summaries = TimeBudget(options, monitor), list[Summary]()
    for radius in sorted(parsed, key=lambda radius: (radius.unit, radius.value)):
        if earlier := (known or {}).get(str(radius)):
            variant, curve = earlier.built, earlier.curve.snapshot()
        elif summaries and monitor.cancelled:
            continue
        else:
            variant = build(built.scenario.with_settings(radius=radius))
            curve = Curve(variant.instance)
        time_budget.improve(curve, share=1 / (len(parsed) - len(summaries)))
        if summaries:
            _keep_up_with(summaries[-1], variant, curve)
        summaries.append(summarise(variant, curve))
    return {str(summary.built.scenario.settings.radius): summary for summary in summaries}


def _keep_up_with(shorter: Summary, built: Built, curve: Curve) -> None:
    """Offer the plans of a shorter radius, so that a longer one never seems to cover fewer."""
    plans = shorter.curve.plans
    for plan in plans[:: -max(len(plans) // _MOST_CARRIED, 1)]:
        curve.offer_plan(*built.plan_parts(carried(Outcome(shorter.built, plan), built)))
