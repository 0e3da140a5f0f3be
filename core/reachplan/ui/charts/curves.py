"""Plotly charts of coverage against budget."""

from collections.abc import Callable, Mapping
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go
import streamlit as st

from reachplan.building.built import Built
from reachplan.explain.plan.curves import curve_steps
from reachplan.explain.plan.flattening import flattening
from reachplan.explain.plan.summary import Summary
from reachplan.model.facts import say
from reachplan.model.language import number_marks
from reachplan.ui.widgets import theme
from reachplan.ui.widgets.faults import guarded
from reachplan.ui.widgets.tables import in_money
from reachplan.ui.widgets.text import chart_text

Trace = dict[str, Any]

_LEGEND = {
    "orientation": "h", "x": 0, "y": 1, "yanchor": "bottom", "font": {"size": 12},
    "traceorder": "normal",
}  # fmt: skip
_MOST_DOTS = 60
_PLOT_PIXELS = 600
_CONFIG = {"displayModeBar": False, "doubleClick": False, "showTips": False}


def show_chart(
    figure: go.Figure, key: str, on_click: Callable[[Any], None] | None = None, height: int = 260
) -> None:
    """A click on a point hands its `customdata` to `on_click`."""

    def read() -> None:
        points = st.session_state[key]["selection"]["points"]
        data = next((point["customdata"] for point in points if "customdata" in point), None)
        if on_click and data is not None:
            on_click(data[0] if isinstance(data, list) else data)

    options: dict[str, Any] = {"on_select": guarded(read), "selection_mode": "points"}
    st.plotly_chart(figure, key=key, height=height, config=_CONFIG, **(options if on_click else {}))


def make_figure(traces: list[Trace], x: Trace, y: Trace, **layout: Any) -> go.Figure:
    """All in one call: Plotly checks the whole figure again at each later change."""
    layout |= {
        "margin": {"l": 0, "r": 8, "t": 4, "b": 0},
        "legend": _LEGEND,
        "xaxis": x | {"fixedrange": True},
        "yaxis": y | {"fixedrange": True},
        "dragmode": False,
        "separators": "".join(number_marks()).replace("\u202f", "\xa0"),  # too thin in small type
    }
    return go.Figure(traces, layout)


def curve_figure(
    summary: Summary,
    own: tuple[float, float] | None = None,
    dot: str = "",
) -> go.Figure:
    """The best plans, the band up to the proven bound, and the budget on show.

    `own` is the place of the planner's own plan, and `dot` what the budget's mark is called.
    """
    built, steps = summary.built, curve_steps(summary.built, summary.curve)
    budget, found, bound = (steps[name].to_numpy() for name in ("budget", "found", "bound"))
    stops, is_plan = _stops(budget, found)
    step = np.searchsorted(budget, stops, side="right") - 1
    drawn = _one_a_pixel(budget)
    line = {"x": budget[drawn], "mode": "lines", "hoverinfo": "skip"}
    plans = {
        "y": found[drawn],
        "name": say("Best plan found"),
        "line": {"shape": "hv", "color": theme.BLUE},
    }
    band = {
        "y": bound[drawn],
        "name": say("Not yet ruled out"),
        "showlegend": bool((bound > found).any()),
        "line": {"shape": "hv", "color": theme.SKY, "width": 0.75},
        "fill": "tonexty",
        "fillcolor": "rgba(86, 180, 233, 0.3)",
    }
    tip = say("{found} covered (at most {bound})", found="%{y:,.0f}", bound="%{customdata:,.0f}")
    hovered = {
        "x": stops,
        "y": found[step],
        "customdata": bound[step],
        "mode": "markers",
        "marker": {"color": theme.BLUE, "size": 6, "opacity": is_plan.astype(float)},
        "showlegend": False,
        "hovertemplate": f"{tip}<extra></extra>",
    }
    chosen = {
        "x": [summary.budget],
        "y": [found[np.searchsorted(budget, summary.budget, side="right") - 1]],
        "mode": "markers",
        "marker": {"color": theme.GREEN, "size": 13, "line": {"color": "white", "width": 2}},
        "name": dot or say("Chosen budget (click to move it)"),
        "hoverinfo": "skip",
    }
    traces = [line | plans, line | band, hovered, chosen]
    bend = flattening(built, summary.curve)
    marks = [
        (say("Flattens"), bend[:2] if bend else None, theme.INK, "triangle-up-open", 11),
        (say("Your own plan"), own, theme.PINK, "diamond", 13),
    ]
    for name, at, colour, symbol, size in marks:
        look = {"name": name, "marker": {"color": colour, "symbol": symbol, "size": size}}
        traces += (
            [look | {"x": at[:1], "y": at[1:], "mode": "markers", "hoverinfo": "skip"}]
            if at
            else []
        )
    last = max(budget[-1], own[0] if own else 0)
    margin = (last - budget[0]) / 40 or 1
    across = _budget_axis(built) | {"range": [budget[0] - margin, last + margin]}
    return make_figure(
        traces, across, _people_axis(built.weighted), hovermode="x", hoverdistance=-1
    )


def nearest_stop(summary: Summary, money: float) -> float:
    """The budget that the curve shows when the pointer is at this amount."""
    steps = curve_steps(summary.built, summary.curve)
    stops, _ = _stops(steps["budget"].to_numpy(), steps["found"].to_numpy())
    return float(stops[np.abs(stops - money).argmin()])


def overlay_figure(built: Built, curves: Mapping[str, Any], weighted: bool) -> go.Figure:
    """Several curves, told apart by dash as well as colour. Each has `budget` and `found`."""
    looks = zip(curves.items(), cycle(theme.SERIES), cycle(theme.DASHES))
    traces = [
        {
            "x": np.asarray(steps["budget"]),
            "y": np.asarray(steps["found"]),
            "name": chart_text(name),
            "mode": "lines",
            "line": {"shape": "hv", "color": colour, "dash": dash, "width": 2.25},
        }
        for (name, steps), colour, dash in looks
    ]
    axes = _budget_axis(built), _people_axis(weighted)
    return make_figure(traces, *axes, hovermode="x unified", showlegend=True)


def ranges_figure(built: Built, table: pd.DataFrame) -> go.Figure:
    """A row for each choice, with a bar over the budgets that make it."""
    traces = []
    for in_plan, label, colour in (
        (True, say("In this plan"), theme.GREEN),
        (False, say("Not in it"), theme.GREY),
    ):
        spans = [
            (row, first, last - first + built.cost_step)
            for row, choice in enumerate(table.itertuples())
            if choice.in_plan == in_plan
            for first, last in choice.ranges
        ]
        if spans:
            bars: Trace = dict(zip(("y", "base", "x"), zip(*spans, strict=True), strict=True))
            look = {"name": label, "marker": {"color": colour, "line": {"width": 0}}}
            traces.append(bars | look | {"type": "bar", "orientation": "h", "hoverinfo": "none"})
    names = [chart_text(name if len(name) < 28 else f"{name[:26]}…") for name in table["name"]]
    budgets = [built.committed, built.scenario.settings.budget + built.cost_step]
    rows = {"tickvals": [*range(len(names))], "ticktext": names, "range": [len(names) - 0.5, -0.5]}
    axes = _budget_axis(built) | {"range": budgets}, rows | {"showgrid": False}
    return make_figure(traces, *axes, barmode="overlay", bargap=0.35, showlegend=True)


def mark_budget(figure: go.Figure, budget: float) -> go.Figure:
    return figure.add_vline(budget, line={"color": theme.INK, "width": 1, "dash": "dot"})


def _budget_axis(built: Built) -> Trace:
    return axis(chart_text(in_money(built, say("Budget")))) | {"nticks": 6}


def _people_axis(weighted: bool) -> Trace:
    title = say("People, weighted by priority") if weighted else say("People covered")
    return axis(title) | {"hoverformat": ",.0f"}


def axis(title: str) -> Trace:
    return {"tickformat": ",", "title": {"text": title, "standoff": 8, "font": {"size": 12}}}


def _one_a_pixel(budget: Any) -> Any:
    """The steps worth drawing: thousands within one pixel only slow the browser down."""
    pixel = np.floor(np.interp(budget, budget[[0, -1]], [0, _PLOT_PIXELS]))
    return np.union1d([0], np.flatnonzero(np.diff(pixel, append=np.inf)))


def _stops(budget: Any, found: Any) -> tuple[Any, Any]:
    """Where a click can land: on each plan if they are few, and on even steps between them."""
    even = np.round(np.linspace(budget[0], budget[-1], 101), 6)
    plans = budget[np.diff(found, prepend=-1) > 0]
    if len(plans) > _MOST_DOTS:
        plans = plans[:1]
    clear = np.abs(even[:, None] - plans).min(axis=1) > (budget[-1] - budget[0]) / 60
    stops = np.unique(np.concatenate([plans, even[clear], budget[-1:]]))
    return stops, np.isin(stops, plans)
