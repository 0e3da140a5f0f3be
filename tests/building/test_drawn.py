"""The ends of a drawn line go to what they seemed to touch on the screen."""

import numpy as np
import pytest

from reachplan.building.builder import build
from reachplan.building.roads.drawn import DrawnEnd, DrawnLine, snapped
from reachplan.explain.why.proposals import proposals_in
from reachplan.scenario.edits import NewWay
from tests.sketch import lon_lat, road, sketch

TWO_ROADS = [road((0, 0), (9000, 0), name="South"), road((0, 5000), (9000, 5000))]


def drawn(scenario, *ends, pixel_m=113):
    """An end is a click in metres, and may be followed by the middle of the dot under it."""
    line = DrawnLine(
        tuple(lon_lat(*end[:2]) for end in ends),
        tuple(DrawnEnd(lon_lat(*end[2:]) if end[2:] else None, pixel_m) for end in ends),
    )
    return scenario.with_edits(NewWay(snapped(scenario, line)))


def last(scenario):
    return proposals_in(build(scenario))[-1]


@pytest.fixture(scope="module")
def region():
    return sketch(TWO_ROADS, {(0, 0): 10}, join="any")


def test_any_click_in_a_dot_joins_the_road_at_its_middle(region):
    for a, b, c, d in np.random.default_rng(0).uniform(-1500, 1500, (8, 4)):
        laid = last(drawn(region, (3000 + a, b, 3000, 0), (3000 + c, 5000 + d, 3000, 5000)))
        assert laid.metres == pytest.approx(5000, abs=2)
        assert [end.kind for end in laid.ends] == ["end_joins_road", "end_joins_unnamed_road"]


@pytest.mark.parametrize(("pixel_m", "loose"), [(113, 0), (10, 1)])
def test_a_gap_that_can_be_seen_stays_and_is_named(region, pixel_m, loose):
    laid = last(drawn(region, (3000, 20), (3000, 4400), pixel_m=pixel_m))
    assert [str(end.values["distance"])[:2] for end in laid.loose_ends] == ["60"] * loose


def test_a_village_off_the_roads_is_reached_and_a_proposal_can_be_joined(region):
    spur = drawn(region, (3000, 200), (3300, 2800, 3000, 2500))
    assert last(spur).metres == pytest.approx(2500, abs=2)
    onward = last(drawn(spur, (3500, 1500), (6000, 4800)))
    assert [end.kind for end in onward.ends] == ["end_joins_proposal", "end_joins_unnamed_road"]


def test_a_short_spur_does_not_shrink_to_a_point(region):
    assert last(drawn(region, (3000, 30), (3000, 700))).metres == pytest.approx(700, abs=2)
