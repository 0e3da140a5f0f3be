"""What a worker has to report besides plans and bounds."""

from collections import Counter
from dataclasses import dataclass, field


@dataclass
class WorkLog:
    """It travels with the work, so it also comes back from a cluster.

    `solves` counts by "lp", "cbc" and "highs". `notes` are sentences for the planner.
    """

    solves: Counter[str] = field(default_factory=Counter)
    notes: set[str] = field(default_factory=set)
