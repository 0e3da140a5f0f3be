import numpy as np
import pytest
import shapely

from reachplan.building.builder import build
from reachplan.building.checks.check import check_data
from reachplan.spatial.measure import reference_of
from reachplan.spatial.snap import nearest_road
from tests.sketch import covered, distances, lon_lat, road, road_layer, sketch


@pytest.mark.parametrize("seed", range(4))
def test_the_nearest_road_is_the_one_that_shapely_finds(seed):
    rng = np.random.default_rng(seed)
    # Long straight lines among knots of very short ones.
    lines = [
        rng.uniform(-1500, 1500, 2) + np.cumsum(rng.normal(0, step, (corners, 2)), axis=0)
        for step, corners in [(500, 3), (60, 10), (2, 60)] * 10
    ]
    roads = road_layer([road(*map(tuple, line)) for line in lines])
    xy = np.vstack([rng.uniform(-4000, 4000, (500, 2)), *(c + rng.normal(0, 9, 2) for c in lines)])
    mark, metres = nearest_road(roads, *lon_lat(*xy.T))
    expected = shapely.distance(shapely.MultiLineString(lines), shapely.points(xy))
    assert metres == pytest.approx(expected, abs=0.4)
    at = np.column_stack(reference_of(roads).position(mark))
    apart = (at - np.column_stack(lon_lat(*xy.T))) * [78_847, 111_132]  # metres a degree there
    assert np.hypot(*apart.T) == pytest.approx(metres, abs=0.5, rel=1e-3)


@pytest.mark.parametrize("origin", [(0, 0), (18, 69), (179.99, -16), (-70, -33)])
def test_distances_are_true_anywhere_on_earth(origin):
    scenario = sketch(
        [road((0, 0), (4000, 0))], {(3000, 400): 1}, clinics=[(500, 0)], origin=origin
    )
    assert distances(build(scenario)) == pytest.approx([2900], abs=3)


MAIN_AND_STRAY = [road((0, 0), (9000, 0)), road((1000, 200), (1100, 200))]


def test_a_facility_prefers_the_real_network_to_a_nearer_stray_path():
    built = build(sketch(MAIN_AND_STRAY, {(3000, 0): 7}, clinics=[(1050, 190)]))
    assert distances(built) == pytest.approx([2140], abs=3)
    check = check_data(built)
    assert (check.facilities_past_fragments, check.facilities_on_fragments) == (1, 0)


def test_a_facility_stays_on_a_fragment_when_the_network_is_too_far():
    roads = [road((0, 0), (9000, 0)), road((1000, 900), (1100, 900))]
    built = build(sketch(roads, {(3000, 0): 7, (1000, 950): 2}, clinics=[(1050, 890)]))
    assert covered(built) == 2
    check = check_data(built)
    assert check.facilities_on_fragments == 1
    assert any("on a stray fragment" in warning for warning in check.warnings)


def test_passing_a_fragment_never_puts_anyone_off_the_network():
    built = build(sketch(MAIN_AND_STRAY, {(1050, 190): 7}, max_walk_m=100))
    assert built.people_off_network == 0


def test_a_large_island_is_no_fragment():
    roads = [road((0, 0), (90_000, 0)), road((0, 300), (3000, 300))]
    assert covered(build(sketch(roads, {(100, 0): 7}, clinics=[(0, 290)]))) == 0
