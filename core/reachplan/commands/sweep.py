"""`reachplan sweep`: a grid of regions, radii and costs into one table."""

import itertools
from argparse import Namespace
from typing import Any

from reachplan.commands.arguments.settings import GRID
from reachplan.commands.outputs import require_writable_file
from reachplan.commands.progress import answer, progress_bar, tell
from reachplan.commands.regions import input_files, load_region, reading_of, regions_of
from reachplan.commands.running import announce_compiling, settings_from
from reachplan.model.errors import InputError, ReachplanError
from reachplan.scenario.settings import Radius, ScenarioSettings
from reachplan.solve.warmup import compile_kernels, kernels_ready
from reachplan.study.sweep.runner import Sweep
from reachplan.study.sweep.table import SweepTable
from reachplan.study.sweep.workers import open_workers


def run(options: Namespace) -> int:
    regions, grid, settings = regions_of(options), _grid(options), settings_from(options)
    shared = Namespace(**vars(options) | dict.fromkeys(GRID))
    reading_of(options)
    require_writable_file(options.out, *input_files(options), *options.scenario)
    table, total = SweepTable(options.out), len(regions) * len(grid)
    announce_compiling()
    if settings.scheduler is None and not kernels_ready():
        compile_kernels()  # once here, and not in every worker
    with open_workers(min(settings.workers, total), settings.scheduler) as submit:
        sweep = Sweep(table, submit, settings, options.single)

        def read() -> tuple[float, str]:
            done = sum(sweep.counts.copy().values())
            return done / total, f"{done:,} of {total:,} done"

        try:
            with progress_bar(read):
                for region in regions:
                    try:
                        scenario, _ = load_region(region, shared, tell)
                    except InputError as error:
                        sweep.refuse_region(len(grid), str(error))
                        continue
                    for changes in grid:
                        sweep.add(str(region.value), scenario.with_settings(**changes))
                sweep.collect()
        except KeyboardInterrupt:
            tell(f"{read()[1]}. Run the same command again to go on.")
            raise
        finally:
            sweep.stop()
    counts = sweep.counts
    tally = f"{counts['solved']:,} solved and {counts['kept']:,} kept from before, of {total:,}"
    answer(f"{tally}. The table is {options.out}." if options.out.exists() else f"{tally}.")
    if sweep.problems:
        kind = ReachplanError if counts["failed"] else InputError
        raise kind("\n".join(dict.fromkeys(sweep.problems)))
    return 0


def _grid(options: Namespace) -> list[dict[str, Any]]:
    """Every combination. Where an option is not given, each region keeps its own value."""
    axes = {name: values for name in GRID if (values := getattr(options, name))}
    if "radius" in axes:
        axes["radius"] = map(Radius.parse, axes["radius"])
    combinations = itertools.product(*map(dict.fromkeys, axes.values()))
    grid = [dict(zip(axes, values, strict=True)) for values in combinations]
    for changes in grid:
        ScenarioSettings().changed(**changes)  # refuse a bad value before any work
    return grid
