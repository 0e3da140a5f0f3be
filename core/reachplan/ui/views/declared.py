"""A widget for each declared setting, and an upload box for each declared layer."""

import math
from collections.abc import Mapping
from typing import Any

import pandas as pd
import streamlit as st

from reachplan.building.land.friction import speeds_by_class
from reachplan.model.facts import say
from reachplan.model.memo import remembered
from reachplan.scenario import kinds
from reachplan.scenario.condition_settings import FLOODS_FOLD
from reachplan.scenario.declaration import Setting
from reachplan.scenario.layers import RoadLayer
from reachplan.scenario.scenario import ROLES, Scenario
from reachplan.scenario.settings import SETTINGS, ScenarioSettings
from reachplan.ui.server.workspace import Workspace
from reachplan.ui.views.flood_maps import has_flood_maps, show_flood_maps
from reachplan.ui.views.uploads import layer_input
from reachplan.ui.widgets import fields

_USUAL_ORDER = ("Budget", "People", "Facilities", "Weak roads", "Travel")
SECTIONS = tuple(dict.fromkeys([*_USUAL_ORDER, *(each.section for each in SETTINGS.values())]))

_FOLD_VIEWS = {"Weak roads": {FLOODS_FOLD: show_flood_maps}}
_HALF_WIDTH = (kinds.Number, kinds.Choice, kinds.Text)
_MOST_VALUES_OFFERED = 200


def show_section(workspace: Workspace, section: str) -> None:
    """Its layers, then the settings that matter in this scenario, then its closed boxes."""
    roles = {name: role for name, role in ROLES.items() if role.section == section}
    settings = {
        name: each
        for name, each in SETTINGS.items()
        if each.section == section and each.has_widget and each.applies(workspace.scenario)
    }
    views = _FOLD_VIEWS.get(section, {})
    if workspace.scenario.floods and "flood" not in workspace.study.refused:
        roles.pop("flood", None)  # no map without a return period can stand beside them
    folds = [
        "",
        *views,
        *(each.fold for each in settings.values()),
        *(r.fold for r in roles.values()),
    ]
    for fold in dict.fromkeys(folds):
        is_open = fold == FLOODS_FOLD and has_flood_maps(workspace)
        with st.expander(say(fold), is_open) if fold else st.container():
            if fold in views:
                views[fold](workspace)
            for name in (name for name, role in roles.items() if role.fold == fold):
                layer_input(workspace, name)
            cells = fields.half_columns()
            for name in (name for name, each in settings.items() if each.fold == fold):
                is_narrow = isinstance(SETTINGS[name].kind, _HALF_WIDTH)
                with next(cells) if is_narrow else st.container():
                    show_setting(workspace, name)


def show_setting(workspace: Workspace, name: str, key: str = "") -> None:
    """`key` tells apart the fields of one typed setting, where a page has several."""
    declared, value = SETTINGS[name], workspace.scenario.settings.value(name)
    kind, label, advice = declared.kind, declared.heading, say(declared.help)

    def apply(new: Any) -> None:
        workspace.set(**{name: None if declared.blank and not str(new).strip() else new})

    if isinstance(kind, kinds.Switch):
        _switch(workspace, name, declared)
    elif isinstance(kind, kinds.Choice):
        names = {choice: say(text) for choice, text in kind.labels.items()}
        fields.choice(label, name, value, names, apply, help=advice)
    elif isinstance(kind, kinds.RoadColumn | kinds.DistrictColumn):
        columns = (*_columns(workspace.scenario, kind), value)
        names = {"": say(declared.blank)} | {column: column for column in columns if column}
        fields.choice(label, name, value or "", names, apply)
    elif isinstance(kind, kinds.Words):
        known = [word.lower() for word in _values_of(workspace, kind.tag)]
        fields.words(label, name, value, [*kind.usual, *known], apply)
    elif isinstance(kind, kinds.Lookup):
        _lookup(workspace, name, declared, kind, value)
    else:
        hint = say(declared.blank or getattr(kind, "example", ""))
        shown = "" if value is None else kind.show(value)
        fields.bound(st.text_input, label, key or name, shown, apply, placeholder=hint, help=advice)


def _columns(scenario: Scenario, kind: kinds.Text) -> list[str]:
    if isinstance(kind, kinds.RoadColumn):
        return [*scenario.roads.tags]
    if (districts := scenario.districts) is None:
        return []
    return [each for each in districts.cells if each != districts.report.columns.get("name")]


def _switch(workspace: Workspace, name: str, declared: Setting) -> None:
    """It shows what is in force, so switching it off also clears the settings that imply it."""
    now = workspace.scenario.settings
    blanks = {each: ScenarioSettings().value(each) for each in declared.implied_by}
    is_on = now.value(name) or any(now.value(each) != blank for each, blank in blanks.items())

    def apply(new: bool) -> None:
        workspace.set(**{name: new}, **({} if new else blanks))

    fields.bound(st.checkbox, declared.heading, name, is_on, apply)


def _lookup(
    workspace: Workspace, name: str, declared: Setting, kind: kinds.Lookup, given: Mapping[str, Any]
) -> None:
    names = [*given, *_values_of(workspace, kind.tag)]
    keys = list(dict.fromkeys(names if kind.base else sorted(names)))

    def apply(changes: list[tuple[int, str, Any]]) -> None:
        merged = {**given, **{keys[row]: entry for row, _, entry in changes}}
        workspace.set(
            **{name: {key: entry for key, entry in merged.items() if entry not in (None, "")}}
        )

    # Entries are text, so that they go through the same reader as every typed number.
    entries = [kind.entry.show(given[key]) if key in given else "" for key in keys]
    column = st.column_config.TextColumn()
    if isinstance(kind.entry, kinds.Choice):
        labels, entries = kind.entry.labels, [given.get(key, "") for key in keys]
        column = st.column_config.SelectboxColumn(
            options=list(labels), format_func=lambda choice: say(labels[str(choice)])
        )
    st.caption(say(declared.help))
    frame = pd.DataFrame({say(kind.key): keys, declared.heading: entries})
    fields.table(name, frame, {declared.heading: column}, apply)


def _values_of(workspace: Workspace, tag: str) -> list[str]:
    """The roads' values for a tag. "{column}" marks weak roads, and "{land}" is land cover."""
    scenario = workspace.scenario
    if tag == "{land}":
        return [name for name, kmh in speeds_by_class(scenario).items() if math.isnan(kmh)]
    return _tag_values(scenario.roads).get(tag.format(column=scenario.settings.weak.column), [])


@remembered
def _tag_values(roads: RoadLayer) -> dict[str, list[str]]:
    return {
        tag: sorted({*column} - {""})[:_MOST_VALUES_OFFERED] for tag, column in roads.tags.items()
    }
