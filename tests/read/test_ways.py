import json

import networkx as nx
import pytest
import shapely

from reachplan.building.builder import build
from reachplan.model.errors import InputError
from reachplan.read.assemble import make_scenario
from reachplan.read.download.osm import download
from reachplan.read.layers.inputs import read_roads
from reachplan.scenario.layers import ReadOptions
from reachplan.scenario.uploads import Upload
from reachplan.store.scenario_file import open_scenario, scenario_bytes
from tests.osm_region import BOUNDS, OsmData
from tests.osm_standin import OsmStandIn

LINES = [
    {"highway": "primary"},
    {"highway": "footway"},
    {"highway": "steps"},
    {"route": "ferry", "name": "Night boat"},
    {"waterway": "river"},
    {"waterway": "canal"},
    {"natural": "coastline"},
    {"waterway": "stream"},
    {"waterway": "drain"},
    {"waterway": "river", "tunnel": "culvert"},
]


def ends(number):
    return (3.6, 51.5 + number / 1000), (3.5, 51.5 + number / 1000)


def osm_data(lines):
    data = OsmData()
    for number, tags in enumerate(lines):
        data.way(*ends(number), **tags)
    data.square(3.7, 51.55, 0.01, natural="water", water="lake", name="Mere")
    data.square(3.75, 51.55, 0.01, natural="water", water="ditch")
    return data


def as_osm(lines):
    return Upload("a.osm", osm_data(lines).xml())


def as_geojson(lines):
    features = [
        {"properties": tags, "geometry": {"type": "LineString", "coordinates": ends(number)}}
        for number, tags in enumerate(lines)
    ]
    return Upload("a.geojson", json.dumps({"features": features}).encode())


def as_graph(lines):
    graph = nx.MultiDiGraph()
    for number, tags in enumerate(lines):
        graph.add_nodes_from((end, {"x": end[0], "y": end[1]}) for end in ends(number))
        graph.add_edge(*ends(number), **tags)
    return graph


def assert_sorted(extract):
    assert list(extract.roads.tags["highway"]) == ["primary"]
    assert sorted(extract.paths.kind) == ["footway", "steps"]
    assert list(extract.ferries.name) == ["Night boat"]
    water = dict(zip(extract.waterways.kind, extract.waterways.lines, strict=True))
    assert sorted(extract.waterways.kind) == ["canal", "coastline", "river"]
    assert shapely.equals_exact(water["coastline"], shapely.LineString(ends(6)), 1e-7)


@pytest.mark.parametrize("written", [as_osm, as_geojson, as_graph])
def test_every_source_sorts_its_lines_alike(written):
    assert_sorted(read_roads(written(LINES)))
    walked = read_roads(written(LINES), ReadOptions(footpaths=True))
    assert (len(walked.roads), len(walked.paths)) == (3, 0)


def test_a_download_has_paths_ferries_and_water(tmp_path, monkeypatch):
    with OsmStandIn(tmp_path, osm_data(LINES)) as server:
        for name, value in server.environment.items():
            monkeypatch.setenv(name, value)
        extract = download(BOUNDS, buildings=False).extract
    assert_sorted(extract)
    assert list(extract.lakes.name) == ["Mere"]


def test_lakes_are_areas_and_ditches_are_not_lakes():
    lakes = read_roads(as_osm(LINES)).lakes
    assert (list(lakes.name), list(lakes.kind)) == (["Mere"], ["lake"])
    assert lakes.polygons[0].area == pytest.approx(0.02**2)


def test_a_saved_scenario_keeps_the_other_lines_and_a_file_s_columns():
    clinics = Upload("c.csv", b"lon,lat,Capacity,Setting\n3.5,51.5,900,rural\n3.6,51.5,,urban\n")
    scenario = make_scenario(roads=as_osm(LINES), facilities=clinics)
    saved = open_scenario(Upload("a.reachplan", scenario_bytes(build(scenario)))).scenario
    assert_sorted(saved.extract)
    assert list(saved.extract.lakes.name) == ["Mere"]
    first = saved.facilities.take([0])
    assert (list(first.amounts["capacity"]), list(first.column("setting"))) == ([900], ["rural"])
    with pytest.raises(InputError, match="It has: Capacity, Setting"):
        first.column("size")


@pytest.mark.parametrize("written", [as_osm, as_geojson, as_graph])
def test_a_ferry_takes_those_whom_its_tags_admit(written):
    boats = {
        "cars": {},
        "pirogue": {"motor_vehicle": "no"},
        "walkway": {"ferry": "footway"},
        "shut": {"access": "no"},
        "walkers only": {"access": "no", "foot": "yes"},
        "laid up": {"disused": "yes"},
    }
    lines = [LINES[0], *({"route": "ferry", "name": name} | tags for name, tags in boats.items())]
    ferries = read_roads(written(lines)).ferries
    assert dict(zip(ferries.name, ferries.kind, strict=True)) == {
        "cars": "ferry", "pirogue": "foot", "walkway": "foot", "walkers only": "foot",
    }  # fmt: skip


@pytest.mark.parametrize("header", ["raised", "Flood_proof", "Surélevé", "protected"])
def test_a_column_says_which_facilities_are_raised(header):
    rows = "".join(f"3.5{n},51.5,{word}\n" for n, word in enumerate(["Oui", "no", "", "1", "?"]))
    clinics = Upload("c.csv", f"lon,lat,{header}\n{rows}".encode())
    scenario = make_scenario(roads=as_osm(LINES), facilities=clinics, candidates=clinics)
    for layer in (scenario.facilities, scenario.candidates):
        assert list(map(str, layer.amounts["raised"])) == ["1.0", "0.0", "nan", "1.0", "nan"]
        assert "is not yes or no" in str(layer.report.warnings[0])
