"""Kept scenarios, planned together: one budget and one plan for them all."""

from collections.abc import Mapping

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from reachplan.model.facts import phrase, say
from reachplan.scenario.kinds import checked_number
from reachplan.scenario.limits import MONEY
from reachplan.scenario.scenario import Member, Scenario
from reachplan.study.together import may_be_other_services, study_together
from reachplan.ui import frame
from reachplan.ui.server.opening import switch_study
from reachplan.ui.server.workspace import Workspace
from reachplan.ui.views import solving
from reachplan.ui.views.conditions import show_today_map
from reachplan.ui.widgets import fields
from reachplan.ui.widgets.faults import guarded, shown_here, uninterrupted, was_just_refused
from reachplan.ui.widgets.tables import in_money
from reachplan.ui.widgets.text import plain, whole_label

_SERVICES = phrase(
    "Are these other services, such as clinics and hospitals? Then name each. Scenarios with the "
    "same name share their sites, and others share only the roads and the budget."
)
_LONGEST_NAME = 60


def show(workspace: Workspace, wide: DeltaGenerator) -> None:
    with wide:
        show_today_map(workspace)
    st.markdown(
        say(
            "One plan for several kept scenarios: wet and dry seasons, today's and future people, "
            "or clinics and hospitals. It covers the most people on the weighted mean."
        )
    )
    if len(workspace.kept) < 2:
        st.caption(
            say("Keep at least two scenarios first, under Scenarios. They need not be solved.")
        )
        return
    weights = {name: _weigh(workspace, name) for name in list(workspace.kept)}
    ticked = {name: workspace.kept[name].scenario for name, weight in weights.items() if weight}
    if len(ticked) < 2:
        st.caption(say("Tick two or more."))
        return
    total = sum(weights.values())
    shares = [say("{name}: {share:.0%}", name=name, share=weights[name] / total) for name in ticked]
    st.caption(plain(" · ".join(shares)))
    services = _name_services(workspace, ticked)
    first = workspace.kept[next(iter(ticked))].built
    budget = _number(
        workspace,
        in_money(first, say("One budget")),
        "together_budget",
        first.scenario.settings.budget,
    )
    request = (
        tuple((name, ticked[name], weights[name], services[name]) for name in ticked),
        budget,
    )
    answer = st.container()  # above the button, which may be the last thing in sight
    if st.button(say("Plan them together"), type="primary") and not was_just_refused():
        with answer, shown_here():
            with st.spinner(say("Building each scenario"), show_time=True), uninterrupted():
                _open(workspace, request)
            frame.go_to("plan")


def _open(
    workspace: Workspace, request: tuple[tuple[tuple[str, Scenario, float, str], ...], float]
) -> None:
    """A second click finds its study open already."""
    if workspace.choices.get("planned_together") == (request, workspace.scenario):
        return
    rows, budget = request
    members = [
        Member(name, scenario.with_settings(service=service), weight)
        for name, scenario, weight, service in rows
    ]
    name = " + ".join(member.name for member in members)
    if len(name) > _LONGEST_NAME:
        name = say("{scenarios} scenarios together", scenarios=len(members))
    switch_study(workspace, study_together(members, budget, f"{rows[0][1].name}: {name}"))
    workspace.choices["planned_together"] = (request, workspace.scenario)
    guarded(solving.start_solve, workspace)()


def _weigh(workspace: Workspace, name: str) -> float:
    """0 unless it is ticked."""
    built = workspace.kept[name].built
    settings = built.scenario.settings
    tick, weight = st.columns([3, 1], vertical_alignment="center")
    with tick, st.container(gap=None):
        is_ticked = fields.remembered(workspace, st.checkbox, plain(name), f"tick {name}", False)
        about = f"{built.scenario.name}, {built.reach}, {settings.money(settings.budget)}"
        st.caption(plain(about))
    with weight:
        return _number(workspace, say("Weight"), f"weight {name}", 1) if is_ticked else 0


def _number(workspace: Workspace, label: str, key: str, usual: float) -> float:
    def keep(value: float) -> None:
        workspace.choices[key] = checked_number(label.lower(), value, 1e-6, MONEY)

    value = float(workspace.choices.get(key, usual))
    fields.number(whole_label(label), key, value, keep)
    return value


def _name_services(workspace: Workspace, ticked: Mapping[str, Scenario]) -> dict[str, str]:
    services = {}
    with st.expander(say("Names of the services"), may_be_other_services([*ticked.values()])):
        st.caption(say(_SERVICES))
        for (name, scenario), cell in zip(ticked.items(), fields.half_columns(), strict=False):
            with cell:
                services[name] = fields.remembered(
                    workspace,
                    st.text_input,
                    plain(say("Service of {name}", name=name)),
                    f"service {name}",
                    scenario.settings.service,
                    placeholder=say("Such as clinics"),
                ).strip()
    return services
