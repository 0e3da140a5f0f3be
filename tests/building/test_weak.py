import geopandas as gpd
import numpy as np
import pytest

from reachplan.building.builder import build
from reachplan.model.errors import InputError
from reachplan.read.assemble import make_scenario
from reachplan.scenario.layers import DepthGrid, Report
from reachplan.scenario.weak_rule import WeakRule
from tests.sketch import areas, covered, lon_lat, road, sketch, weak_km

TAGGED = {
    "paved": {},
    "dirt": {"surface": "dirt"},
    "mixed": {"surface": "asphalt/sand"},
    "bare track": {"surface": "", "highway": "track"},
    "sealed track": {"surface": "", "highway": "track", "tracktype": "grade1"},
    "paved track": {"highway": "track"},
    "bare street": {"surface": "", "highway": "residential"},
    "bare main": {"surface": ""},
    "ford": {"ford": "yes"},
    "prone": {"flood_prone": "yes"},
    "rough": {"smoothness": "horrible", "State": "Poor", "depth": "0,75"},
}
BY_DEFAULT = {"dirt", "mixed", "bare track", "ford", "prone", "rough"}
NO_RULE = {"surfaces": (), "smoothness": (), "untagged": "sound", "fords": False}
NO_RULE["flood_prone"] = False


def weak_names(**rule):
    roads = [road((x, 0), (x + 1, 0), name=n, **TAGGED[n]) for x, n in enumerate(TAGGED)]
    built = build(sketch(roads, {(0, 0): 1}, weak=WeakRule(**rule), streets_for_sale=True))
    for_sale = built.graph.way[built.instance.road_cost > 0]
    assert for_sale.tolist() == built.roads.weak.nonzero()[0].tolist()
    return set(built.roads.name[built.roads.weak])


@pytest.mark.parametrize(
    ("rule", "expected"),
    [
        ({}, BY_DEFAULT),
        ({"untagged": "sound"}, BY_DEFAULT - {"bare track"}),
        ({"untagged": "minor"}, BY_DEFAULT | {"bare street"}),
        ({"untagged": "weak"}, BY_DEFAULT | {"bare street", "bare main"}),
        ({"classes": ["track"]}, BY_DEFAULT | {"sealed track", "paved track"}),
        (NO_RULE, set()),
        (NO_RULE | {"column": " state", "column_values": ["poor"]}, {"rough"}),
        (NO_RULE | {"column": "depth", "column_above": 0.5}, {"rough"}),
        (NO_RULE | {"column": "depth", "column_above": 0.75}, set()),
    ],
)
def test_the_rule(rule, expected):
    assert weak_names(**rule) == expected


def test_a_column_that_cannot_be_used_is_named():
    with pytest.raises(InputError, match=r'roads.gpkg has no column "grade".*State'):
        weak_names(column="grade")
    with pytest.raises(InputError, match='"Poor" in column "State" is no number'):
        weak_names(column="State", column_above=1)


def test_only_the_flooded_stretch_is_weak():
    flood = areas([(2000, -50, 2400, 50)])
    homes = {(1900, 0): 1, (2200, 0): 10, (2500, 0): 100}
    built = build(sketch([road((0, 0), (9000, 0))], homes, clinics=[(0, 0)], flood=flood))
    assert 0.4 <= weak_km(built) <= 0.44
    assert set(built.roads.why_weak) == {"", "flooded"}
    assert (covered(built), covered(built, roads=np.flatnonzero(built.roads.weak))) == (1, 111)


@pytest.mark.parametrize("at", [1, 12, 1003, 2985, 2998])
def test_the_narrowest_stream_still_cuts_a_road(at):
    roads = [road((0, 0), (at - 0.2, 0), (at + 1.2, 0), (3000, 0))]
    flood = areas([(at, -50, at + 1, 50)])
    built = build(sketch(roads, {(3000, 0): 1}, clinics=[(0, 0)], flood=flood))
    assert covered(built) == 0
    assert weak_km(built) < 0.04


def test_bridges_stay_dry_unless_told_otherwise():
    roads = [road((0, 0), (900, 0)), road((900, 0), (1100, 0), bridge="yes")]
    scenario = sketch(roads, {(1100, 0): 1}, clinics=[(0, 0)], flood=areas([(950, -9, 1050, 9)]))
    assert covered(build(scenario)) == 1
    assert covered(build(scenario.with_settings(weak=WeakRule(bridges_flood=True)))) == 0


@pytest.mark.parametrize(("threshold", "km"), [(0, 1.5), (0.2, 1), (0.3, 0.5), (1.2, 0)])
def test_a_depth_raster_floods_what_is_deeper_than_the_threshold(threshold, km):
    depths = np.array([[0, 0.1, np.nan, 0.3, 0, 1.2]], np.float32)
    grid = DepthGrid(depths, (*lon_lat(0, -250), *lon_lat(3000, 250)), Report("depth.tif"))
    rule = WeakRule(flood_depth_m=threshold)
    built = build(sketch([road((-900, 0), (4000, 0))], {(0, 0): 1}, flood=grid, weak=rule))
    assert weak_km(built) == pytest.approx(km, abs=0.002)
    assert ("The flood in depth.tif closes no road." in map(str, built.warnings)) == (km == 0)


def test_a_road_that_clips_the_corner_of_a_wet_cell_is_flooded():
    depths = np.array([[0, 0], [2, 0]], np.float32)
    grid = DepthGrid(depths, (*lon_lat(0, 0), *lon_lat(200, 200)), Report("depth.tif"))
    for reach, flooded in ((199, True), (201, False)):
        diagonal = [road((-33, reach + 33), (reach, 0))]
        assert build(sketch(diagonal, {(0, 0): 1}, flood=grid)).roads.weak.any() == flooded


@pytest.mark.parametrize("threshold", [0.1, 0.3, 1.0])
@pytest.mark.slow
def test_quelimane_floods_where_ra2ce_found_water(shared, threshold):
    folder = shared / "regions" / "quelimane"
    rule = WeakRule(**NO_RULE, flood_depth_m=threshold, bridges_flood=True)
    built = build(
        make_scenario(roads=folder / "edges.gpkg", flood=folder / "flood_map.tif", weak=rule)
    )
    edges = gpd.read_file(folder / "edges.gpkg").to_crs(4326)
    # Readers split a file's lines at junctions, so match by place: a point within each segment.
    inner = gpd.GeoSeries(built.roads.geometry[built.roads.weak]).interpolate(0.5, normalized=True)
    ours = np.zeros(len(edges), bool)
    ours[edges.sindex.query(inner, predicate="dwithin", distance=2e-7)[1]] = True
    theirs = (edges["EV1_ma"].fillna(0) > threshold).to_numpy()
    assert theirs.sum() > 100
    assert np.flatnonzero(ours != theirs).tolist() == []
