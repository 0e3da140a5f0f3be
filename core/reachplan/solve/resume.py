"""What one run leaves for the next, beyond the curve."""

import threading
from typing import Any

from reachplan.model.instance import Instance


class ResumeState:
    """Reductions, cuts and open search nodes, kept in memory between runs on one instance.

    Pass the same object to each `solve`, and a later run goes on where the earlier one stopped.
    Without it a run keeps the curve's plans and bounds, but does their work again. It holds one
    instance's work at a time, and drops that when it meets another. Copies and pickles are empty.
    """

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._fingerprint = ""
        self._kept: dict[str, Any] = {}

    def keep(self, instance: Instance, technique: str, state: object) -> None:
        """Hold a technique's unfinished work on this instance."""
        with self._lock:
            if instance.fingerprint != self._fingerprint:
                self._fingerprint, self._kept = instance.fingerprint, {}
            self._kept[technique] = state

    def take(self, instance: Instance, technique: str) -> Any:
        """Hand back that work, or None. It is no longer held, so two runs never share it."""
        with self._lock:
            same = instance.fingerprint == self._fingerprint
            return self._kept.pop(technique, None) if same else None

    def clear(self) -> None:
        """Free the memory."""
        with self._lock:
            self._kept = {}

    def __reduce__(self) -> tuple[type["ResumeState"], tuple[()]]:
        return ResumeState, ()
