"""`reachplan together`: one plan for several saved scenarios."""

from argparse import Namespace
from pathlib import Path

from reachplan.commands.arguments.basic import solve_options
from reachplan.commands.plan import check_outputs, solve_and_write
from reachplan.model.errors import InputError
from reachplan.model.facts import say
from reachplan.scenario.scenario import Member
from reachplan.scenario.typed import read_number
from reachplan.study.console.progress import tell
from reachplan.study.console.watching import announce_compiling
from reachplan.study.study import Study
from reachplan.study.together import study_together


def run(options: Namespace) -> int:
    weighted = [_path_and_weight(text) for text in options.members]
    options.scenario = paths = [path for path, _ in weighted]
    search = solve_options(options)
    check_outputs(options, also_read=paths)
    tell(say("Reading the scenarios."))
    announce_compiling()
    scenarios = {path: Study.open(path).scenario for path in paths}
    members = [Member(path.stem, scenarios[path], weight) for path, weight in weighted]
    return solve_and_write(study_together(members, options.budget, options.name), options, search)


def _path_and_weight(text: str) -> tuple[Path, float]:
    path, equals, weight = text.rpartition("=")
    if not equals or Path(text).is_file():
        return Path(text), 1
    try:
        return Path(path), read_number(weight)
    except InputError as error:
        raise InputError(say("The weight of {path}: {error}", path=path, error=error)) from error
