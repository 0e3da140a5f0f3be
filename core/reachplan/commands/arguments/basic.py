"""The options that need no geodata library: of `app`, `solve`, `compare` and the solver."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from reachplan.commands.arguments.values import money, seconds, whole
from reachplan.solve.options import BLOCK_MODELS, METHODS, SOLVERS, SolveOptions


def add_app(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("--port", type=whole, metavar="N", help="default: the first free one from 8501")
    add("--host", default="127.0.0.1", help="the address to listen on (default: %(default)s)")
    add("--scenario", type=Path, metavar="FILE", help="open on this scenario file")
    add("--base-url-path", metavar="PREFIX", help="serve under this URL prefix, behind a proxy")
    add("--no-browser", action="store_true", help="do not open a browser")


def add_solve(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("instance", type=Path, metavar="INSTANCE.json")
    add("--out", type=Path, required=True, metavar="RESULT.json", help="the file to write")
    add("--budget", type=whole, metavar="B", help="default: the instance's")
    add("--radius", type=whole, metavar="D", help="default: the instance's")
    add_solver(parser)


def add_compare(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("scenarios", type=Path, nargs="+", metavar="SCENARIO", help="saved with its result")
    add("--budget", type=money, metavar="MONEY", help="default: each one's chosen budget")
    add("--out", type=Path, metavar="FILE.xlsx", help="also write a workbook")


def add_solver(parser: ArgumentParser) -> None:
    add, usual = parser.add_argument_group("solving").add_argument, SolveOptions()
    stated = "default: %(default)s"
    add(
        "--time-limit",
        type=seconds,
        default=usual.time_limit,
        metavar="SECONDS",
        help="for each solve, reading and writing aside (default: %(default)g)",
    )
    add("--single", action="store_true", help="work on the full budget alone, not the whole curve")
    add(
        "--workers", type=whole, default=usual.workers, metavar="N", help=f"cores to use ({stated})"
    )
    add("--scheduler", metavar="ADDRESS", help="work on the Dask cluster at this address")
    add("--method", choices=METHODS, help="default: auto, or block-dp for the Zeeland example")
    add("--solver", choices=SOLVERS, default=usual.solver, help=stated)
    add(
        "--block-model",
        choices=BLOCK_MODELS,
        default=usual.block_model,
        help=f"of block-dp ({stated})",
    )


def solve_options(options: Namespace, only_budget: int | None = None) -> SolveOptions:
    return SolveOptions(
        method=options.method or "auto",
        solver=options.solver,
        block_model=options.block_model,
        time_limit=options.time_limit,
        workers=options.workers,
        only_budget=only_budget,
        scheduler=options.scheduler,
    )
