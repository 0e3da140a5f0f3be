"""Taking a file, showing how it was read, and letting the planner correct that."""

from dataclasses import replace
from typing import Any

import streamlit as st
from streamlit.runtime.scriptrunner import get_script_run_ctx

from reachplan.explain.words import counted
from reachplan.model.errors import ReachplanError
from reachplan.read.inspection import list_choices
from reachplan.scenario.layers import ROAD_TAGS, Report
from reachplan.scenario.scenario import ROLES
from reachplan.scenario.uploads import Upload
from reachplan.study.given_file import GivenFile
from reachplan.ui import fields
from reachplan.ui.faults import guarded
from reachplan.ui.opening import drop_file, use_file
from reachplan.ui.text import plain
from reachplan.ui.workspace import Workspace

_COLUMN_LABELS = {"lon": "Longitude or x", "lat": "Latitude or y", "highway": "Road class"}
_SWITCHES = {
    "swap_coordinates": "Longitude and latitude are swapped",
    "skip_bad_rows": "Skip bad rows, and list them",
    "footpaths": "Take OpenStreetMap's footpaths too",
}
_DETECT, _NONE = "\0detect", "\0none"


def take_upload(label: str, key: str, advice: str) -> tuple[Upload, ...]:
    """The files just given, if any. Call `clear_upload` once they are used."""
    with st.container(key=f"upload_{key}"):
        given = st.file_uploader(
            label, key=fields.current_key(key), accept_multiple_files=True, help=advice
        )
    return tuple(Upload(file.name, file.getvalue()) for file in given)


def clear_upload(key: str) -> None:
    """Empty the box. Streamlit would hold its files for as long as the tab is open."""
    files, context = st.session_state[fields.current_key(key)], get_script_run_ctx()
    fields.replace_widget(key)
    for file in files if context else ():
        context.uploaded_file_mgr.remove_file(context.session_id, file.file_id)  # type: ignore[union-attr]


def layer_input(workspace: Workspace, role: str) -> None:
    file_input(workspace, role, ROLES[role].label, ROLES[role].help)


def file_input(workspace: Workspace, role: str, label: str, advice: str) -> None:
    if parts := take_upload(label, f"{role}_file", advice):
        with st.spinner(plain(f"Reading {parts[0].name}"), show_time=True):
            use_file(workspace, role, GivenFile(parts))
            clear_upload(f"{role}_file")
        st.rerun()
    given, report = workspace.study.files.get(role), workspace.scenario.reports.get(role)
    if role == "roads" and given is None:
        return
    if given and given.problem:
        st.error(plain(given.problem))
        _corrections(workspace, role, given, _choices(given))
        st.button("Dismiss", key=f"drop_{role}", on_click=guarded(drop_file, workspace, role))
    elif report:
        with st.container(gap="xxsmall"):
            _reading(workspace, role, report)
            if given:
                _corrections(workspace, role, given, report)


def _reading(workspace: Workspace, role: str, report: Report) -> None:
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        st.markdown(f":green[:material/check_circle:] **{plain(report.source)}**", width="stretch")
        if role != "roads":
            remove = guarded(drop_file, workspace, role)
            st.button("Remove", key=f"drop_{role}", type="tertiary", on_click=remove)
    columns = [f"{_label(name).lower()} from “{column}”" for name, column in report.columns.items()]
    unit = "cell" if "TIFF" in report.format else "row"
    rows = counted(report.rows, unit, f"{unit}s") if report.rows else ""
    facts = [report.format, report.sheet, rows, report.crs, *columns]
    st.caption(plain(" · ".join(filter(None, facts))))
    for warning in report.warnings:
        st.warning(plain(warning))


def _corrections(workspace: Workspace, role: str, given: GivenFile, report: Report) -> None:
    """One form, as two columns that are swapped must change together."""
    options, key = given.options, f"{role}_{given.key}"

    def pick(label: str, names: dict[str, str], value: str | None) -> str:
        at = list(names).index(value) if value in names else 0
        return st.selectbox(label, list(names), at, names.__getitem__, key=f"{key}_{label}")

    with (
        st.expander("Change how it is read", expanded=bool(given.problem), type="compact"),
        st.form(f"{role}_reading", border=False),
    ):
        cells, columns = fields.half_columns(), {}
        roles = ROAD_TAGS if role == "roads" else ROLES[role].columns
        for name in roles if report.available_columns else ():
            found = report.columns.get(name)
            names = {_DETECT: f"{found} (detected)" if found else "Detect", _NONE: "No such column"}
            names |= {column: column for column in report.available_columns}
            with next(cells):
                columns[name] = pick(
                    _label(name), names, options.columns.get(name, _DETECT) or _NONE
                )
        chosen: dict[str, Any] = {}
        if len(report.available_sheets) > 1:
            with next(cells):
                sheets = {"": "Detect"} | {sheet: sheet for sheet in report.available_sheets}
                chosen["sheet"] = pick("Sheet or layer", sheets, options.sheet)
        with next(cells):
            marks = {"": "Detect", ".": "Point (1.5)", ",": "Comma (1,5)"}
            chosen["decimal"] = pick("Decimal mark", marks, options.decimal)
        for name, label, example in (
            ("crs", "CRS", "EPSG:32738"),
            ("encoding", "Encoding", "cp1252"),
        ):
            chosen[name] = next(cells).text_input(
                label,
                getattr(options, name) or "",
                placeholder=f"Detect, or {example}",
                key=f"{key}_{name}",
            )
        switches: dict[str, Any] = {
            name: st.checkbox(label, getattr(options, name), key=f"{key}_{name}")
            for name, label in _SWITCHES.items()
            if name != "footpaths" or role == "roads"
        }
        if st.form_submit_button("Read again"):
            chosen = {name: value or None for name, value in chosen.items()}
            options = replace(
                options,
                columns={k: None if v == _NONE else v for k, v in columns.items() if v != _DETECT},
                **switches,
                **chosen,
            )
            with st.spinner("Reading", show_time=True):
                use_file(workspace, role, replace(given, options=options))
            st.rerun()


def _choices(given: GivenFile) -> Report:
    try:
        return list_choices(given.source, given.options)
    except ReachplanError:
        return Report(given.parts[0].name)


def _label(role: str) -> str:
    return _COLUMN_LABELS.get(role, role.replace("_", " ").capitalize())
