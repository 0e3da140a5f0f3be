"""Figures as a planner reads them."""

import math
from typing import TYPE_CHECKING

from reachplan.model.facts import say

if TYPE_CHECKING:  # `reachplan solve` has words too, and loads no geodata library
    from reachplan.building.built import Built


def counted(count: int) -> str:
    return say("{count:,} person", "{count:,} people", count=count)


def percent(share: float) -> str:
    """To a tenth, and never "100.0%" or "0.0%" for a share that is not quite that."""
    return say("{share:.1%}", share=min(max(share, 0.001), 0.999) if 0 < share < 1 else share)


def percent_at_most(part: int, whole: int) -> str:
    """A ratio rounded up, so that "no more than" stays true."""
    hundredths = -(-10_000 * part // whole)
    if hundredths < 10:
        return say("{share:.2%}", share=hundredths / 10_000)
    return say("{share:,.1%}", share=-(-hundredths // 10) / 1000)


def travel(built: "Built", length: int) -> str:
    """A true length in the instance's unit, as a distance or a time."""
    if built.length_unit == "m":
        return distance(length, built.radius)
    minutes, seconds = divmod(length, 60)
    if abs(length - built.radius) < 60 and seconds:
        return say("{minutes:,} min {seconds} s", minutes=minutes, seconds=seconds)
    return say("{minutes:,} min", minutes=math.ceil(length / 60))


def distance(metres: float, limit: float = -math.inf) -> str:
    """To the metre near the limit, where rounding could seem to put it on the wrong side."""
    if metres < 1000 or abs(metres - limit) < 100:
        return say("{metres:,} m", metres=math.ceil(metres))
    return say("{km:,.1f} km", km=metres / 1000)


def rough_money(built: "Built", amount: float) -> str:
    """A ratio of money, such as a cost per person, to about three figures or a whole unit."""
    rounded = round(amount) if amount >= 100 else float(f"{amount:.3g}")
    return built.scenario.settings.money(rounded)


def sentences(*parts: object) -> str:
    """Whole sentences, one after another. Any that is empty or None is passed over."""
    return say("{parts: }", parts=[each for each in parts if each])
