"""The solver's tuning, as objects to pass in. No value here can make a result untrue."""

from dataclasses import dataclass, field, fields

from reachplan.model.errors import InputError
from reachplan.model.facts import say


@dataclass(frozen=True, kw_only=True)
class _Params:
    def __post_init__(self) -> None:
        values = {each.name: getattr(self, each.name) for each in fields(self)}
        if negative := [name for name, value in values.items() if not value >= 0]:
            raise InputError(
                say(
                    "{name}: {negative} must be 0 or more.",
                    name=type(self).__name__,
                    negative=", ".join(negative),
                )
            )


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
    milp_seconds: float = 2.0
    """The MILP solver's time for one node."""


@dataclass(frozen=True, kw_only=True)
class SearchParams(_Params):
    """The local search of `auto`."""

    fewest_nodes: int = 3000
    """A smaller instance does without, and so does not wait for its kernels to compile."""
    start_seconds: float = 0.3
    """The time that the bounds get first on a component that is not large."""
    least_share: float = 0.05
    """Of a task's time. Between this and `most_share`, it goes by the gap that each side closes."""
    most_share: float = 0.7
    work: int = 3_000_000
    """Arcs that one run looks at, about. It grows with the time that the search has had."""


@dataclass(frozen=True, kw_only=True)
class AreaParams(_Params):
    """The work by areas, with which `auto` begins on a large network."""

    fewest_purchases: int = 1500
    """From this many, an instance with projects or with slow ways goes by areas."""
    always_from_nodes: int = 100_000
    """From this size any instance does, and never goes on to branch and cut."""
    homes: int = 2000
    """Demand nodes in an area."""
    fewest_areas: int = 4
    """A network with few homes gets smaller areas."""
    most_areas: int = 40
    """One with very many gets larger ones, since each area's turn also passes over every item."""
    largest_core: float = 0.6
    """The share of nodes that shortcuts cannot skip, beyond which none are made."""
    turn_seconds: float = 0.7
    """How long a worker searches before its findings are merged."""
    stall_share: float = 0.02
    """Branch and cut takes over once doubling the time has closed less of the gap than this."""


@dataclass(frozen=True, kw_only=True)
class RecursionParams(_Params):
    """The dynamic program."""

    most_steps: int = 3000
    """Operations on tables that the recursion may take for one piece, with no solver."""
    most_steps_in_auto: int = 300
    """The same for `auto`, which has a quicker way with denser blocks."""
    small_component_nodes: int = 400
    """Up to this size the recursion goes first, as it ends sooner than a sweep of multipliers."""
    most_labels_in_auto: int = 30_000
    """Labels in one table at which `auto` leaves a component to branch and cut."""
    most_roads_to_divide: int = 3000
    """`auto` hangs tables on the large block of a component up to this size. Beyond, it slows."""
    most_labels: int = 2_000_000
    """Labels in one table at which the recursion over a whole network gives up."""
    small_block_nodes: int = 8
    """`block-dp` gives a solver the blocks with more nodes than this, unless they are rings."""
    most_hanging_labels: int = 600
    """A larger table stays out of the model above it, which takes its sites and roads instead."""
    fewest_hanging_purchases: int = 2
    """So does a table of fewer sites and roads than this."""
    most_levels: int = 300
    """Signed radii at a cut point, beyond which a block is solved as part of its parent."""
    most_block_roads: int = 250
    """So is a block with more roads than this. Such a root block is searched by tasks."""
    table_share: float = 0.7
    """The share of its time that `block-dp` may spend on tables, before large root blocks."""
    block_share: float = 0.6
    """The share of what remains of that time which one block may take."""
    tree_share: float = 0.25
    """The share of a block's time for the recursion on spanning trees that the LP suggests."""
    milp_depth: int = 3
    """Branchings that have failed to settle a block's state, before the MILP solver is asked."""


@dataclass(frozen=True, kw_only=True)
class MilpParams(_Params):
    """The calls to CBC and HiGHS."""

    trial_seconds: float = 4.0
    """CBC's time for the tiny problem that it has to answer before it is believed."""
    most_coefficients_in_process: int = 10_000
    """A larger model goes to HiGHS in a child process, which can be ended at the deadline."""


@dataclass(frozen=True, kw_only=True)
class CapacityParams(_Params):
    """`auto` on an instance with capacity."""

    turn_seconds: float = 1.0
    """How long a worker stays with one technique."""
    road_seconds: float = 0.4
    """The time for finding roads to go with one set of sites."""
    area_homes: int = 8000
    """Demand nodes in an area of a large instance, on average."""
    area_seconds: float = 2.0
    """The time for one pass over the roads that an area might add."""
    stall_share: float = 0.05
    """Cutting stops when five rounds close less than this share of the gap."""
    most_catchment_nodes: int = 40_000_000
    """Nodes in all catchments together, beyond which sites are sampled and no LP is built."""
    most_layer_nodes: int = 30_000
    """Nodes in the catchments that roads can widen, up to which the LP models each of them."""


@dataclass(frozen=True, kw_only=True)
class SolverParams:
    """All tuning. `SolveOptions.params` holds one."""

    scheduling: SchedulingParams = field(default_factory=SchedulingParams)
    branching: BranchingParams = field(default_factory=BranchingParams)
    search: SearchParams = field(default_factory=SearchParams)
    areas: AreaParams = field(default_factory=AreaParams)
    recursion: RecursionParams = field(default_factory=RecursionParams)
    milp: MilpParams = field(default_factory=MilpParams)
    capacity: CapacityParams = field(default_factory=CapacityParams)
    close_undivided: bool = True
    """Whether `auto` hands what its components leave open to a model of the whole network."""
