"""A doubt about the data, with what to do about it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from reachplan.model.facts import Fact

SERIOUS = 0.02  # from this stake up, a finding is shown beside the solve button and the result


@dataclass(frozen=True)
class Finding:
    """`stake` is roughly the share of the people whose answer it could change, from 0 to 1.

    `section` is the part of the Scenario page where it is mended. Where one click can do that,
    `fix` holds the settings to change and `fix_label` the button's words. Where it is a file
    that must be read in another way, `reread` holds its role and the `ReadOptions` to change.
    """

    text: Fact | str
    remedy: Fact | str | None = field(default=None, kw_only=True)
    stake: float = field(kw_only=True)
    section: str = field(default="", kw_only=True)
    fix: Mapping[str, Any] = field(default_factory=dict, kw_only=True, hash=False)
    reread: tuple[str, Mapping[str, Any]] | None = field(default=None, kw_only=True, hash=False)
    fix_label: Fact | str | None = field(default=None, kw_only=True)

    @property
    def is_serious(self) -> bool:
        return self.stake >= SERIOUS

    def __str__(self) -> str:
        return f"{self.text} {self.remedy or ''}".strip()
