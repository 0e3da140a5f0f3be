"""Studies side by side."""

from collections.abc import Mapping
from pathlib import Path

from reachplan.explain.plan.summary import Summary
from reachplan.export.comparison import comparison_bytes
from reachplan.model.atomic import write_atomically
from reachplan.model.errors import InputError
from reachplan.model.facts import say
from reachplan.study.study import Study


def summaries_at(studies: Mapping[str, Study], money: float | None = None) -> dict[str, Summary]:
    """The plan of each solved study, at one budget as far as its curve has it, or as chosen."""
    summaries = {}
    for name, study in studies.items():
        if study.solution is not None and study.is_solved:
            full = study.scenario.settings.budget
            amount = None if money is None else min(max(money, study.built.committed), full)
            summaries[name] = study.solution.summary(amount)
    return summaries


def save_comparison(summaries: Mapping[str, Summary], path: Path) -> None:
    if path.suffix.lower() != ".xlsx":
        raise InputError(
            say("{path}: a comparison is an Excel workbook. End its name in .xlsx.", path=path)
        )
    if not summaries:
        raise InputError(say("There is no solved study to compare."))
    write_atomically(path, comparison_bytes(summaries))
