"""`reachplan solve`: from an instance file to a result file."""

from argparse import Namespace
from dataclasses import replace

from reachplan.commands.arguments.basic import solve_options
from reachplan.explain.text.stop_reason import stop_reason
from reachplan.model.curve import Curve
from reachplan.model.errors import InputError
from reachplan.model.facts import say
from reachplan.model.files import read_instance, write_result
from reachplan.solve.engine import solve
from reachplan.solve.monitor import Monitor
from reachplan.study.console.interrupts import cancelling_on_interrupt
from reachplan.study.console.progress import answer, tell
from reachplan.study.console.watching import announce_compiling, gap_headline, watched
from reachplan.study.outputs import require_writable_file


def run(options: Namespace) -> int:
    require_writable_file(options.out, options.instance)
    instance = read_instance(options.instance, options.radius)
    if options.budget is not None:
        instance = replace(instance, budget=options.budget)
    search = solve_options(options, instance.budget if options.single else None)
    announce_compiling()
    curve, monitor = Curve(instance), Monitor()
    with cancelling_on_interrupt(monitor.cancel):
        try:
            with watched(monitor, search.time_limit, gap_headline(curve, search.only_budget)):
                result = solve(instance, search, curve=curve, monitor=monitor)
        except InputError as error:
            raise InputError(f"{options.instance}: {error}") from error
        write_result(options.out, result)
    for note in result.notes:
        tell(note)
    budget = instance.budget
    figures = say(
        "A budget of {budget:,} covers {covered:,}, and at most {bound:,}. Gap of the gain "
        "{gap:.2%}.",
        budget=budget,
        covered=curve.plan_at(budget).covered,
        bound=curve.bound_at(budget),
        gap=curve.gap_of_gain(budget),
    )
    mean_gap = [] if options.single else [say("Mean gap {gap:.2%}.", gap=curve.mean_gap())]
    answer(" ".join([stop_reason(result), figures, *mean_gap]))
    return 0
