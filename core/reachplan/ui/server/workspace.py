"""What one planner has in hand. It lives in the server, outside any widget or page."""

import secrets
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

import shapely

from reachplan.building.built import Built
from reachplan.model.errors import InputError
from reachplan.model.facts import Fact, phrase, say
from reachplan.scenario.edits import Edit
from reachplan.scenario.scenario import Scenario
from reachplan.solve.options import SolveOptions
from reachplan.study.runs import Run
from reachplan.study.saving.archive import Archive
from reachplan.study.saving.records import state_of
from reachplan.study.study import Study

MOST_KEPT = 12
LARGE_NODES = 150_000  # from which a search of the whole instance is felt on a page
PRESENT = phrase("Present scenario")
_LONGEST_PAUSE_SECONDS = 3.0

PickKind = Literal["site", "road", "point", "proposal"]


class Pick(NamedTuple):
    """What was asked about: a site, a road segment, a demand point or a proposal, by position."""

    kind: PickKind
    position: int
    from_table: bool = False  # then the map moves to it


@dataclass(eq=False)
class Recent:
    """A study that was left for another. It is in memory, or has a `record` on the archive."""

    name: str
    about: Fact
    record: dict[str, Any] | None = None
    study: Study | None = None
    is_untouched: bool = False  # a copy of an example or of a kept scenario, with no work in it
    left_on: str = ""  # an ISO date
    key: str = field(default_factory=lambda: secrets.token_hex(4), init=False)


@dataclass(eq=False)
class Saving:
    """Where a workspace is saved, if anywhere, and how that stands."""

    archive: Archive | None = None
    state: object = None  # as last saved
    problem: str = ""
    not_before: float = 0.0
    lock: threading.Lock = field(default_factory=threading.Lock)


@dataclass(eq=False)
class Answering:
    """Slow answers take turns. `asked_at` is when a page last waited for any of them."""

    turn: threading.Lock = field(default_factory=threading.Lock)
    asked_at: float = 0.0
    _paused_until: float = 0.0

    @contextmanager
    def paused(self) -> Iterator[None]:
        """While a page is made. There is a limit, as the page may need what an answer has begun."""
        self._paused_until = time.monotonic() + _LONGEST_PAUSE_SECONDS
        try:
            yield
        finally:
            self._paused_until = 0.0

    def wait_while_paused(self) -> None:
        while time.monotonic() < self._paused_until:
            time.sleep(0.02)


@dataclass(eq=False)
class Workspace:
    study: Study
    recent: list[Recent] = field(default_factory=list)  # the latest first
    saving: Saving = field(default_factory=Saving)
    kept: dict[str, Study] = field(default_factory=dict)
    search: SolveOptions = field(default_factory=SolveOptions)
    run: Run | None = None
    choices: dict[str, Any] = field(default_factory=dict)  # how pages look; never saved
    notices: list[str] = field(default_factory=list)  # about saved work, until they are dismissed
    sessions: set[str] = field(default_factory=set)  # the browser tabs that have shown it
    seen_at: float = field(default_factory=time.monotonic)
    lock: threading.RLock = field(default_factory=threading.RLock)
    answering: Answering = field(default_factory=Answering)

    def __post_init__(self) -> None:
        # The study's state when it was opened, if it can be opened again from the same place.
        self.untouched: object = state_of(self.study)

    @property
    def built(self) -> Built:
        return self.study.built

    @property
    def scenario(self) -> Scenario:
        return self.study.built.scenario

    @property
    def is_large(self) -> bool:
        return self.built.instance.node_count > LARGE_NODES

    @property
    def is_untouched(self) -> bool:
        return state_of(self.study) == self.untouched

    @property
    def holds_work(self) -> bool:
        """False after a visit that only looked."""
        return bool(self.kept or self.recent or not self.is_untouched)

    @property
    def is_busy(self) -> bool:
        return self.run is not None and self.run.active

    @contextmanager
    def changing(self) -> Iterator[Study]:
        """The study, for one tab at a time. A run ends if its solution is put away meanwhile."""
        with self.lock:
            study, solution = self.study, self.study.solution
            yield study
            if self.run and self.run.active and solution and study.solution is not solution:
                self.run.monitor.cancel()

    def change(self, how: Callable[[Scenario], Scenario]) -> None:
        """Change the scenario. If that is refused, all stays as it was."""
        with self.changing() as study:
            study.change(how)

    def set(self, **settings: Any) -> None:
        self.change(lambda scenario: scenario.with_settings(**settings))

    def add_edits(self, *edits: Edit) -> None:
        with self.changing() as study:
            study.add_edits(*edits)

    @property
    def free_name(self) -> str:
        names = (say("Scenario {number}", number=n)[:] for n in range(1, MOST_KEPT + 2))
        return next(name for name in names if name not in self.kept)

    def keep(self, name: str) -> None:
        """Keep a copy of the study under a name, to compare with."""
        with self.lock:
            name = name.strip() or self.free_name
            if name in (*self.kept, PRESENT, say(PRESENT)):
                raise InputError(
                    say(
                        'The name "{name}" is taken. Choose another, or remove that scenario.',
                        name=name,
                    )
                )
            if len(self.kept) >= MOST_KEPT:
                raise InputError(
                    say("Up to {most} scenarios can be kept. Remove one first.", most=MOST_KEPT)
                )
            self.kept[name] = self.study.copy()

    def remove_kept(self, name: str) -> None:
        with self.lock:
            self.kept.pop(name, None)

    def remove_recent(self, recent: Recent) -> None:
        with self.lock:
            self.recent = [each for each in self.recent if each is not recent]

    @property
    def area(self) -> shapely.Geometry | None:
        """To cut a roads file to, or to download: the one chosen since these roads came in.

        Until one is, it is the area that their file was cut to.
        """
        chosen_on, chosen = self.choices.get("area", (None, None))
        if chosen_on is self.scenario.extract:
            return chosen
        return self.scenario.area if "roads" in self.study.files else None

    def choose_area(self, area: shapely.Geometry | None) -> None:
        self.choices["area"] = (self.scenario.extract, area)

    def pick_in(self, built: Built) -> Pick | None:
        """What was last asked about, if its position is one in this build."""
        picked_in, pick = self.choices.get("pick", (None, None))
        return pick if picked_in is built else None

    def pick(self, built: Built, pick: Pick | None) -> None:
        self.choices["pick"] = (built, pick)
