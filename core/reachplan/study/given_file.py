"""An upload with the planner's word on how to read it."""

import secrets
from dataclasses import dataclass, field

from reachplan.model.facts import Fact, as_fact
from reachplan.scenario.layers import ReadOptions
from reachplan.scenario.uploads import Upload


@dataclass(frozen=True)
class GivenFile:
    """It is kept so that it can be read again in another way."""

    parts: tuple[Upload, ...]
    options: ReadOptions = field(default_factory=ReadOptions)
    problem: Fact | None = None  # why it is not in use
    # Differs for each reading, so that a form about it starts afresh.
    key: str = field(default_factory=lambda: secrets.token_hex(4), init=False, compare=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "problem", as_fact(self.problem) if self.problem else None)

    @property
    def source(self) -> Upload | tuple[Upload, ...]:
        return self.parts[0] if len(self.parts) == 1 else self.parts
