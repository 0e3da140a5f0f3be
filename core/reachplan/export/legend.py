"""What the report's and the GeoPackage's maps tell apart, in the words and colours of the app."""

from typing import NamedTuple

import numpy as np

from reachplan.explain.plan.outcome import Outcome
from reachplan.export import colours
from reachplan.model.facts import phrase
from reachplan.model.kernel import Ints


class PeopleState(NamedTuple):
    """`rule` picks these people from the demand layer, as a QGIS expression."""

    label: str
    colour: str
    rule: str


PEOPLE = {
    "today": PeopleState(
        phrase("Covered today"), colours.COVERED_TODAY, "covered AND covered_today"
    ),
    "gained": PeopleState(
        phrase("Newly covered"), colours.NEWLY_COVERED, "covered AND NOT covered_today"
    ),
    "uncovered": PeopleState(phrase("Uncovered"), colours.UNCOVERED, "status = 'uncovered'"),
    "off": PeopleState(phrase("Off the network"), colours.OFF_NETWORK, "status = 'off_network'"),
    "full": PeopleState(phrase("Within reach, no place"), colours.NO_PLACE, "status = 'no_place'"),
}


def people_states(outcome: Outcome) -> Ints:
    """For each demand point, a position in `PEOPLE`."""
    covered, demand = outcome.covered, outcome.built.demand
    tests = [covered & outcome.covered_today, covered, outcome.reached, demand.on_network]
    return np.select(tests, [0, 1, 4, 2], 3)
