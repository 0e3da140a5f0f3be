"""What a finished run hands back."""

from dataclasses import KW_ONLY, dataclass, field
from typing import Literal

from reachplan.model.curve import Curve

# Whether the curve is proven. The file format fixes these three, so "time_limit" stands for
# every stop that is neither a proof nor a cancel.
Status = Literal["optimal", "time_limit", "cancelled"]

StopReason = Literal[
    "proven",  # plan and bound meet at every budget that was asked for
    "time_limit",
    "cancelled",
    "exhausted",  # time remained, but the method had nothing left to try
    "fault",  # an unexpected error, whose traceback is in the log
    "unrecorded",  # no run was made, or its file does not say
]


@dataclass(frozen=True, kw_only=True)
class ComponentReport:
    """One piece of the network, the `technique` last used on it, and whether that settled it."""

    name: str
    junctions: int
    technique: str
    settled: bool


@dataclass(frozen=True, kw_only=True)
class SolveStatistics:
    """What one run did. LPs always go to HiGHS; the other two counts are of integer programs."""

    components: tuple[ComponentReport, ...] = ()
    lp_solves: int = 0
    cbc_solves: int = 0
    highs_solves: int = 0


@dataclass(frozen=True)
class Result:
    """A curve, and how work on it went. `notes` tell a planner of any faults on the way."""

    curve: Curve
    method: str
    status: Status
    seconds: float = 0.0
    notes: tuple[str, ...] = ()
    _: KW_ONLY
    stop_reason: StopReason = "unrecorded"
    statistics: SolveStatistics = field(default_factory=SolveStatistics)
