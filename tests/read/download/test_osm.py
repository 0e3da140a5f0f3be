import os
import socket
from concurrent.futures import ThreadPoolExecutor

import osmnx
import pytest
import shapely

from reachplan.model.errors import InputError
from reachplan.read.assemble import make_scenario
from reachplan.read.download.osm import LargeAreaError, download, size_warning
from reachplan.read.download.tiles import outline_of, square_km, tiles_of
from reachplan.read.download.troubles import DownloadError
from reachplan.read.layers.inputs import read_roads
from reachplan.scenario.layers import ReadOptions
from reachplan.scenario.uploads import Upload
from tests.osm_region import BOUNDS, two_islands
from tests.osm_standin import OsmStandIn, square_km_of

EAST_ISLAND = (3.70, 51.48, 3.82, 51.58)


def contents(extract):
    roads = extract.roads
    tags = (roads.tags[key] for key in ("name", "highway", "surface", "ford"))
    layers = [extract.places, extract.buildings, *extract.facilities.values()]
    return (
        sorted(zip(shapely.to_wkt(shapely.normalize(roads.lines)), *tags, strict=True)),
        [sorted(zip(p.lon.round(5), p.lat.round(5), p.name, p.kind, strict=True)) for p in layers],
        extract.places.people.sum(),
        sorted(zip(extract.districts.name, shapely.area(extract.districts.polygons), strict=True)),
    )


@pytest.mark.slow
def test_the_preset_gives_what_a_file_of_the_same_region_gives(server, fetch):
    told = []
    extract = fetch("Zeeland", progress=told.append)
    assert contents(extract) == contents(read_roads(Upload("a.osm", two_islands().xml())))
    assert server.requests[0] == "Zeeland, Netherlands"
    assert "OpenStreetMap" in extract.roads.report.credit
    assert {"Downloading roads…", "Downloading buildings…"} <= set(told)


def test_paths_ferries_and_water_come_too(tmp_path, monkeypatch):
    data = two_islands()
    data.way((3.53, 51.49), (3.53, 51.56), waterway="river")
    data.way((3.54, 51.49), (3.54, 51.56), waterway="stream")
    data.way((3.69, 51.49), (3.69, 51.56), natural="coastline")
    data.square(3.6, 51.54, 0.01, natural="water")
    with OsmStandIn(tmp_path / "other", data) as other:
        monkeypatch.setenv("REACHPLAN_OVERPASS_URL", other.environment["REACHPLAN_OVERPASS_URL"])
        extract = download(BOUNDS).extract
    assert (len(extract.paths), len(extract.ferries), len(extract.lakes)) == (1, 1, 1)
    assert sorted(extract.waterways.kind) == ["coastline", "river"]


def test_a_polygon_clips_every_layer(fetch):
    extract = fetch(shapely.Polygon([(3.7, 51.5), (3.74, 51.5), (3.72, 51.56)]))
    assert list(extract.roads.tags["name"]) == ["Far Track"]
    assert list(extract.places.name) == ["Veerdam"]
    assert (len(extract.buildings), len(extract.facilities["health"])) == (12, 0)


def test_footpaths_can_count_as_roads(fetch):
    assert "footway" in fetch(BOUNDS, options=ReadOptions(footpaths=True)).roads.tags["highway"]


VILLAGE = Upload("village.csv", b"lon,lat,people\n3.72,51.52,40\n")


@pytest.mark.parametrize(
    ("given", "buildings"),
    [
        ({}, 24),
        ({"demand": VILLAGE}, 0),
        ({"demand_from": "places"}, 0),
        ({"with_buildings": False}, 0),
        ({"demand": VILLAGE, "demand_from": "buildings"}, 24),
    ],
)
def test_buildings_are_fetched_only_when_they_are_used(server, given, buildings):
    assert len(make_scenario(place=EAST_ISLAND, **given).extract.buildings) == buildings
    assert any("building" in query for query in server.requests) == bool(buildings)


def test_a_second_download_comes_from_the_cache_until_that_is_old(server, fetch, tmp_path):
    first = fetch(EAST_ISLAND)
    server.fault = 500
    assert contents(fetch(EAST_ISLAND)) == contents(first)
    assert [path.name for path in tmp_path.iterdir()] == ["kept"]
    for folder in tmp_path.glob("kept/downloads/*"):
        os.utime(folder, (0, 0))
    with pytest.raises(DownloadError, match="HTTP 500"):
        fetch(EAST_ISLAND)


def test_a_damaged_or_unusable_cache_is_no_obstacle(fetch, tmp_path):
    first = fetch(EAST_ISLAND)
    for reply in tmp_path.glob("kept/downloads/*/*"):
        reply.write_text('{"elem')
    assert contents(fetch(EAST_ISLAND)) == contents(first)
    (tmp_path / "kept").rename(tmp_path / "moved")
    (tmp_path / "kept").write_text("a file in the folder's place")
    assert contents(fetch(EAST_ISLAND)) == contents(first)


@pytest.mark.parametrize(
    ("where", "cause"),
    [
        (" ", "name of a place"),
        ((4, 52, 5, 51), "south"),
        ((20_000, 380_000, 70_000, 420_000), "degrees"),
        ((-179, -80, 179, 80), "limit is 250,000"),
    ],
)
def test_an_unusable_place_or_box_is_explained(fetch, where, cause):
    with pytest.raises(InputError, match=cause):
        fetch(where)


def test_a_large_area_needs_consent_and_comes_in_tiles(server, fetch):
    wide = (2.5, 51, 4.5, 52)
    assert size_warning(BOUNDS) is None
    with pytest.raises(LargeAreaError, match=r"15,4\d\d km²"):
        fetch(wide)
    assert not server.requests
    extract = fetch(wide, allow_large=True)
    assert len(server.requests) == 3 * 9
    assert max(map(square_km_of, server.requests)) < 2500
    assert contents(extract) == contents(fetch(BOUNDS))


@pytest.mark.parametrize(
    "area",
    [
        shapely.box(30, -0.88, 30.88, 0.88),
        shapely.Point(20, 70).buffer(1.5),
        shapely.MultiPolygon(
            [shapely.box(179, -17, 180, -16), shapely.box(-180, -17, -179.5, -16)]
        ),
    ],
)
def test_tiles_cover_the_area_and_little_else(area):
    outlines = [outline_of(tile) for tile in tiles_of(area)]
    assert shapely.union_all(outlines).covers(area)
    assert max(map(square_km, outlines)) < 2500
    assert sum(map(square_km, outlines)) < 1.1 * square_km(area)


def test_an_area_past_the_180th_meridian_is_asked_for_on_both_sides():
    asked = shapely.union_all(tiles_of(shapely.box(179.8, -17, 180.3, -16.8)))
    assert sorted(part.bounds[::2] for part in asked.geoms) == [
        pytest.approx((-180, -179.7)),
        pytest.approx((179.8, 180)),
    ]


def test_a_tile_that_times_out_is_split_and_not_asked_for_again(server, fetch):
    server.most_km2 = 30
    extract = fetch(BOUNDS)
    assert contents(extract) == contents(read_roads(Upload("a.osm", two_islands().xml())))
    assert len(server.requests) == 3 * (1 + 4 + 16)
    assert contents(fetch(BOUNDS)) == contents(extract)
    assert len(server.requests) == 3 * (1 + 4 + 16)


def test_a_second_try_goes_on_from_the_finished_tiles(server, fetch):
    wide = (3.0, 51.3, 4.2, 51.9)
    server.faults, server.fault = [None] * 6, 500
    with pytest.raises(DownloadError):
        fetch(wide)
    finished, server.fault = set(server.requests[:6]), None
    server.requests.clear()
    extract = fetch(wide)
    assert len(server.requests) == 3 * 4 - 6
    assert not finished & set(server.requests)
    assert contents(extract) == contents(fetch(BOUNDS))


def test_five_users_at_once_get_their_own_areas_and_osmnx_is_left_as_it_was(fetch):
    before = dict(vars(osmnx.settings)), socket.getaddrinfo
    boxes = [(3.48, 51.48, east, 51.58) for east in (3.52, 3.58, 3.68, 3.74, 3.82)]
    with ThreadPoolExecutor(5) as pool:
        extracts = list(pool.map(fetch, boxes))
    assert [len(extract.places) for extract in extracts] == [1, 2, 3, 4, 5]
    assert (vars(osmnx.settings), socket.getaddrinfo) == before
