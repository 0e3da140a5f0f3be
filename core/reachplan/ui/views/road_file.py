"""What the planner can say about the roads file: what its words mean, and what to join."""

from dataclasses import replace

import streamlit as st

from reachplan.building.roads.weak_reasons import unknown_metres
from reachplan.model.facts import phrase, say
from reachplan.model.language import number
from reachplan.scenario.kinds import metres
from reachplan.scenario.layers import WIDEST_GAP_M
from reachplan.scenario.road_words import CLASS_MEANINGS, NOT_A_ROAD
from reachplan.study.given_file import GivenFile
from reachplan.ui.server.workspace import Workspace
from reachplan.ui.views.row_choice import reread
from reachplan.ui.views.uploads import show_reading
from reachplan.ui.widgets import fields
from reachplan.ui.widgets.faults import guarded
from reachplan.ui.widgets.text import plain

_MOST_WORDS = 30
_CHOICES = {
    "highway": {
        "trunk": phrase("Trunk road"), "primary": phrase("Primary road"),
        "secondary": phrase("Secondary road"), "tertiary": phrase("Tertiary road"),
        "unclassified": phrase("Minor rural road"), "residential": phrase("Street"),
        "track": phrase("Track"), "path": phrase("Footpath"), NOT_A_ROAD: phrase("Not a road"),
    },
    "surface": {
        "paved": phrase("Paved"), "asphalt": phrase("Asphalt"), "concrete": phrase("Concrete"),
        "unpaved": phrase("Unpaved"), "gravel": phrase("Gravel"), "earth": phrase("Earth"),
        "sand": phrase("Sand"),
    },
}  # fmt: skip
_LABELS = {"highway": phrase("Class {word}"), "surface": phrase("Surface {word}")}


def show_road_file(workspace: Workspace) -> None:
    """Only an upload can be read again, so other roads have none of this."""
    given = workspace.study.files.get("roads")
    if given is None:
        return
    show_reading(workspace, "roads")
    _meanings(workspace, given)
    with st.expander(say("Gaps and crossings"), type="compact", key="road_gaps"):
        _joins(workspace, given)


def _meanings(workspace: Workspace, given: GivenFile) -> None:
    said, roads = given.options.meanings, workspace.scenario.roads
    labels = {
        (tag, word): f"{word:.40} ({number(length / 1000, ',.1f')} km)"
        for tag in _CHOICES
        for word, length in list(unknown_metres(roads, tag).items())[:_MOST_WORDS]
    }
    is_open = bool(labels)
    labels |= {("highway" if to in CLASS_MEANINGS else "surface", w): w for w, to in said.items()}
    if not labels:
        return
    keys = {each: f"meaning_{given.key}_{at}" for at, each in enumerate(labels)}

    def use() -> None:
        chosen = {word: to for (_, word), key in keys.items() if (to := st.session_state[key])}
        reread(workspace, "roads", replace(given.options, meanings=chosen))

    with (
        st.expander(say("What the file's classes and surfaces mean"), is_open, type="compact"),
        st.form("meanings", border=False),
    ):
        cells = fields.half_columns()
        for (tag, word), label in labels.items():
            now = said.get(word, "")
            names = {"": say("Not known")} | {to: say(text) for to, text in _CHOICES[tag].items()}
            names.setdefault(now, now)
            next(cells).selectbox(
                plain(say(_LABELS[tag], word=label)),
                list(names),
                list(names).index(now),
                names.__getitem__,
                key=keys[tag, word],
            )
        st.form_submit_button(say("Use these meanings"), on_click=guarded(use))


def _joins(workspace: Workspace, given: GivenFile) -> None:
    options, width = given.options, metres(0, WIDEST_GAP_M)

    def join_gaps(text: str) -> None:
        reread(workspace, "roads", replace(options, join_gaps_m=width.read(text.strip() or "0")))

    def join_crossings(is_wanted: bool) -> None:
        reread(workspace, "roads", replace(options, join_crossings=is_wanted))

    shown = width.show(options.join_gaps_m)
    fields.bound(st.text_input, say("Join gaps of up to (m)"), "join_gaps", shown, join_gaps)
    label = say("Join roads that cross with no junction, except at bridges and tunnels")
    fields.bound(st.checkbox, label, "join_crossings", options.join_crossings, join_crossings)
