"""The question that every figure answers: how people travel, and how far."""

import streamlit as st

from reachplan.model.facts import phrase, say
from reachplan.scenario.question import settings_for, way_of_travel, ways_offered
from reachplan.scenario.radius import Radius
from reachplan.scenario.typed import SMALL, show_number
from reachplan.ui.server.workspace import Workspace
from reachplan.ui.widgets import fields

_ADVICE = phrase(
    "In the wet season no vehicle uses a weak road, and people walk it. In the dry season it is "
    "slow. By distance, only sound roads count, as in the paper's model."
)


def ask_how_people_travel(workspace: Workspace) -> None:
    settings = workspace.scenario.settings
    scale, unit = (1, "minutes") if settings.in_minutes else (1000, "km")

    def set_way(name: str) -> None:
        workspace.set(**settings_for(name, workspace.scenario.settings))

    def set_radius(text: str) -> None:
        workspace.set(radius=Radius.parse(text, usual_unit=unit))

    left, right = st.columns(2)
    with left:
        way, offered = way_of_travel(settings), ways_offered(settings)
        fields.choice(
            say("People travel"), "way_of_travel", way, offered, set_way, help=say(_ADVICE)
        )
    with right:
        shown = show_number(settings.radius.value / scale, doubt=SMALL)
        label = say("Radius (minutes)") if settings.in_minutes else say("Radius (km)")
        fields.bound(st.text_input, label, "radius", shown, set_radius)
