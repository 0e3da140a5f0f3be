"""How a run is to be carried out. Light to import, for the command line's sake."""

import os
from dataclasses import dataclass, field

from reachplan.model.errors import InputError
from reachplan.model.facts import say
from reachplan.solve.params import SolverParams

METHODS = ("auto", "tree-dp", "block-dp", "cut-mip", "flow-mip", "tree-mip")
SOLVERS = ("cbc", "highs")
BLOCK_MODELS = ("cut", "flow")
MOST_WORKERS = 256


def default_workers() -> int:
    """The machine's cores, up to the eight that one solve keeps busy."""
    return min(os.cpu_count() or 1, 8)


@dataclass(frozen=True, kw_only=True)
class SolveOptions:
    """The choices for one run.

    `time_limit` is in seconds. `only_budget` spends all the time on that budget, in the instance's
    unit of cost. `solver` takes the integer programs. `scheduler` is a Dask address.
    """

    method: str = "auto"
    solver: str = "cbc"
    block_model: str = "cut"
    time_limit: float = 60.0
    workers: int = field(default_factory=default_workers)
    only_budget: int | None = None
    scheduler: str | None = None
    params: SolverParams = field(default_factory=SolverParams, repr=False)

    def __post_init__(self) -> None:
        for name, value, choices in (
            ("method", self.method, METHODS),
            ("solver", self.solver, SOLVERS),
            ("block model", self.block_model, BLOCK_MODELS),
        ):
            if value not in choices:
                raise InputError(
                    say(
                        "The {name} must be one of {choices}, not {value}.",
                        name=name,
                        choices=[*choices],
                        value=repr(value),
                    )
                )
        if not self.time_limit >= 0:
            raise InputError(
                say(
                    "The time limit must be 0 seconds or more, not {time_limit}.",
                    time_limit=self.time_limit,
                )
            )
        if not 1 <= self.workers <= MOST_WORKERS:
            raise InputError(
                say(
                    "Workers must number 1 to {most_workers}, not {workers}.",
                    most_workers=MOST_WORKERS,
                    workers=self.workers,
                )
            )
        if self.only_budget is not None and self.only_budget < 0:
            raise InputError(
                say(
                    "The budget cannot be negative, and is {only_budget}.",
                    only_budget=self.only_budget,
                )
            )
