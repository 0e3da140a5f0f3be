"""Taking a file, showing how it was read, and letting the planner correct that."""

from dataclasses import replace
from typing import Any

import streamlit as st
from streamlit.runtime.scriptrunner import get_script_run_ctx

from reachplan.building.checks.check import check_data
from reachplan.building.finding import Finding
from reachplan.model.errors import ReachplanError
from reachplan.model.facts import as_fact, phrase, say
from reachplan.read.files.formats import RASTERS, Format
from reachplan.read.inspection import list_choices
from reachplan.read.vocabulary.tags import as_text
from reachplan.scenario.layers import ALL_SHEETS, ROAD_TAGS, Report
from reachplan.scenario.scenario import ROLES, period_of
from reachplan.scenario.typed import read_number
from reachplan.scenario.uploads import Upload
from reachplan.study.given_file import GivenFile
from reachplan.ui.server.opening import dismiss_file, drop_file, use_file
from reachplan.ui.server.workspace import Workspace
from reachplan.ui.views.findings import in_sight, show_findings
from reachplan.ui.views.row_choice import choose_rows
from reachplan.ui.widgets import fields
from reachplan.ui.widgets.faults import guarded, shown_here, uninterrupted
from reachplan.ui.widgets.text import plain

_COLUMN_LABELS = {
    "lon": phrase("Longitude or x"), "lat": phrase("Latitude or y"), "geometry": phrase("Geometry"),
    "name": phrase("Name"), "people": phrase("People"), "cost": phrase("Cost"),
    "kind": phrase("Kind"), "depth": phrase("Depth"), "capacity": phrase("Capacity"),
    "raised": phrase("Raised"), "highway": phrase("Road class"), "surface": phrase("Surface"),
    "tracktype": phrase("Track type"), "smoothness": phrase("Smoothness"), "ford": phrase("Ford"),
    "flood_prone": phrase("Flood prone"), "bridge": phrase("Bridge"), "tunnel": phrase("Tunnel"),
}  # fmt: skip
_SWITCHES = {
    "swap_coordinates": phrase("Longitude and latitude are swapped"),
    "skip_bad_rows": phrase("Skip bad rows, and list them"),
}
_ROAD_SWITCHES = {
    "footpaths": phrase("Take footpaths as roads"),
    "private_roads": phrase("Take private roads too"),
}
_COST_UNITS = {
    "ones": phrase("Costs in ones"), "thousands": phrase("Costs in thousands"),
    "lakhs": phrase("Costs in lakhs"), "millions": phrase("Costs in millions"),
    "crores": phrase("Costs in crores"), "billions": phrase("Costs in billions"),
}  # fmt: skip
_UNITS = {
    "candidates": _COST_UNITS,
    "new_roads": _COST_UNITS,
    "demand": {
        "people": phrase("People"), "people/km2": phrase("People per km²"),
        "people/ha": phrase("People per hectare"), "people/m2": phrase("People per m²"),
        "people/mi2": phrase("People per square mile"),
    },
    "flood": {
        "m": phrase("Metres"), "dm": phrase("Decimetres"), "cm": phrase("Centimetres"),
        "mm": phrase("Millimetres"), "ft": phrase("Feet"), "in": phrase("Inches"),
    },
    "elevation": {"m": phrase("Metres"), "ft": phrase("Feet")},
    "friction": {
        "min/m": phrase("Minutes a metre"), "s/m": phrase("Seconds a metre"), "km/h": "km/h",
    },
}  # fmt: skip
_WORKBOOKS = (Format.EXCEL, Format.OLD_EXCEL, Format.ODS)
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
    file_input(workspace, role, say(ROLES[role].label), say(ROLES[role].help))


def file_input(workspace: Workspace, role: str, label: str, advice: str) -> None:
    if parts := take_upload(label, f"{role}_file", advice):
        reading = plain(say("Reading {name}", name=parts[0].name))
        with st.spinner(reading, show_time=True), uninterrupted():
            use_file(workspace, role, GivenFile(parts))
            clear_upload(f"{role}_file")
        st.rerun()
    show_given(workspace, role)


def show_given(workspace: Workspace, role: str) -> None:
    """Why the last upload in this role was refused, or else how the file in use was read."""
    if refused := workspace.study.refused.get(role):
        st.error(plain(as_fact(refused.problem)))
        _corrections(workspace, role, refused, _choices(refused))
        st.button(
            say("Dismiss"), key=f"dismiss_{role}", on_click=guarded(dismiss_file, workspace, role)
        )
    elif role != "roads" or role in workspace.study.files:
        show_reading(workspace, role)


def show_reading(workspace: Workspace, role: str) -> None:
    """How the file in use was read and, while it is at hand, the ways to read it otherwise."""
    given, report = workspace.study.files.get(role), workspace.scenario.reports.get(role)
    if report is None:
        return
    with st.container(gap="xxsmall"):
        _facts(workspace, role, report)
        show_findings(workspace, _out_of_sight(workspace, report), f"{role}_reading")
        if given:
            choose_rows(workspace, role, given, report)
            _corrections(workspace, role, given, report)


def _facts(workspace: Workspace, role: str, report: Report) -> None:
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        st.markdown(f":green[:material/check_circle:] **{plain(report.source)}**", width="stretch")
        if role != "roads":
            remove = guarded(drop_file, workspace, role)
            st.button(say("Remove"), key=f"drop_{role}", type="tertiary", on_click=remove)
    columns = [
        say("{role} from “{column}”", role=_label(name).lower(), column=column)
        for name, column in report.columns.items()
    ]
    if report.format in RASTERS:
        rows = say("{count:,} cell", "{count:,} cells", count=report.rows)
    else:
        rows = say("{count:,} row", "{count:,} rows", count=report.rows)
    unit = (
        say(_UNITS.get("flood" if period_of(role) else role, {}).get(report.unit or "", ""))
        or report.unit
    )
    facts = [report.format, report.sheet, rows if report.rows else "", unit, report.crs, *columns]
    st.caption(plain("\n".join([" · ".join(filter(None, facts)), *map(str, report.notes)])))


def _out_of_sight(workspace: Workspace, report: Report) -> list[Finding]:
    """The findings about this file, but for those that stand beside the solve button."""
    shown = in_sight(workspace)
    said = {*report.warnings, *(doubt.text for doubt in report.doubts)}
    own = (each for each in check_data(workspace.built).findings if each.text in said)
    return [replace(each, section="") for each in own if each not in shown]


def _corrections(workspace: Workspace, role: str, given: GivenFile, report: Report) -> None:
    """One form, as two columns that are swapped must change together."""
    options, key = given.options, f"{role}_{given.key}"
    is_raster, kind = report.format in RASTERS, "flood" if period_of(role) else role
    chosen: dict[str, Any] = {}

    def pick(name: str, label: str, names: dict[str, str], value: str | None) -> str:
        at = list(names).index(value) if value in names else 0
        box = next(cells).selectbox
        return box(label, list(names), at, names.__getitem__, key=f"{key}_{name}")

    def enter(name: str, label: str, value: str | None, example: str) -> None:
        hint = say("Detect, or {example}", example=example)
        box = next(cells).text_input
        chosen[name] = box(label, value or "", placeholder=hint, key=f"{key}_{name}").strip()

    with (
        st.expander(say("Change how it is read"), expanded=bool(given.problem), type="compact"),
        st.form(f"{role}_reading", border=False),
    ):
        cells, columns = fields.half_columns(), {}
        roles = ROAD_TAGS if role == "roads" else ROLES[kind].columns
        for name in roles if report.available_columns else ():
            found = report.columns.get(name)
            detect = say("{column} (detected)", column=found) if found else say("Detect")
            names = {_DETECT: detect, _NONE: say("No such column")}
            names |= {column: column for column in report.available_columns}
            columns[name] = pick(
                f"{name}_from", _label(name), names, options.columns.get(name, _DETECT) or _NONE
            )
        if len(report.available_sheets) > 1:
            sheets = {"": say("Detect")} | {sheet: sheet for sheet in report.available_sheets}
            if report.format not in _WORKBOOKS:
                sheets.setdefault(ALL_SHEETS, say("All, added up") if is_raster else say("All"))
            label = say("Band or file") if is_raster else say("Sheet or layer")
            chosen["sheet"] = pick("sheet", label, sheets, options.sheet)
        if kind in _UNITS:
            units = {"": say("Detect")} | {unit: say(text) for unit, text in _UNITS[kind].items()}
            chosen["unit"] = pick("unit", say("Unit"), units, options.unit)
        enter("crs", say("CRS"), options.crs, "EPSG:32738")
        if is_raster or "capacity" in report.columns:
            enter("no_data", say("Value for no data"), as_text(options.no_data), "-9999")
        if not is_raster:
            marks = {"": say("Detect"), ".": say("Point (1.5)"), ",": say("Comma (1,5)")}
            chosen["decimal"] = pick("decimal", say("Decimal mark"), marks, options.decimal)
            enter("encoding", say("Encoding"), options.encoding, "cp1252")
        offered = {} if is_raster else _SWITCHES | (_ROAD_SWITCHES if role == "roads" else {})
        switches: dict[str, Any] = {
            name: st.checkbox(say(label), getattr(options, name), key=f"{key}_{name}")
            for name, label in offered.items()
        }
        if not st.form_submit_button(say("Read again")):
            return
        with shown_here():
            chosen = {name: value or None for name, value in chosen.items()}
            if chosen.get("no_data"):
                chosen["no_data"] = read_number(chosen["no_data"], doubt="", units={})
            columns = {name: column for name, column in columns.items() if column != _DETECT}
            named = {name: None if column == _NONE else column for name, column in columns.items()}
            options = replace(options, columns=named, **switches, **chosen)
            with st.spinner(say("Reading"), show_time=True):
                use_file(workspace, role, replace(given, options=options))
            st.rerun()


def _choices(given: GivenFile) -> Report:
    try:
        return list_choices(given.source, given.options)
    except ReachplanError:
        return Report(given.parts[0].name)


def _label(role: str) -> str:
    return say(_COLUMN_LABELS.get(role, role.replace("_", " ").capitalize()))
