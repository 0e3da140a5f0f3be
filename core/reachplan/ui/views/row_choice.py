"""Choosing the rows of a file by ticking the values of its columns."""

from collections.abc import Mapping
from dataclasses import replace

import streamlit as st

from reachplan.model.errors import InputError
from reachplan.model.facts import say
from reachplan.model.language import number
from reachplan.read.vocabulary.columns import find
from reachplan.scenario.layers import ReadOptions, Report
from reachplan.scenario.row_filter import RowFilter
from reachplan.study.given_file import GivenFile
from reachplan.study.mending import read_again
from reachplan.ui.server.workspace import Workspace
from reachplan.ui.widgets.faults import guarded
from reachplan.ui.widgets.text import plain

_MOST_VALUES_IN_SIGHT = 8
_LIST_PIXELS = 260


def reread(workspace: Workspace, role: str, options: ReadOptions) -> None:
    with workspace.lock:
        read_again(workspace.study, role, options)


def choose_rows(workspace: Workspace, role: str, given: GivenFile, report: Report) -> None:
    """The filters in force, and a box to add one. A raster has no rows, and gets neither."""
    options, key = given.options, f"{role}_{given.key}"
    for at, text in enumerate(options.where):
        with st.container(horizontal=True, vertical_alignment="center", wrap=False):
            st.caption(
                plain(say("Only rows with {condition}", condition=text[:200])), width="stretch"
            )
            others = replace(options, where=tuple(each for each in options.where if each != text))
            drop = guarded(reread, workspace, role, others)
            st.button(say("Drop"), key=f"{key}_drop_{at}", type="tertiary", on_click=drop)
    if not (report.values or report.available_columns):
        return
    with st.expander(say("Choose rows"), type="compact", key=f"{role}_rows"):
        if headers := _headers(report, options):
            header = st.selectbox(say("By the column"), headers, key=f"{key}_column")
            _tick_values(workspace, role, given, header, report.values[header])

        def add_condition() -> None:
            if text := st.session_state[f"{key}_condition"].strip():
                reread(workspace, role, options.changed({"where": (text,)}))

        st.text_input(
            say("Or by a condition"),
            key=f"{key}_condition",
            placeholder=say("Such as {first} or {second}", first="beds>0", second="status!=closed"),
            on_change=guarded(add_condition),
        )


def _headers(report: Report, options: ReadOptions) -> list[str]:
    """The columns that tell rows apart, with the one most likely to be wanted first."""
    doubted = [each for doubt in report.doubts for each in options.changed(doubt.reread).filters]
    likely = [each.column for each in (*reversed(options.filters), *doubted)]
    likely += [report.columns.get("kind", ""), report.columns.get("highway", "highway")]
    varied = [header for header, counts in report.values.items() if len(counts) > 1]
    varied.sort(key=lambda header: len(report.values[header]))
    return list(dict.fromkeys([*(header for header in likely if header in report.values), *varied]))


def _tick_values(
    workspace: Workspace, role: str, given: GivenFile, header: str, counts: Mapping[str, int]
) -> None:
    options, in_use = given.options, _in_use(workspace, role, given.options, header, counts)
    keys = {value: f"{role}_{given.key}_{header}_{n}" for n, value in enumerate(counts)}

    def tick_all(is_ticked: bool) -> None:
        st.session_state.update(dict.fromkeys(keys.values(), is_ticked))

    def use() -> None:
        if not (ticked := tuple(value for value, key in keys.items() if st.session_state[key])):
            raise InputError(say("Tick at least one value."))
        others = [str(each) for each in options.filters if not find(each.column, [header])]
        where = (*others, str(RowFilter(header, "=", ticked)))
        reread(workspace, role, replace(options, where=where))

    with st.form(f"{role}_ticks", border=False):
        is_long = len(counts) > _MOST_VALUES_IN_SIGHT
        with st.container(height=_LIST_PIXELS if is_long else "content", gap=None):
            for value, rows in counts.items():
                label = plain(f"{value or say('Empty')} ({number(rows)})")
                st.checkbox(label, value in in_use, key=keys[value])
        with st.container(horizontal=True, vertical_alignment="center"):
            st.form_submit_button(say("Use the ticked rows"), on_click=guarded(use))
            for label, state in ((say("Tick all"), True), (say("Tick none"), False)):
                st.form_submit_button(label, type="tertiary", on_click=tick_all, args=(state,))


def _in_use(
    workspace: Workspace, role: str, options: ReadOptions, header: str, counts: Mapping[str, int]
) -> set[str]:
    """The values that pass the planner's filters, or with none, the rules for facilities."""
    own = [each for each in options.filters if find(each.column, [header])]
    cells = getattr(workspace.scenario.layers.get(role), "cells", {})
    if not options.where and header in cells:
        return set(cells[header])
    return {value for value in counts if all(each.keeps(value) for each in own)}
