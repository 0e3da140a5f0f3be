"""The coverage curve as shapes for a drawing that needs no scripts."""

import math
from dataclasses import dataclass
from itertools import groupby
from operator import itemgetter

import numpy as np
from numpy.typing import ArrayLike

from reachplan.explain.plan.curves import curve_steps
from reachplan.explain.plan.flattening import flattening
from reachplan.export.tables import Tables
from reachplan.model.facts import say
from reachplan.model.language import number

LEFT, RIGHT, TOP, BOTTOM = 120, 940, 16, 336


@dataclass(frozen=True)
class CurveFigure:
    """In drawing units. Lines are SVG points, and ticks (position, label)."""

    found: str
    band: str
    variants: dict[str, str]
    chosen: tuple[float, float]
    own: tuple[float, float] | None  # the planner's own plan
    bend: tuple[float, float] | None  # where the curve flattens
    x_ticks: list[tuple[float, str]]
    y_ticks: list[tuple[float, str]]


def curve_figure(tables: Tables) -> CurveFigure:
    built, summary = tables.built, tables.summary
    steps, last = curve_steps(built, summary.curve), built.scenario.settings.budget
    own = tables.own_plan and tables.own_plan.own.point
    bend, reach = flattening(built, summary.curve), max(last, own[0] if own else 0) or 1
    money = [tick for tick in _ticks(0, reach) if tick <= reach]
    lowest = steps["found"].min()
    people = _ticks(lowest, max(steps["bound"].max(), lowest + 5, own[1] if own else 0))

    def across(amounts: ArrayLike) -> list[float]:
        return _scaled(amounts, (0, reach), (LEFT, RIGHT))

    def up(counts: ArrayLike) -> list[float]:
        return _scaled(counts, (people[0], people[-1]), (BOTTOM, TOP))

    def stairs(budgets: ArrayLike, counts: ArrayLike) -> list[str]:
        x, y = across(np.append(np.repeat(budgets, 2)[1:], last)), up(np.repeat(counts, 2))
        # A country's bound has thousands of steps, most of them too small to draw.
        levels = (list(level) for _, level in groupby(zip(x, y, strict=True), itemgetter(1)))
        return [f"{a:g},{b:g}" for level in levels for a, b in dict.fromkeys((level[0], level[-1]))]

    found, bound = (stairs(steps["budget"], steps[name]) for name in ("found", "bound"))
    others = {name: curve_steps(built, curve) for name, curve in tables.variants.items()}
    score = summary.found / built.demand_scale
    return CurveFigure(
        found=" ".join(found),
        band=" ".join(found + bound[::-1]),
        variants={name: " ".join(stairs(s["budget"], s["found"])) for name, s in others.items()},
        chosen=(across([summary.budget])[0], up([score])[0]),
        own=(across([own[0]])[0], up([own[1]])[0]) if own else None,
        bend=(across([bend.money])[0], up([bend.found])[0]) if bend else None,
        x_ticks=list(zip(across(money), map(_label, money), strict=True)),
        y_ticks=list(zip(up(people), map(_label, people), strict=True)),
    )


def _scaled(values: ArrayLike, span: tuple[float, float], to: tuple[float, float]) -> list[float]:
    positions: list[float] = np.interp(np.asarray(values, float), span, to).round(1).tolist()
    return positions


def _ticks(low: float, high: float) -> list[float]:
    """About five round numbers that span this range."""
    power = 10.0 ** math.floor(math.log10((high - low) / 5))
    step = next(size * power for size in (1, 2, 5, 10) if (high - low) / (size * power) <= 6)
    return [step * n for n in range(math.floor(low / step), math.ceil(high / step) + 1)]


def _label(value: float) -> str:
    return (
        say("{billions:,.10g} billion", billions=value / 1e9)
        if value >= 1e9
        else number(value, ",.10g")
    )
