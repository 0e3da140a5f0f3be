"""The files of a study's plan, the same for the command line and for Python."""

from collections.abc import Collection
from pathlib import Path

from reachplan.explain.plan.summary import Summary
from reachplan.export.handover import Handover, names_of
from reachplan.model.language import ENGLISH, speaking
from reachplan.study.outputs import require_writable_file, require_writable_folder
from reachplan.study.study import Study


def plan_files(
    study: Study, summary: Summary, only_budget: int | None = None, *, with_indicators: bool = True
) -> Handover:
    """With what was solved, and every answer. The result's status is of one budget, or of all."""
    solution, found = study.current_solution(), study.next_sites
    files = solution.handover(summary, with_indicators=with_indicators)
    files.result = solution.result(only_budget)
    if found and study.still_holds(found.built):
        with speaking(ENGLISH):  # it goes only into a file for programs
            files.next_facilities = found.table()
    return files


def require_writable_plan(folder: Path, kinds: Collection[str], *inputs: Path) -> None:
    require_writable_folder(folder)
    for name in names_of(kinds):
        require_writable_file(folder / name, *inputs)
