"""The app over a connection on which its parts arrive late."""

import pytest

from reachplan.geo.examples import load_example
from reachplan.geo.scenario_file import open_scenario
from tests.ui.driving import until

pytestmark = pytest.mark.browser


class LateWidgets:
    """Holds back the scripts that draw these kinds of widget."""

    def __init__(self, planner, *kinds):
        self._planner, self._held = planner, {}
        for kind in kinds:
            planner.page.route(f"**/{kind}.*.js", self._hold)

    def _hold(self, route):
        self._held[route.request.url.rsplit("/", 1)[1].split(".")[0]] = route

    def arrive_between_reruns(self, title, *kinds):
        page = self._planner.page
        self._planner.go(title)
        until(lambda: page.wait_for_timeout(20) or self._held.keys() >= set(kinds))
        for kind in kinds:
            self._held.pop(kind).continue_()
            page.get_by_test_id(f"st{kind}").first.wait_for(state="attached")
        self._planner.go(title)


def test_late_widgets_leave_the_settings_and_the_chosen_budget_alone(planner, tmp_path):
    settings = load_example("nauru").settings
    late = LateWidgets(planner, "TextInput", "Selectbox", "Checkbox", "Slider")
    planner.go("Scenario")
    late.arrive_between_reruns("Scenario", "TextInput")
    assert planner.field("Budget").input_value() == f"{settings.budget:,.0f}"
    planner.press("Weak roads")
    late.arrive_between_reruns("Scenario", "Selectbox", "Checkbox")

    planner.solve()
    cost = planner.metric("Cost").inner_text()
    late.arrive_between_reruns("Plan", "Slider")
    assert planner.metric("Cost").inner_text() == cost != "0 AUD"

    planner.go("Export")
    saved = open_scenario(planner.download("Save the scenario", tmp_path))
    assert saved.built.scenario.settings == settings
