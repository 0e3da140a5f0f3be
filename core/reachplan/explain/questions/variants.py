"""Are roads worth it? The main curve against those with one kind of purchase."""

from collections.abc import Mapping

from reachplan.explain.plan.outcome import Outcome
from reachplan.explain.plan.summary import Summary
from reachplan.explain.text.words import counted
from reachplan.model.curve import Curve

BOTH, FACILITIES_ONLY, ROADS_ONLY = "Facilities and roads", "Facilities only", "Roads only"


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
