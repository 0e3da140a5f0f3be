"""In what order do we build: a plan split by yearly budgets."""

from itertools import cycle

import numpy as np
import pandas as pd
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from reachplan.explain.plan.summary import Summary
from reachplan.explain.questions.phases import (
    HOW_CUT,
    Phase,
    cumulative,
    phase_table,
    shortfall,
    spanning_works,
)
from reachplan.model.facts import say
from reachplan.scenario.typed import read_number, show_number, split_list
from reachplan.study.solution import Solution
from reachplan.ui.charts.budget_input import budget_input
from reachplan.ui.maps import layers, standard
from reachplan.ui.maps.canvas import show_map
from reachplan.ui.maps.layers import HIDDEN, Layer, Style
from reachplan.ui.server.workspace import Workspace
from reachplan.ui.views.conditions import show_outcome_map
from reachplan.ui.views.works import listed_phases, show_works
from reachplan.ui.widgets import fields, theme
from reachplan.ui.widgets.faults import guarded
from reachplan.ui.widgets.tables import in_money, show_table
from reachplan.ui.widgets.text import plain, whole_label


def show(workspace: Workspace, solution: Solution, wide: DeltaGenerator) -> None:
    budget_input(solution)
    summary = solution.summary()
    thirds = "; ".join(map(show_number, _even_years(summary, 3)))
    label = whole_label(in_money(summary.built, say("Yearly budgets, with ; between them")))

    def set_years(text: str) -> None:
        if years := [read_number(year) for year in split_list(text)]:
            cumulative(years)  # refuses what are no yearly budgets
        solution.choices.years = tuple(map(float, years))

    typed = "; ".join(map(show_number, solution.choices.years))
    fields.bound(st.text_input, label, "years", typed, set_years, placeholder=thirds)
    st.button(
        say("Split into phases"), type="primary", on_click=guarded(set_years, typed or thirds)
    )
    phases = listed_phases(workspace, solution, summary)
    if phases:
        headings = {
            "phase": say("Year"),
            "works": say("Works"),
            "cost": in_money(summary.built, say("Cost")),
            "new_facilities": say("Sites"),
        }
        headings |= {
            "road_km": "km",
            "covered": say("Covered"),
            "loss": say("Fewer than the curve"),
        }
        table = phase_table(phases)
        show_table(table, headings)
        if short := shortfall(phases):
            st.warning(plain(str(short)))
        st.caption(plain(" ".join([_loss(table), *map(str, spanning_works(phases))])))
        show_works(workspace, summary.outcome, phases)
    with wide:
        if phases:
            show_map(standard.region(summary.built), _phase_layers(phases))
        else:
            show_outcome_map(workspace, summary.outcome)


def _even_years(summary: Summary, count: int) -> list[float]:
    """The first year also pays for what is required."""
    built = summary.built
    totals = [
        built.to_money(built.to_budget(summary.budget) * year // count)
        for year in range(1, count + 1)
    ]
    return [float(amount) for amount in np.diff([0, *totals])]


def _loss(table: pd.DataFrame) -> str:
    order = HOW_CUT()
    if (worst := int(table["loss"].max())) <= 0:
        return f"{order} {say('That loses nothing against the curve.')}"
    year = table["phase"][table["loss"].idxmax()]
    loss = say(
        "At worst, in year {year}, that covers {count:,} person fewer than the curve does for "
        "the same money.",
        "At worst, in year {year}, that covers {count:,} people fewer than the curve does for "
        "the same money.",
        year=year,
        count=worst,
    )
    return f"{order} {loss}"


def _phase_layers(phases: list[Phase]) -> list[Layer]:
    whole, built, later = phases[0].whole, phases[0].whole.built, len(phases)
    site_year, road_year = np.full(len(built.sites), HIDDEN), np.full(len(built.roads), later)
    site_year[whole.open_sites], site_year[whole.new_sites] = later + 1, later
    for phase in phases:
        site_year[phase.sites] = road_year[phase.roads] = phase.number - 1
    looks = [(phase.number, hue) for phase, hue in zip(phases, cycle(theme.SERIES))]
    road_styles = [
        Style(say("Upgraded in year {year}", year=year), colour, 4.5) for year, colour in looks
    ]
    site_styles = [
        Style(say("Opens in year {year}", year=year), colour, 10, "cross") for year, colour in looks
    ]
    road_styles.append(Style(say("Upgrade not yet funded"), theme.GREY, 4.5))
    site_styles += [Style(say("Site not yet funded"), theme.GREY, 10, "cross"), standard.EXISTING]
    roads = layers.lines(built.roads.geometry[whole.upgraded], built.roads.name[whole.upgraded])
    return [
        *standard.waters(built),
        standard.roads(built),
        standard.place_names(built),
        Layer("upgrades", roads, road_styles, road_year[whole.upgraded]),
        Layer("sites", standard.site_shapes(built), site_styles, site_year),
    ]
