"""How a layer is declared. Its flag, keyword, upload box and credit all follow from that."""

from dataclasses import dataclass, field
from typing import Any

PLACE_COLUMNS = ("lon", "lat", "geometry")


@dataclass(frozen=True, kw_only=True)
class Role:
    """The part that a file plays in a scenario.

    `reader` is "module.function" within `reachplan.read`. It is called with the source and its
    `ReadOptions`, and by keyword with each of `needs`: "near" (the roads' bounds), "area",
    "kind" (of facility) or "settings". `section`, `fold` and `help` are as for a setting.
    """

    label: str
    help: str
    reader: str
    section: str
    fold: str = ""
    needs: tuple[str, ...] = ("near",)
    columns: tuple[str, ...] = ()  # the roles of its columns, which a planner can correct
    # A setting that picks between the file and other sources. A new file sets it to "auto", and
    # the word "none" in place of a file sets it to that, if it is among its choices.
    chooser: str = ""


def layer(label: str, **declared: Any) -> Any:
    """A field of `Scenario` that holds a layer. The keywords are the fields of `Role`."""
    return field(default=None, metadata={"role": Role(label=label, **declared)})
