"""A plan of the planner's own, as it was drawn. It holds whatever the scenario becomes."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
import shapely
from numpy.typing import NDArray

from reachplan.scenario.layers import Floats, Report, Shapes, Texts

_COLUMNS = ("wkt", "name", "id", "capacity", "floodproof")


@dataclass(frozen=True, eq=False)
class Draft:
    """A point for each facility, and lines for the roads, in WGS 84.

    The last columns come from a plan that Reachplan wrote, and are else "" and NaN. `id` and
    `capacity` tell apart what can be bought on one spot. `floodproof` is 1 for a road that the
    plan raises or a site that it protects, and 0 for its other works.
    """

    wkt: Texts = field(default_factory=lambda: np.zeros(0, object))
    name: Texts = field(default_factory=lambda: np.zeros(0, object))
    id: Texts = field(default_factory=lambda: np.zeros(0, object))
    capacity: Floats = field(default_factory=lambda: np.zeros(0))
    floodproof: Floats = field(default_factory=lambda: np.zeros(0))
    report: Report = field(default_factory=lambda: Report(""))

    def __post_init__(self) -> None:
        is_even = all(getattr(self, name).shape == self.wkt.shape for name in _COLUMNS)
        if not is_even or not np.isin(shapely.get_dimensions(self.shapes), (0, 1)).all():
            raise ValueError("a plan's points and lines are damaged")

    @classmethod
    def of(cls, shapes: Shapes, **columns: Any) -> Self:
        return cls(shapely.to_wkt(shapes, rounding_precision=-1), **columns)

    @cached_property
    def shapes(self) -> Shapes:
        return np.asarray(shapely.from_wkt(self.wkt), object)

    def __len__(self) -> int:
        return len(self.wkt)

    def take(self, chosen: NDArray[Any]) -> Self:
        return replace(self, **{name: getattr(self, name)[chosen] for name in _COLUMNS})

    def plus(self, other: "Draft") -> Self:
        both: dict[str, Any] = {
            name: np.append(getattr(self, name), getattr(other, name)) for name in _COLUMNS
        }
        return replace(self, **both)
