"""`reachplan compare`: saved scenarios side by side."""

from argparse import Namespace
from pathlib import Path

from reachplan.explain.text.words import percent, percent_at_most
from reachplan.export.comparison import table_by_region
from reachplan.model.errors import InputError
from reachplan.model.facts import say
from reachplan.study.comparison import save_comparison, summaries_at
from reachplan.study.console.progress import answer
from reachplan.study.outputs import require_writable_file
from reachplan.study.study import Study


def run(options: Namespace) -> int:
    paths: list[Path] = options.scenarios
    if options.out:
        require_writable_file(options.out, *paths)
    are_distinct = len({path.stem for path in paths}) == len(paths)
    studies = {path.stem if are_distinct else str(path): _solved(path) for path in paths}
    summaries = summaries_at(studies, options.budget)
    if options.out:
        save_comparison(summaries, options.out)
    for region, names in table_by_region(summaries).groupby("region", sort=False)["scenario"]:
        answer(region)
        for name in names:
            summary = summaries[name]
            totals, settings = summary.outcome.totals, summary.built.scenario.settings
            gap = percent_at_most(summary.bound - summary.found, max(summary.bound, 1))
            covers = say(
                "{name}: {count:,} person ({share}) {reach}, for {cost}.",
                "{name}: {count:,} people ({share}) {reach}, for {cost}.",
                name=name,
                count=totals.covered,
                share=percent(totals.share),
                reach=summary.built.reach,
                cost=settings.money(summary.outcome.cost),
            )
            unproven = say("The gap to the bound is {gap}.", gap=gap)
            proof = say("Proven best.") if summary.proven else unproven
            answer(f"  {covers} {proof}")
    return 0


def _solved(path: Path) -> Study:
    study = Study.open(path)
    if not study.is_solved:
        raise InputError(
            say(
                "{path} holds no result. Solve it with reachplan plan --scenario and "
                "--save-scenario.",
                path=path,
            )
        )
    return study
