import numpy as np
import pytest
import shapely

from reachplan.building.builder import build
from reachplan.spatial.measure import reference_of
from reachplan.spatial.snap import nearest_road
from tests.sketch import distances, lon_lat, road, road_layer, sketch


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
        [road((0, 0), (4000, 0))],
        {(3000, 400): 1},
        clinics=[(500, 0)],
        origin=origin,
        max_walk_m=450,
    )
    assert distances(build(scenario)) == pytest.approx([2900], abs=3)
