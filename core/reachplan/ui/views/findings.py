"""The doubts about the data that could change the answer, each with its remedy."""

from collections.abc import Sequence

import streamlit as st

from reachplan.building.checks.check import check_data
from reachplan.building.finding import Finding
from reachplan.model.facts import say
from reachplan.study.mending import can_mend, mend
from reachplan.ui import frame
from reachplan.ui.server.workspace import Workspace
from reachplan.ui.widgets.faults import guarded
from reachplan.ui.widgets.text import plain

_MOST_IN_SIGHT = 2


def in_sight(workspace: Workspace) -> list[Finding]:
    """Those that `show_serious` does not fold away."""
    return _serious(workspace)[:_MOST_IN_SIGHT]


def show_serious(workspace: Workspace) -> None:
    """The worst first. Any beyond a few are folded away, so that the plan stays in view."""
    serious = _serious(workspace)
    with st.container(key="findings", gap="xsmall"):
        show_findings(workspace, serious[:_MOST_IN_SIGHT], "worst")
        if rest := serious[_MOST_IN_SIGHT:]:
            label = say("{count:,} more warning", "{count:,} more warnings", count=len(rest))
            with st.expander(label, type="compact"):
                show_findings(workspace, rest, "more")


def show_findings(workspace: Workspace, findings: Sequence[Finding], key: str) -> None:
    for number, finding in enumerate(findings):
        row = st.container(horizontal=True, vertical_alignment="center", wrap=False, gap="xsmall")
        row.warning(plain(str(finding)))
        own = f"{key}_{number}_{hash(finding.fix_label)}"  # a late click must not meet the next one
        if can_mend(workspace.study, finding):
            fix = guarded(_mend, workspace, finding)
            row.button(plain(finding.fix_label), key=f"{own}_fix", on_click=fix)
        elif finding.section and row.button(say("Mend"), key=f"{own}_mend"):
            workspace.choices["scenario_section"] = finding.section
            frame.go_to("scenario")


def _serious(workspace: Workspace) -> list[Finding]:
    return [each for each in check_data(workspace.built).findings if each.is_serious]


def _mend(workspace: Workspace, finding: Finding) -> None:
    with workspace.lock:
        mend(workspace.study, finding)
