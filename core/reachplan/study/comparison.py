"""Studies side by side."""

from collections.abc import Mapping

from reachplan.explain.summary import Summary
from reachplan.study.study import Study


def summaries_at(studies: Mapping[str, Study], money: float | None = None) -> dict[str, Summary]:
    """The plan of each solved study, at one budget as far as its curve has it, or at its own."""
    summaries = {}
    for name, study in studies.items():
        if study.solution is not None and study.is_solved:
            full = study.scenario.settings.budget
            amount = full if money is None else min(max(money, study.built.committed), full)
            summaries[name] = study.solution.summary(amount)
    return summaries
