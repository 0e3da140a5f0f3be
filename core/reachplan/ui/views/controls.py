"""Widgets for the scenario's settings, each named by its field."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import streamlit as st

from reachplan.scenario.scenario import Scenario
from reachplan.ui import fields, frame, solving
from reachplan.ui.faults import guarded
from reachplan.ui.workspace import Workspace


class Controls:
    """For fields of `ScenarioSettings`, or with `of_rule` for those of its `WeakRule`."""

    def __init__(self, workspace: Workspace, *, of_rule: bool = False) -> None:
        self._workspace, self._of_rule = workspace, of_rule

    def number(self, label: str, name: str, **options: Any) -> None:
        fields.number(label, name, self._value(name), self.setter(name), **options)

    def text(self, label: str, name: str, **options: Any) -> None:
        fields.bound(st.text_input, label, name, self._value(name), self.setter(name), **options)

    def switch(self, label: str, name: str) -> None:
        fields.bound(st.checkbox, label, name, self._value(name), self.setter(name))

    def choice(self, label: str, name: str, names: Mapping[Any, str]) -> None:
        fields.choice(label, name, self._value(name), names, self.setter(name))

    def words(self, label: str, name: str, known: Iterable[str]) -> None:
        fields.words(label, name, self._value(name), known, self.setter(name))

    def setter(self, name: str) -> fields.Apply:
        def changed(scenario: Scenario, value: Any) -> Scenario:
            if self._of_rule:
                return scenario.with_settings(weak=replace(scenario.settings.weak, **{name: value}))
            return scenario.with_settings(**{name: value})

        return lambda value: self._workspace.change(lambda scenario: changed(scenario, value))

    def _value(self, name: str) -> Any:
        settings = self._workspace.scenario.settings
        return getattr(settings.weak if self._of_rule else settings, name)


def solve_and_go(workspace: Workspace) -> None:
    """The button that leads to the Plan page, solving first if there is need."""
    case = workspace.case
    is_solved = case.solution is not None and not case.is_out_of_date
    if st.button(
        "See the plan" if is_solved else solving.SOLVE, type="primary", key="solve_and_go"
    ):
        if not is_solved:
            guarded(solving.start_solve, workspace)()
        frame.go_to("plan")
