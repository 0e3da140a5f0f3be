import geopandas as gpd
import networkx as nx
import numpy as np
import pytest
import shapely

from reachplan.model.errors import InputError
from reachplan.read.layers.inputs import read_roads
from reachplan.scenario.layers import ReadOptions
from tests.read.samples import saved, village_frame

MAIN = [(0, 0), (500, 0), (1000, 0)]


def frame(*lines, **columns):
    """Lines given in metres."""
    shapes = gpd.GeoSeries([shapely.LineString(line) for line in lines], crs=32738)
    return gpd.GeoDataFrame(columns, geometry=shapes.translate(320_000, 8_720_000))


def shape_of(roads):
    """Roads, junctions and connected parts. Each line must end at its junctions."""
    for end, nodes in ((0, roads.u), (-1, roads.v)):
        expected = np.column_stack([roads.node_lon[nodes], roads.node_lat[nodes]])
        assert (shapely.get_coordinates(shapely.get_point(roads.lines, end)) == expected).all()
    graph = nx.MultiGraph(list(zip(roads.u, roads.v, strict=True)))
    return len(roads), len(roads.node_lon), nx.number_connected_components(graph)


@pytest.mark.parametrize(
    ("others", "bridge", "expected"),
    [
        pytest.param([[(500, -99), (500, 0), (500, 99)]], "", (4, 5, 1), id="shared vertex"),
        pytest.param([[(300, -99), (300, 99)]], "", (2, 4, 2), id="crossing without a vertex"),
        pytest.param([[(500, -99), (500, 0), (500, 99)]], "T", (2, 4, 2), id="bridge over vertex"),
        pytest.param([[(500, 0), (500, 99)]], "yes", (3, 4, 1), id="bridge from a junction"),
        pytest.param([[(1001, 1), (2000, 0)]], "", (2, 3, 1), id="gap between ends"),
        pytest.param([[(1001, 1), (2000, 0)]], "yes", (2, 3, 1), id="gap before a bridge"),
        pytest.param([[(1010, 0), (2000, 0)]], "", (2, 4, 2), id="wide gap"),
        pytest.param([[(300, 2), (300, 99)]], "", (3, 4, 1), id="undershoot"),
        pytest.param([[(300, -1), (300, 99)]], "", (3, 4, 1), id="overshoot"),
        pytest.param([[(400, 1), (400, 99)], [(200, 1), (200, 99)]], "", (5, 6, 1), id="two"),
        pytest.param([[(300, 0), (300, 99)], [(300, 0), (300, -99)]], "", (4, 5, 1), id="cross"),
        pytest.param([[(0, 0), (500, 99), (1000, 0)]], "", (2, 2, 1), id="parallel"),
        pytest.param([[(1000, 0), (1002, 0)], [(1002, 0), (2000, 0)]], "", (3, 4, 1), id="short"),
    ],
)
def test_lines_join_where_they_meet(others, bridge, expected):
    lines = frame(MAIN, *others, bridge=["F", *[bridge] * len(others)])
    assert shape_of(read_roads(lines).roads) == expected
    assert shape_of(read_roads(lines[::-1]).roads) == expected


def test_an_end_below_a_bridge_does_not_join_its_span():
    roads = read_roads(frame(MAIN, [(300, 1), (300, 99)], bridge=[1, 0])).roads
    assert shape_of(roads) == (2, 4, 2)


def test_a_grid_with_every_end_astray_is_whole_again():
    random = np.random.default_rng(3)
    grid = nx.grid_2d_graph(8, 8)
    lines = [np.array(edge) * 200 + random.uniform(-0.9, 0.9, (2, 2)) for edge in grid.edges]
    assert shape_of(read_roads(frame(*lines)).roads) == (len(grid.edges), len(grid), 1)


@pytest.mark.parametrize("suffix", ["gpkg", "geojson", "shp"])
def test_tags_are_normalised_and_other_columns_kept(tmp_path, suffix):
    lines = frame(
        MAIN,
        [(500, 0), (500, 99)],
        fclass=["Primary", "['track', 'primary']"],
        SURFACE=[" Asphalt", "gravel;asphalt"],
        flood_pron=["no", "Yes"],
        state=[1.0, None],
    )
    tags = read_roads(saved(lines, tmp_path / f"roads.{suffix}")).roads.tags
    keys = ("highway", "surface", "flood_prone", "state", "name")
    assert list(zip(*(tags[key] for key in keys), strict=True))[1:] == [
        ("primary", "asphalt", "", "1", ""),
        ("track", "gravel", "yes", "", ""),
    ]


def test_tags_can_be_packed_or_in_a_chosen_column():
    lines = frame(MAIN, other_tags=['"lanes"=>"1","surface"=>"mud"'], soort=["track"])
    tags = read_roads(lines, ReadOptions(columns={"highway": "soort"})).roads.tags
    assert (tags["surface"][0], tags["highway"][0]) == ("mud", "track")


def test_multipart_lines_are_split_and_an_area_clips():
    lines = frame(MAIN, [(0, 5000), (99, 5000)]).dissolve()
    assert shape_of(read_roads(lines).roads) == (2, 4, 2)
    area = frame(MAIN).buffer(10).to_crs(4326)[0]
    assert shape_of(read_roads(lines, area=area).roads) == (1, 2, 1)
    with pytest.raises(InputError, match="no roads in the area"):
        read_roads(lines, area=(3, 51, 4, 52))


def test_points_are_not_roads():
    mixed = frame(MAIN, MAIN, MAIN)
    mixed.geometry = [mixed.geometry[0], mixed.centroid[1], None]
    [warning] = map(str, read_roads(mixed).roads.report.warnings)
    assert "row 2: it is not a line, and was left out. Likewise row 3" in warning
    with pytest.raises(InputError, match="it is a point; lines are needed"):
        read_roads(village_frame())
