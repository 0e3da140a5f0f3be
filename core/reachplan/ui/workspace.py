"""What one planner has in hand. It lives in the server, outside any widget or page."""

import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

from reachplan.build.built import Built
from reachplan.scenario.edits import Edit
from reachplan.scenario.scenario import Scenario
from reachplan.solve.options import SolveOptions
from reachplan.study.runs import Run
from reachplan.study.study import Study

PickKind = Literal["site", "road", "point"]


class Pick(NamedTuple):
    """What the planner asked about: a site, a road segment or a demand point, by position."""

    kind: PickKind
    position: int
    from_table: bool = False  # then the map moves to it


@dataclass(eq=False)
class Workspace:
    study: Study
    previous: Study | None = None  # before another region was opened
    kept: dict[str, Study] = field(default_factory=dict)
    search: SolveOptions = field(default_factory=SolveOptions)
    run: Run | None = None
    choices: dict[str, Any] = field(default_factory=dict)  # of widgets that are no settings
    sessions: set[str] = field(default_factory=set)  # the browser tabs that have shown it
    seen_at: float = field(default_factory=time.monotonic)
    lock: threading.RLock = field(default_factory=threading.RLock)

    @property
    def built(self) -> Built:
        return self.study.built

    @property
    def scenario(self) -> Scenario:
        return self.study.built.scenario

    @property
    def is_busy(self) -> bool:
        return self.run is not None and self.run.active

    def change(self, how: Callable[[Scenario], Scenario]) -> None:
        """Change the scenario, one tab at a time. If that is refused, all stays as it was."""
        with self.lock:
            self.study.change(how)

    def set(self, **settings: Any) -> None:
        self.change(lambda scenario: scenario.with_settings(**settings))

    def add_edits(self, *edits: Edit) -> None:
        self.change(lambda scenario: scenario.with_edits(*edits))

    def pick_in(self, built: Built) -> Pick | None:
        """What was last asked about, if its position is one in this build."""
        picked_in, pick = self.choices.get("pick", (None, None))
        return pick if picked_in is built else None

    def pick(self, built: Built, pick: Pick | None) -> None:
        self.choices["pick"] = (built, pick)
