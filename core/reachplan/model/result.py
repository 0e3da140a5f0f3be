"""What a finished run hands back."""

from dataclasses import dataclass
from typing import Literal

from reachplan.model.curve import Curve

Status = Literal["optimal", "time_limit", "cancelled"]


@dataclass(frozen=True)
class Result:
    """A curve, and why work on it stopped. `notes` tell of faults that the run survived."""

    curve: Curve
    method: str
    status: Status
    seconds: float = 0.0
    notes: tuple[str, ...] = ()
