"""Widgets that show a value from the workspace and hand back changes.

A widget holds nothing of its own. So settings survive page changes, and a change that is refused
or undone leaves the widget showing what is in force.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any

import pandas as pd
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from reachplan.model.facts import say
from reachplan.model.language import current_language, in_this_language, number_marks
from reachplan.scenario.typed import read_number, show_number
from reachplan.ui.server.workspace import Workspace
from reachplan.ui.widgets.faults import guarded
from reachplan.ui.widgets.text import worded

Apply = Callable[[Any], object]


def current_key(key: str) -> str:
    """The Streamlit key of a widget that `replace_widget` can renew."""
    return f"{key}_{st.session_state.get(f'{key}_turn', 0)}"


def replace_widget(key: str) -> None:
    """Let a new widget take this one's place, with none of its state."""
    st.session_state[f"{key}_turn"] = st.session_state.get(f"{key}_turn", 0) + 1


def bound(
    widget: Callable[..., Any], label: str, key: str, value: Any, apply: Apply, **options: Any
) -> None:
    state = st.session_state
    was_used = state.pop(f"{key}_used", False)
    if state.setdefault(f"{key}_language", current_language()) != current_language():
        state[f"{key}_language"] = current_language()
        replace_widget(key)  # the browser knows a choice by its label
    if state.get(current_key(key), value) != value:
        if was_used:  # tidied or refused: the same widget keeps the focus
            state[current_key(key)] = value
        else:  # a new widget, since a page that lags behind still sends the old one's value
            replace_widget(key)
    widget_key, known = current_key(key), value

    # Streamlit forgets the value of a widget that has left the page, but keeps its callback. A
    # page that lags behind still sends that value, which would pass for a change.
    def read() -> None:
        nonlocal known
        if current_key(key) == widget_key and state.get(widget_key, known) != known:
            known, state[f"{key}_used"] = state[widget_key], True
            apply(known)

    options |= _default(widget, value, options.get("options", ()))
    widget(label, key=widget_key, on_change=guarded(read), **options)


def number(
    label: str, key: str, value: float | None, apply: Apply, *, blank: str = "", **options: Any
) -> None:
    """A number with thousands separators. `blank` says what leaving it empty means, if allowed."""

    def read(text: str) -> None:
        apply(None if blank and not text.strip() else read_number(text))

    shown = "" if value is None else show_number(value)
    bound(st.text_input, label, key, shown, read, placeholder=blank, **options)


def choice(
    label: str, key: str, value: Any, names: Mapping[Any, str], apply: Apply, **options: Any
) -> None:
    options |= {"options": list(names), "format_func": names.__getitem__}
    bound(st.selectbox, label, key, value, apply, **options)


def words(label: str, key: str, value: Sequence[str], known: Iterable[str], apply: Apply) -> None:
    offered = sorted({*value, *known} - {""})
    bound(st.multiselect, label, key, list(value), apply, options=offered, accept_new_options=True)


def remembered(
    workspace: Workspace,
    widget: Callable[..., Any],
    label: str,
    key: str,
    default: Any,
    **options: Any,
) -> Any:
    """A widget whose value is no setting of the scenario, but should outlast the page."""
    value = workspace.choices.get(key, default)
    bound(widget, label, key, value, lambda new: workspace.choices.update({key: new}), **options)
    return value


def section(workspace: Workspace, key: str, names: Sequence[str]) -> str:
    """A row of tabs, of which only the chosen one is worked out. `names` are phrases."""
    options = {"options": names, "required": True, "label_visibility": "collapsed"}
    options |= {"wrap": True, "format_func": in_this_language(worded)}
    if workspace.choices.get(key, names[0]) not in names:  # a tab that this study does not have
        del workspace.choices[key]
    label = say("Section")
    return str(remembered(workspace, st.segmented_control, label, key, names[0], **options))


def table(
    key: str,
    frame: pd.DataFrame,
    editable: Mapping[str, Any],
    apply: Callable[[list[tuple[int, str, Any]]], object],
    headings: Mapping[str, str] | None = None,
    **options: Any,
) -> None:
    """A table that hands back its changes as (row, column, value).

    A column without an entry in `headings` is headed by its own name.
    """
    widget_key, config = current_key(key), number_columns(frame) | dict(editable)
    typed = _typed_as_text(editable)
    for column in typed:
        frame = frame.copy()
        frame[column] = ["" if pd.isna(cell) else show_number(cell) for cell in frame[column]]
        config[column] = config[column] | {"type_config": {"type": "text"}, "alignment": "right"}
    for column, heading in (headings or {}).items():
        config[column] = config.get(column, {}) | {"label": heading}

    def value(column: str, cell: Any) -> Any:
        if column not in typed:
            return cell
        return read_number(cell) if cell and cell.strip() else None

    def read() -> None:
        if current_key(key) != widget_key:  # a page that lags behind sends its changes again
            return
        rows = st.session_state[widget_key]["edited_rows"]
        replace_widget(key)  # so that the table starts again from what is in force
        apply(
            [(int(row), name, value(name, rows[row][name])) for row in rows for name in rows[row]]
        )

    st.data_editor(
        frame,
        key=widget_key,
        on_change=guarded(read),
        hide_index=True,
        disabled=[column for column in frame if column not in editable],
        column_config=config,
        placeholder="",
        **options,
    )


def half_columns() -> Iterator[DeltaGenerator]:
    """Cells of half the width, in as many rows as are taken."""
    while True:
        yield from st.columns(2)


def number_columns(frame: pd.DataFrame) -> dict[str, Any]:
    separated = st.column_config.NumberColumn(format="localized")
    return dict.fromkeys(frame.select_dtypes("number").columns, separated)


def _typed_as_text(editable: Mapping[str, Any]) -> list[str]:
    """Streamlit's editor of numbers drops an entry with a decimal comma, without a word."""
    if number_marks()[0] == ".":
        return []
    return [name for name, look in editable.items() if look["type_config"]["type"] == "number"]


def _default(widget: Callable[..., Any], value: Any, offered: Sequence[Any]) -> dict[str, Any]:
    """The argument that makes `value` the widget's default.

    The session state will not do: the browser is told such a value in one run only. A widget that
    it draws later starts at its default, and sends that back as if the planner had chosen it.
    """
    if widget in (st.selectbox, st.radio):
        return {"index": offered.index(value)}
    return {"default" if widget in (st.multiselect, st.segmented_control) else "value": value}
