"""`reachplan sweep`: a grid of regions, radii and costs into one table."""

from argparse import Namespace

from reachplan.commands.arguments.basic import solve_options
from reachplan.commands.arguments.settings import given_settings
from reachplan.commands.regions import input_files, reading_of, regions_of, request_for
from reachplan.model.errors import InputError, ReachplanError
from reachplan.model.facts import say
from reachplan.solve.warmup import compile_kernels, kernels_ready
from reachplan.study.console.progress import answer, progress_bar, tell
from reachplan.study.console.watching import announce_compiling
from reachplan.study.opening import read_scenario
from reachplan.study.outputs import require_writable_file
from reachplan.study.sweep.grid import GRID, combinations
from reachplan.study.sweep.runner import Sweep
from reachplan.study.sweep.table import SweepTable
from reachplan.study.sweep.workers import open_workers


def run(options: Namespace) -> int:
    regions, given, search = regions_of(options), given_settings(options), solve_options(options)
    grid, shared = combinations(given), {name: given[name] for name in given.keys() - {*GRID}}
    reading_of(options)
    require_writable_file(options.out, *input_files(options), *options.scenario)
    table, total = SweepTable(options.out), len(regions) * len(grid)
    announce_compiling()
    if search.scheduler is None and not kernels_ready():
        compile_kernels()  # once here, and not in every worker
    with open_workers(min(search.workers, total), search.scheduler) as submit:
        sweep = Sweep(table, submit, search, options.single)

        def read() -> tuple[float, str]:
            done = sum(sweep.counts.copy().values())
            return done / total, say("{done:,} of {total:,} done", done=done, total=total)

        try:
            with progress_bar(read):
                for region in regions:
                    try:
                        scenario = read_scenario(request_for(region, options, shared), tell)
                    except InputError as error:
                        sweep.refuse_region(len(grid), str(error))
                        continue
                    for changes in grid:
                        sweep.add(str(region.value), scenario.with_settings(**changes))
                sweep.collect()
        except KeyboardInterrupt:
            tell(say("{progress}. Run the same command again to go on.", progress=read()[1]))
            raise
        finally:
            sweep.stop()
    counts = sweep.counts
    said = [
        say(
            "{solved:,} solved and {kept:,} kept from before, of {total:,}.",
            solved=counts["solved"],
            kept=counts["kept"],
            total=total,
        )
    ]
    said += [say("The table is {path}.", path=options.out)] * options.out.exists()
    answer(" ".join(said))
    if sweep.problems:
        kind = ReachplanError if counts["failed"] else InputError
        raise kind("\n".join(dict.fromkeys(sweep.problems)))
    return 0
