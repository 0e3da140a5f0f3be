"""Tables with a planner's headings, thousands separators and units."""

import html
from collections.abc import Callable, Hashable, Mapping
from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from reachplan.building.built import Built
from reachplan.explain.text.direction import RIGHT_TO_LEFT, isolated
from reachplan.ui.widgets.faults import guarded
from reachplan.ui.widgets.fields import number_columns

_MOST_ROWS_SHOWN = 12
_ROW_PIXELS = 30


def in_money(built: Built, heading: str) -> str:
    currency = built.scenario.settings.currency
    return f"{heading} ({currency})" if currency else heading


def show_table(
    frame: pd.DataFrame,
    headings: Mapping[str, str],
    *,
    key: str | None = None,
    picked: Hashable | None = None,
    on_pick: Callable[[Any], None] | None = None,
) -> None:
    """Show these columns under worded headings. A click on a row hands its index to `on_pick`."""
    shown = frame[list(headings)].rename(columns=headings)
    config = number_columns(shown)
    for heading in shown.select_dtypes(exclude="number"):
        shown[heading] = [_cell(v) if isinstance(v, str) else v for v in shown[heading]]
    for column, heading in headings.items():
        if column.startswith("gap"):  # rounded up, so that only a proven plan shows none
            rounded_up = np.ceil(10_000 * shown[heading]) / 10_000
            shown[heading], config[heading] = _to_decimals(rounded_up, 4, "percent")
        elif column.startswith("share"):
            shown[heading], config[heading] = _to_decimals(shown[heading], 3, "percent")
        elif column.endswith("km"):
            shown[heading], config[heading] = _to_decimals(shown[heading], 2, "localized")
    options: dict[str, Any] = {}
    if key and on_pick:
        row = frame.index.get_indexer([picked])[0] if picked is not None else -1
        cells = [(int(row), shown.columns[0])] if row >= 0 else []
        st.session_state[key] = {"selection": {"cells": cells}}

        def read() -> None:
            for row, _ in st.session_state[key]["selection"]["cells"]:
                on_pick(frame.index[row])

        options = {"key": key, "on_select": guarded(read), "selection_mode": "single-cell"}
    st.dataframe(
        shown,
        hide_index=True,
        column_config=config,
        row_height=_ROW_PIXELS,
        height=_ROW_PIXELS * (_MOST_ROWS_SHOWN + 1) if len(shown) > _MOST_ROWS_SHOWN else "content",
        placeholder="",
        **options,
    )


def show_facts(facts: list[tuple[str, str]]) -> None:
    """Labels and their values, in two columns."""
    rows = "".join(
        f"<tr><td>{html.escape(label)}</td><td>{html.escape(isolated(value))}</td></tr>"
        for label, value in facts
    )
    st.html(f'<table class="facts">{rows}</table>')


def _to_decimals(values: Any, decimals: int, kind: str) -> tuple[Any, Any]:
    """Only Streamlit's named formats follow the language, and with a step they cut, not round."""
    column = st.column_config.NumberColumn(format=kind, step=1 / 10**decimals)
    return values.astype(float).round(decimals), column


def _cell(text: str) -> str:
    """A table turns a cell right to left if its first letter is, unless a mark comes first."""
    return "\u200e" * bool(RIGHT_TO_LEFT.match(text)) + isolated(text)
