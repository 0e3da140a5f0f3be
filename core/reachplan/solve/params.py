"""The solver's tuning, as objects to pass in. No value here can make a result untrue."""

from dataclasses import dataclass, field, fields

from reachplan.model.errors import InputError


@dataclass(frozen=True, kw_only=True)
class _Params:
    def __post_init__(self) -> None:
        values = {each.name: getattr(self, each.name) for each in fields(self)}
        if negative := [name for name, value in values.items() if not value >= 0]:
            raise InputError(f"{type(self).__name__}: {', '.join(negative)} must be 0 or more.")


@dataclass(frozen=True, kw_only=True)
class SchedulingParams(_Params):
    """How `auto` shares time between components and workers."""

    most_cells: int = 12_000
    """Steps in the grid of budgets. Finer costs are rounded, and the bounds widened to match."""
    longest_turn_seconds: float = 1.0
    """How long a worker keeps a task before its findings are merged."""
    split_after_seconds: float = 0.05
    """The time that a task must have had before it may be shared between two workers."""
    grace_seconds: float = 0.8
    """How long past the deadline to wait for the turns under way."""
    last_plans_seconds: float = 0.3
    """How long past the deadline plans may still be evaluated."""
    most_faults: int = 3
    """Failed turns after which a task is no longer started again."""
    large_component_items: int = 1500
    """Purchases from which a fine sweep of multipliers costs far less than the first LP."""


@dataclass(frozen=True, kw_only=True)
class BranchingParams(_Params):
    """The branch and cut of `auto`."""

    large_lp_columns: int = 4000
    """Free columns from which the root is first cut with the budget row relaxed, as quicker."""
    restrict_below_share: float = 0.4
    """The share of free columns below which an LP of only those is built."""
    restrict_from_columns: int = 300
    """The fewest columns at which that is worth while."""
    plunge_nodes: int = 30
    """Nodes taken depth first after a restricted LP is built, so that it is used again."""
    stall_share: float = 0.05
    """Cutting stops when four rounds close less than this share of a node's gap."""
    milp_depth: int = 16
    """Branchings that have failed to settle a budget, before the MILP solver is asked."""
    milp_cells: int = 1
    """The most budgets that a node may have open when it goes to the MILP solver."""
    milp_seconds: float = 2.0
    """The MILP solver's time for one node."""


@dataclass(frozen=True, kw_only=True)
class RecursionParams(_Params):
    """The dynamic program."""

    most_spanning_trees: int = 12
    """`auto` solves a block by the recursion if it has no more spanning trees than this."""
    small_component_nodes: int = 400
    """Up to this size the recursion goes first, as it ends sooner than a sweep of multipliers."""
    most_labels_in_auto: int = 30_000
    """Labels in one table at which `auto` leaves a component to branch and cut."""
    most_labels: int = 2_000_000
    """Labels in one table at which the recursion over a whole network gives up."""
    most_levels: int = 160
    """Signed radii at a cut point, beyond which `block-dp` takes an even sample."""
    reserve_share: float = 0.05
    """The share of its time that `block-dp` keeps for putting the tables together."""


@dataclass(frozen=True, kw_only=True)
class MilpParams(_Params):
    """The calls to CBC and HiGHS."""

    trial_seconds: float = 4.0
    """CBC's time for the tiny problem that it has to answer before it is believed."""
    most_coefficients_in_process: int = 10_000
    """A larger model goes to HiGHS in a child process, which can be ended at the deadline."""


@dataclass(frozen=True, kw_only=True)
class SolverParams:
    """All tuning. `SolveOptions.params` holds one."""

    scheduling: SchedulingParams = field(default_factory=SchedulingParams)
    branching: BranchingParams = field(default_factory=BranchingParams)
    recursion: RecursionParams = field(default_factory=RecursionParams)
    milp: MilpParams = field(default_factory=MilpParams)
    close_undivided: bool = True
    """Whether `auto` hands what its components leave open to a model of the whole network."""
