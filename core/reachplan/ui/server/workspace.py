"""What one planner has in hand. It lives in the server, outside any widget or page."""

import threading
import time
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

from reachplan.building.built import Built
from reachplan.scenario.edits import Edit
from reachplan.scenario.scenario import Scenario
from reachplan.solve.options import SolveOptions
from reachplan.study.runs import Run
from reachplan.study.saving.archive import Archive
from reachplan.study.study import Study

PickKind = Literal["site", "road", "point"]


class Pick(NamedTuple):
    """What the planner asked about: a site, a road segment or a demand point, by position."""

    kind: PickKind
    position: int
    from_table: bool = False  # then the map moves to it


@dataclass(eq=False)
class Recent:
    """A study that was left for another. It is in memory, or has a `record` on the archive."""

    name: str
    about: str
    record: dict[str, Any] | None = None
    study: Study | None = None


@dataclass(eq=False)
class Saving:
    """Where a workspace is saved, if anywhere, and how that stands."""

    archive: Archive | None = None
    state: Hashable = None  # as last saved
    problem: str = ""
    not_before: float = 0.0
    lock: threading.Lock = field(default_factory=threading.Lock)


@dataclass(eq=False)
class Workspace:
    study: Study
    recent: list[Recent] = field(default_factory=list)  # the latest first
    saving: Saving = field(default_factory=Saving)
    kept: dict[str, Study] = field(default_factory=dict)
    search: SolveOptions = field(default_factory=SolveOptions)
    run: Run | None = None
    choices: dict[str, Any] = field(default_factory=dict)  # of widgets that are no settings
    sessions: set[str] = field(default_factory=set)  # the browser tabs that have shown it
    seen_at: float = field(default_factory=time.monotonic)
    lock: threading.RLock = field(default_factory=threading.RLock)

    def __post_init__(self) -> None:
        self.first_built = self.study.built

    @property
    def built(self) -> Built:
        return self.study.built

    @property
    def scenario(self) -> Scenario:
        return self.study.built.scenario

    @property
    def holds_work(self) -> bool:
        """False after a visit that only looked."""
        study = self.study
        is_changed = study.built is not self.first_built
        return bool(is_changed or study.solution or study.files or self.kept or self.recent)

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
