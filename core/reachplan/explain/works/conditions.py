"""The conditions in which each work of a joint plan matters."""

from reachplan.explain.plan.conditions import matters_in
from reachplan.explain.plan.outcome import Outcome
from reachplan.explain.works.listing import Work, works_of
from reachplan.model.facts import Fact, wording
from reachplan.model.memo import remembered

_MATTERS = wording("matters_in", "It matters in: {names:; }.")
_MATTERS_IN_NONE = wording("matters_in_none", "In no condition does anyone depend on it alone.")


@remembered
def where_works_matter(outcome: Outcome) -> list[list[Fact]]:
    return [matters_in(outcome, work.purchases) for work in works_of(outcome)]


def where_it_matters(outcome: Outcome, work: Work) -> Fact:
    names = matters_in(outcome, work.purchases)
    return _MATTERS(names=names) if names else _MATTERS_IN_NONE()
