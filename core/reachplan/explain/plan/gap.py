"""How much a plan could still be improved, in terms that a planner can weigh."""

from reachplan.explain.plan.summary import Summary


def full_guarantee(summary: Summary) -> str:
    return summary.guarantee
