"""Nothing in an unlikely place is taken without a word."""

import pytest

from reachplan.building.builder import build
from reachplan.building.checks.check import check_data
from reachplan.building.checks.misplaced import misplaced_findings
from reachplan.scenario.edits import NewWay, SiteEdit
from tests.sketch import areas, lon_lat, road, sketch

ROADS = [road((0, 0), (9000, 0)), road((0, -4000), (9000, -4000))]
LAKE = {"lakes": areas([(1000, 200, 4000, 1500)])}


def doubts(*edits, **rest):
    built = build(sketch(ROADS, {(0, 0): 1}, mapped=LAKE, **rest).with_edits(*edits))
    found = list(misplaced_findings(built))
    assert all(each in check_data(built).findings and each.is_serious for each in found)
    return [each.text.kind for each in found]


@pytest.mark.parametrize("radius", ["5km", "30min"])
def test_a_site_that_is_added(radius):
    def added(x, y):
        return doubts(SiteEdit("add", *lon_lat(x, y)), radius=radius)

    assert added(6000, 300) == added(2000, 230) == []
    assert added(2000, 600)[0] == "sites_in_water"
    for far in (added(6000, 9000), added(0, 5_000_000)):
        assert far in (["added_site_far"], ["added_site_left_out"])


def test_the_sites_of_a_file():
    assert doubts(sites=[(2000, 600), (6000, 0)]) == ["sites_in_water"]
    far = {"clinics": [(0, 0), (0, 5_000_000)], "radius": "30min"}
    warnings = check_data(build(sketch(ROADS, {(0, 0): 1}, **far))).warnings
    assert any(f"{lon_lat(0, 5_000_000)[1]:.5f}" in warning for warning in warnings)


@pytest.mark.parametrize(
    ("start", "end", "kinds"),
    [
        (0, -4000, []),
        (0, -2000, []),  # as to a village
        (0, -300, []),
        (100, -4100, []),  # past both roads
        (0, -3800, ["proposal_stops_short"]),
        (-200, -3800, ["proposal_joins_nothing"]),
    ],
)
def test_a_proposed_road(start, end, kinds):
    assert doubts(NewWay((lon_lat(6000, start), lon_lat(6000, end)))) == kinds
