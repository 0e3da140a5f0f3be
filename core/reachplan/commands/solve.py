"""`reachplan solve`: from an instance file to a result file."""

from argparse import Namespace
from dataclasses import replace

from reachplan.commands.interrupts import cancelling_on_interrupt
from reachplan.commands.outputs import require_writable_file
from reachplan.commands.progress import answer, tell
from reachplan.commands.running import ENDINGS, announce_compiling, settings_from, solve_watched
from reachplan.model.curve import Curve
from reachplan.model.errors import InputError
from reachplan.model.files import read_instance, write_result
from reachplan.solve.monitor import Monitor


def run(options: Namespace) -> int:
    require_writable_file(options.out, options.instance)
    instance = read_instance(options.instance)
    overrides = {name: getattr(options, name) for name in ("budget", "radius")}
    instance = replace(instance, **{name: n for name, n in overrides.items() if n is not None})
    settings = settings_from(options, instance.budget if options.single else None)
    announce_compiling()
    monitor = Monitor()
    with cancelling_on_interrupt(monitor.cancel):
        try:
            result = solve_watched(Curve(instance), settings, monitor)
        except InputError as error:
            raise InputError(f"{options.instance}: {error}") from error
        write_result(options.out, result)
    for note in result.notes:
        tell(note)
    curve, budget = result.curve, instance.budget
    mean_gap = "" if options.single else f" Mean gap {curve.mean_gap():.2%}."
    answer(
        f"{ENDINGS[result.status]} after {result.seconds:.1f} s. A budget of {budget:,} covers "
        f"{curve.plan_at(budget).covered:,}, and at most {curve.bound_at(budget):,}.{mean_gap}"
    )
    return 0
