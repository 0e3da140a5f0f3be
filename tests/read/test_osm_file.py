import bz2
import gzip
import re
from xml.sax.saxutils import quoteattr

import pytest
import shapely

from reachplan.model.errors import InputError
from reachplan.read.inspection import inspect_file
from reachplan.read.layers.inputs import read_demand, read_districts, read_roads, read_sites
from reachplan.read.roads import osm_ways
from reachplan.scenario.layers import ReadOptions
from reachplan.scenario.uploads import Upload
from tests.osm_region import BOUNDS, OsmData, two_islands
from tests.read.samples import as_pbf

XML = two_islands().xml()
AS_SAVED = {
    "xml": lambda _: XML,
    "pbf": lambda folder: as_pbf(XML, folder),
    "gzip": lambda _: gzip.compress(XML),
    "bzip2": lambda _: bz2.compress(XML),
    "utf-16": lambda _: XML.decode().encode("utf-16"),
    "ways first": lambda _: two_islands().xml(order=("relation", "way", "node")),
    "drawn in an editor": lambda _: re.sub(rb' (id|ref)="', rb' \1="-', XML),
}


@pytest.mark.parametrize("form", AS_SAVED)
def test_an_extract_gives_every_layer(tmp_path, form):
    extract = read_roads(Upload("region", AS_SAVED[form](tmp_path)))
    roads = extract.roads
    ends = zip(roads.node_lon[roads.u], roads.node_lon[roads.v], strict=True)
    tags = (roads.tags[key] for key in ("name", "highway", "surface", "ford"))
    assert list(zip(ends, *tags, strict=True)) == [
        ((3.50, 3.55), "Coast Road", "primary", "asphalt", ""),
        ((3.50, 3.55), "Dune Track", "track", "", ""),
        ((3.55, 3.55), "", "unclassified", "dirt", ""),
        ((3.55, 3.59), "N9", "tertiary", "", ""),
        ((3.59, 3.61), "N9", "tertiary", "", "yes"),
        ((3.61, 3.65), "N9", "tertiary", "", ""),
        ((3.72, 3.80), "Far Track", "track", "sand", ""),
    ]
    assert len(roads.node_lon) == 8
    assert roads.lines[1].wkt == "LINESTRING (3.5 51.5, 3.52 51.49, 3.55 51.5)"
    assert (list(extract.places.people), len(extract.buildings)) == ([600] * 5, 60)
    assert list(extract.facilities["health"].name) == ["Westhaven Clinic"]
    assert list(extract.facilities["schools"].lon) == pytest.approx([3.5505])
    assert extract.districts.polygons[1].equals(shapely.box(3.70, 51.485, 3.815, 51.575))
    assert not roads.report.warnings


def test_a_clipped_way_keeps_its_parts_and_does_not_jump_the_gap():
    data = OsmData()
    data.way(*((3 + step / 100, 51) for step in range(6)), highway="track")
    data.elements = [element for element in data.elements if element.get("lon") != 3.02]
    roads = read_roads(Upload("a.osm", data.xml())).roads
    assert [line.bounds[::2] for line in roads.lines] == [(3, 3.01), (3.03, 3.05)]
    assert "clipped" in str(roads.report.warnings[0])


def test_loops_crossings_and_repeated_nodes():
    data = OsmData()
    data.way((3, 51), (3.1, 51), (3.1, 51), (3.2, 51), (3.2, 51.1), (3.1, 51), highway="road")
    data.way((3.05, 50.9), (3.05, 51.1), highway="primary", bridge="viaduct")
    roads = read_roads(Upload("a.osm", data.xml())).roads
    assert list(zip(roads.u, roads.v, roads.tags["bridge"], strict=True)) == [
        (0, 1, ""),
        (1, 1, ""),
        (2, 3, "yes"),
    ]


def test_an_area_clips_and_footpaths_are_a_choice():
    file = Upload("a.osm", XML)
    east = read_roads(file, area=(3.70, 51.48, 3.75, 51.58))
    assert (list(east.roads.tags["name"]), list(east.places.name)) == (["Far Track"], ["Veerdam"])
    assert (len(east.buildings), list(east.districts.name)) == (12, ["East Island"])
    assert "footway" in read_roads(file, ReadOptions(footpaths=True)).roads.tags["highway"]
    with pytest.raises(InputError, match=r"a\.osm holds no roads in the area"):
        read_roads(file, area=(4, 52, 5, 53))


def test_an_extract_serves_as_any_input():
    data = two_islands()
    data.district("The Province", 4, *BOUNDS)
    data.square(3.5005, 51.4998, amenity="clinic")  # the outline of the clinic's point
    file = Upload("a.osm", data.xml())
    assert len(read_demand(file, near=BOUNDS)) == 60
    assert list(read_sites(file, kind="schools").name) == ["Norrum School"]
    assert list(read_districts(file, near=BOUNDS).name) == ["West Island", "East Island"]
    assert inspect_file(file)["facilities"] == {"health": 1, "schools": 1}
    with pytest.raises(InputError, match="does not overlap"):
        read_sites(file, near=(43, -12, 44, -11))


def track(lats, name="Lane", more=""):
    nodes = "".join(f'<node id="{n}" lon="3.{n}" lat="{lat}"/>' for n, lat in enumerate(lats, 1))
    refs = "".join(f'<nd ref="{n + 1}"/>' for n in range(len(lats)))
    tags = f'<tag k="highway" v="track"/><tag k="name" v={quoteattr(name)}/>'
    xml = f'<osm version="0.6">{nodes}<way id="1">{refs}{tags}</way>{more}</osm>'
    return Upload("track.osm", xml.encode())


@pytest.mark.parametrize("name", ['A, B=C @ 5% "x" %20%', "राँची 路 🛣", "Nn1x2y3\\"])
def test_a_name_keeps_every_character(name):
    assert list(read_roads(track([51, 51], name)).roads.tags["name"]) == [name]


def test_a_node_off_the_earth_counts_as_missing():
    roads = read_roads(track([51, 51, 95, -0.0000001, 52.1234567])).roads
    assert shapely.get_coordinates(roads.lines)[:, 1].tolist() == [51, 51, -1e-7, 52.1234567]
    assert len(roads.report.warnings) == 1


def test_a_way_without_nodes_is_passed_over():
    bare = '<way id="2"><tag k="building" v="yes"/></way>'
    extract = read_roads(track([51, 51], more=bare))
    assert (len(extract.roads), len(extract.buildings)) == (1, 0)


def test_the_size_of_a_batch_of_ways_makes_no_difference(monkeypatch):
    at_once = read_roads(Upload("region", XML))
    monkeypatch.setattr(osm_ways, "_BATCH_BYTES", 1)
    singly = read_roads(Upload("region", XML))
    assert list(singly.roads.lines) == list(at_once.roads.lines)
    assert list(singly.roads.tags["name"]) == list(at_once.roads.tags["name"])
    assert list(singly.buildings.lon) == list(at_once.buildings.lon)
