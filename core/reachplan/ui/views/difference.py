"""A map of what two plans do differently."""

from collections.abc import Mapping
from dataclasses import replace

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from reachplan.explain.plan.summary import Summary
from reachplan.explain.questions.compare import differences
from reachplan.model.facts import phrase, say
from reachplan.ui.maps import layers, standard
from reachplan.ui.maps.canvas import Card, show_map
from reachplan.ui.maps.layers import Layer, Style
from reachplan.ui.server.workspace import Workspace
from reachplan.ui.widgets import fields, theme


def show_difference(
    workspace: Workspace, summaries: Mapping[str, Summary], wide: DeltaGenerator
) -> None:
    names, pair = list(summaries), []
    for cell, label, default in zip(
        st.columns(2), (phrase("First"), phrase("Second")), (names[0], names[-1]), strict=True
    ):
        if workspace.choices.get(label) not in names:
            workspace.choices.pop(label, None)
        with cell:
            pair.append(
                fields.remembered(
                    workspace, st.selectbox, say(label), label, default, options=names
                )
            )
    first, second = (summaries[name] for name in pair)
    table = differences(first.outcome, second.outcome)
    looks = list(zip(pair, (theme.BLUE, theme.ORANGE), strict=True))
    people, roads, sites = (table[table["kind"] == kind] for kind in ("demand", "road", "facility"))
    shown = [
        standard.place_names(first.built),
        Layer(
            "people",
            layers.people(people.geometry.x, people.geometry.y, people["people"], people["name"]),
            [
                Style(say("Covered only in {name}", name=name), colour, opacity=0.6)
                for name, colour in looks
            ],
            people["only_in"] == "second",
        ),
        standard.roads(first.built),
        Layer(
            "upgrades",
            layers.lines(roads.geometry, roads["name"]),
            [
                Style(say("Upgraded only in {name}", name=name), colour, 4.5)
                for name, colour in looks
            ],
            roads["only_in"] == "second",
        ),
        Layer(
            "sites",
            layers.markers(sites.geometry.x, sites.geometry.y, sites["name"]),
            [
                replace(
                    standard.NEW_FACILITY,
                    label=say("Open only in {name}", name=name),
                    colour=colour,
                )
                for name, colour in looks
            ],
            sites["only_in"] == "second",
        ),
    ]
    with wide:
        card = (
            Card("", [say("The two plans build the same, and cover the same people.")])
            if table.empty
            else None
        )
        show_map(standard.region(first.built), shown, card=card)
