"""Flood maps by return period, on the Scenario page."""

import streamlit as st

from reachplan.explain.plan.flood_weights import flood_weight_facts
from reachplan.model.facts import as_fact, phrase, say
from reachplan.scenario.scenario import flood_role
from reachplan.study.flood_maps import (
    SINGLE,
    add_flood_maps,
    flood_periods,
    period_in_name,
    set_period,
    waiting_maps,
)
from reachplan.ui.server.opening import dismiss_file, drop_file
from reachplan.ui.server.workspace import Workspace
from reachplan.ui.views.uploads import clear_upload, show_given, take_upload
from reachplan.ui.widgets import fields
from reachplan.ui.widgets.faults import guarded, uninterrupted
from reachplan.ui.widgets.text import plain

_PERIOD = phrase("Return period (years)")
_ADVICE = phrase(
    "One plan then serves them all. Choose several at once. A name such as RP_20.tif gives the "
    "period, which you can correct."
)


def show_flood_maps(workspace: Workspace) -> None:
    study = workspace.study
    if parts := take_upload(say("A flood map for each return period"), "floods_file", say(_ADVICE)):
        with st.spinner(say("Reading the flood maps"), show_time=True), uninterrupted():
            with workspace.changing() as changed:
                add_flood_maps(changed, parts)
            clear_upload("floods_file")
        st.rerun()
    with st.container(key="flood_list"):
        if (single := study.scenario.flood) is not None:
            advice = say(
                "It is now taken as certain. Give it a period to plan for other floods too."
            )
            _ask_period(workspace, SINGLE, single.report.source, advice)
        for role, given in waiting_maps(study).items():
            _ask_period(workspace, role, given.parts[0].name, str(as_fact(given.problem)))
        for years in flood_periods(study):
            _in_use(workspace, years)
        for fact in flood_weight_facts(study.scenario):
            st.caption(plain(str(fact)))


def _in_use(workspace: Workspace, years: str) -> None:
    role = flood_role(years)
    with st.container(border=True, gap="xsmall"):
        show_given(workspace, role)
        fields.bound(
            st.text_input,
            say(_PERIOD),
            f"period_{years}",
            years,
            lambda new: _set(workspace, role, new),
        )


def _ask_period(workspace: Workspace, role: str, name: str, advice: str) -> None:
    key, remove = f"period_of_{role}_{name}", drop_file if role == SINGLE else dismiss_file
    with st.form(f"{key}_form"):
        lacking = say("**{name}** has no return period yet.", name=plain(name))
        st.markdown(f"{lacking} {plain(advice)}")
        with st.container(horizontal=True, vertical_alignment="bottom"):
            st.text_input(say(_PERIOD), period_in_name(name) or "", key=key)
            use = guarded(lambda: _set(workspace, role, st.session_state[key]))
            st.form_submit_button(say("Use this period"), on_click=use)
            drop = guarded(remove, workspace, role)
            st.form_submit_button(say("Remove"), type="tertiary", on_click=drop)


def _set(workspace: Workspace, role: str, text: str) -> None:
    with workspace.changing() as study:
        set_period(study, role, text)


def has_flood_maps(workspace: Workspace) -> bool:
    """By return period, in use or not yet."""
    return bool(flood_periods(workspace.study) or waiting_maps(workspace.study))
