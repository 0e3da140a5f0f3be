"""Are roads worth it? The main curve against those with one kind of purchase."""

from collections.abc import Mapping

from reachplan.explain.plan.outcome import Outcome
from reachplan.explain.plan.summary import Summary
from reachplan.explain.text.words import counted, sentences
from reachplan.model.curve import Curve
from reachplan.model.facts import phrase, say

# These are keys too. Show them with `say`.
BOTH = phrase("Facilities and roads")
FACILITIES_ONLY, ROADS_ONLY = phrase("Facilities only"), phrase("Roads only")


def variants_verdict(summary: Summary, variants: Mapping[str, Curve]) -> str:
    """The three best plans known at the summary's budget, in words."""
    built = summary.built
    budget, joint = built.to_budget(summary.budget), summary.outcome.totals
    sites, roads = (
        Outcome(built, variants[name].plan_at(budget)).totals
        for name in (FACILITIES_ONLY, ROADS_ONLY)
    )
    text = say(
        "With {money}, the best plans found gain {people} with facilities and roads together, "
        "{sites:,} with facilities only, and {roads:,} with roads only.",
        money=built.scenario.settings.money(summary.budget),
        people=counted(joint.gained),
        sites=sites.gained,
        roads=roads.gained,
    )
    if summary.found > variants[FACILITIES_ONLY].bound_at(budget):
        return sentences(
            text, say("Roads are worth it: no plan of facilities only can do as well.")
        )
    if variants[FACILITIES_ONLY].plan_at(budget).covered == summary.bound:
        return sentences(
            text, say("Roads add nothing at this budget: facilities alone are proven best.")
        )
    return sentences(text, say("Whether roads add anything at this budget is not yet proven."))
