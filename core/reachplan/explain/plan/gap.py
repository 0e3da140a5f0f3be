"""How much a plan could still be improved, in terms that a planner can weigh."""

from reachplan.explain.plan.summary import Summary, is_comparable
from reachplan.explain.text.words import counted, percent_at_most


def gap_in_words(summary: Summary) -> str:
    """The gap in people and as a share of the gain, or "" where there is none to speak of.

    A gap of 1% of all who are covered can be a tenth of what the plan adds.
    """
    totals = summary.outcome.totals
    spare, gained = summary.most_people - totals.covered, totals.gained
    if summary.proven or summary.built.weighted or not is_comparable(spare, gained):
        return ""
    return (
        f"That is at most {counted(spare, 'more person', 'more people')}, "
        f"or {percent_at_most(spare, gained)} on top of those that this plan adds."
    )


def full_guarantee(summary: Summary) -> str:
    return f"{summary.guarantee} {gap_in_words(summary)}".strip()
