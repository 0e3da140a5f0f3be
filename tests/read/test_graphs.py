import networkx as nx
import osmnx
import pytest
import shapely

from reachplan.model.errors import InputError
from reachplan.read.layers.inputs import read_roads
from tests.osm_region import OsmData

WAYS = {
    "asphalt": [(3, 51), (3.01, 51.001), (3.02, 51)],
    "gravel": [(3, 51), (3.01, 50.99), (3.02, 51)],
    "paved": [(3.02, 51), (3.03, 51.001), (3.04, 51)],
    "mud": [(3.04, 51), (3.05, 51)],
    "sand": [(3.5, 51), (3.51, 51), (3.51, 51.01), (3.5, 51)],
    "dirt": [(3, 51), (2.99, 51)],
}


@pytest.fixture
def graph(tmp_path, monkeypatch):
    data = OsmData()
    for surface, path in WAYS.items():
        data.way(
            *path, highway="track", surface=surface, oneway="yes" if surface == "dirt" else "no"
        )
    (tmp_path / "a.osm").write_bytes(data.xml())
    monkeypatch.setattr(osmnx.settings, "useful_tags_way", ["highway", "surface", "oneway"])
    return osmnx.graph_from_xml(tmp_path / "a.osm", simplify=False, retain_all=True)


def lines(roads):
    rounded = shapely.transform(roads.lines, lambda xy: xy.round(6))
    assert len(set(roads.tags["surface"])) == len(roads)
    return dict(zip(roads.tags["surface"], rounded, strict=True))


@pytest.mark.parametrize("projected", [False, True])
@pytest.mark.parametrize("as_file", [False, True])
def test_a_graph_gives_each_way_once(tmp_path, graph, projected, as_file):
    source = osmnx.project_graph(graph) if projected else graph
    if as_file:
        osmnx.save_graphml(source, source := tmp_path / "a.graphml")
    found = lines(read_roads(source).roads)
    assert found.keys() == WAYS.keys()
    assert all(found[surface].equals(shapely.LineString(path)) for surface, path in WAYS.items())


def test_a_simplified_graph_keeps_its_bends_and_the_worst_of_merged_surfaces(tmp_path, graph):
    osmnx.save_graphml(osmnx.simplify_graph(graph, remove_rings=True), tmp_path / "a.graphml")
    found = lines(read_roads(tmp_path / "a.graphml").roads)
    assert found.keys() == {"asphalt", "gravel", "mud", "dirt"}
    assert found["mud"].equals(shapely.LineString(WAYS["paved"] + WAYS["mud"]))


def test_a_graph_without_coordinates_is_explained(tmp_path):
    nx.write_graphml(nx.path_graph(3), tmp_path / "a.graphml")
    with pytest.raises(InputError, match=r'a\.graphml: node "0" has no coordinates'):
        read_roads(tmp_path / "a.graphml")
