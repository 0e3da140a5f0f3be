"""Saying in which conditions something holds."""

from collections.abc import Sequence

from reachplan.building.built import Condition
from reachplan.model.facts import AS_WRITTEN, Fact, wording

ONLY_IN = wording("only_in_conditions", "{names:; }: {fact}")


def only_in(fact: Fact | str, some: Sequence[Condition], every: Sequence[Condition]) -> Fact:
    """The fact, with the names of the conditions in which it holds unless that is all of them."""
    whole = AS_WRITTEN(text=fact) if isinstance(fact, str) else fact
    return whole if len(some) == len(every) else ONLY_IN(names=[c.name for c in some], fact=whole)
