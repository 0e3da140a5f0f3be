"""A build that takes long says how far it has come, and can be cancelled."""

import pytest

from tests.ui.driving import Planner, serving

pytestmark = pytest.mark.browser

# A budget of 777 takes until it is cancelled, and one of 888 takes a moment.
SLOW_BUILDS = """
import time
from reachplan.building import builder
from reachplan.model.facts import AS_WRITTEN
from reachplan.model.progress import report_step
from reachplan.ui.widgets import waiting

def slowly(scenario, split_at, travel_graph=builder.travel_graph):
    for step in range({777: 1200, 888: 20}.get(scenario.settings.budget, 0)):
        report_step(AS_WRITTEN(text=f"At step {step}."))
        time.sleep(0.1)
    return travel_graph(scenario, split_at)

builder.travel_graph, waiting._QUIET_SECONDS = slowly, 0
"""


def test_a_long_build_shows_its_steps_and_cancel_leaves_the_scenario_as_it_was(browser):
    with serving(prelude=SLOW_BUILDS) as server:
        planner = Planner(browser, server.url)
        planner.go("Scenario")
        budget = planner.field("Budget")
        budget.fill("888")
        budget.press("Enter")
        planner.sees("At step").wait_for(state="detached")
        planner.settle()
        budget.fill("777")
        budget.press("Enter")
        planner.sees("At step")
        planner.button("Cancel").click()
        planner.sees("You cancelled that")
        planner.settle()
        assert not planner.page.get_by_text("At step").count()
        planner.visit("scenario")
        assert budget.input_value() == "888"
        assert not planner.errors
