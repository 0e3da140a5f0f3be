import pytest
import shapely

from reachplan.building.builder import build
from reachplan.building.checks.check import check_data
from tests.sketch import dirt, outline, road, sketch

ROADS = [
    road((0, 0), (6000, 0)),
    dirt((0, 0), (0, 3000)),
    road((20_000, 0), (23_000, 0), surface=""),
    road((12_000, 0), (12_000, 100), surface=""),
]
HOMES = {
    (1000, -100): 50,  # covered today
    (-300, 2500): 20,  # after an upgrade
    (21_000, 0): 9,  # by a new site
    (6000, 700): 3,  # too far, whatever is built
    (3000, -4000): 10,  # off the network
    (90_000, 0): 8,  # and outside the area
}


def test_each_figure_of_the_check():
    check = check_data(build(sketch(ROADS, HOMES, clinics=[(0, 0)], sites=[(20_000, 40)])))
    assert (check.people_loaded, check.most_coverable) == (100, 79)
    assert (check.covered_today, check.uncovered_today, check.off_network) == (50, 32, 18)
    walks = check.median_walk_m, check.walk_95_m, check.longest_walk_m, check.longest_site_walk_m
    assert walks == pytest.approx((100, 300, 700, 40), abs=1)
    assert (check.points_outside, check.people_outside) == (1, 8)
    assert (check.parts, check.fragments) == (3, 1)
    assert (check.road_km, check.weak_km) == pytest.approx((12.1, 3), abs=0.01)
    assert check.untagged_share == pytest.approx(3.1 / 12.1, abs=0.001)
    assert dict(check.lines())["Off the network"] == "18 (18.0%)"
    assert "18% of the people live more than 2,000 m from a road" in check.warnings[0]


def test_a_drawn_area_decides_what_is_outside():
    area = shapely.Polygon(outline(-500, -500, 7000, 3000))
    check = check_data(build(sketch(ROADS, HOMES, area=area)))
    assert (check.points_outside, check.people_outside) == (3, 27)
