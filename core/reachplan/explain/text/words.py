"""Figures as a planner reads them."""

import math
from typing import TYPE_CHECKING

if TYPE_CHECKING:  # `reachplan solve` has words too, and loads no geodata library
    from reachplan.building.built import Built


def counted(count: int, one: str = "person", many: str = "people") -> str:
    return f"{count:,} {one if count == 1 else many}"


def percent(share: float) -> str:
    """To a tenth, and never "100.0%" or "0.0%" for a share that is not quite that."""
    return f"{min(max(share, 0.001), 0.999) if 0 < share < 1 else share:.1%}"


def percent_at_most(part: int, whole: int) -> str:
    """A ratio rounded up, so that "no more than" stays true."""
    hundredths = -(-10_000 * part // whole)
    return f"{hundredths / 100:g}%" if hundredths < 10 else f"{-(-hundredths // 10) / 10:,.1f}%"


def travel(built: "Built", length: int) -> str:
    """A true length in the instance's unit, as a distance or a time."""
    if built.length_unit == "m":
        return distance(length, built.radius)
    minutes, seconds = divmod(length, 60)
    if abs(length - built.radius) < 60 and seconds:
        return f"{minutes:,} min {seconds} s"
    return f"{math.ceil(length / 60):,} min"


def distance(metres: float, limit: float = -math.inf) -> str:
    """To the metre near the limit, where rounding could seem to put it on the wrong side."""
    if metres < 1000 or abs(metres - limit) < 100:
        return f"{math.ceil(metres):,} m"
    return f"{metres / 1000:,.1f} km"


def rough_money(built: "Built", amount: float) -> str:
    """A ratio of money, such as a cost per person, to about three figures or a whole unit."""
    rounded = round(amount) if amount >= 100 else float(f"{amount:.3g}")
    return built.scenario.settings.money(rounded)
