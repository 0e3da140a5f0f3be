import os
import socket
from concurrent.futures import ThreadPoolExecutor

import osmnx
import pytest
import shapely

from reachplan.model.errors import InputError
from reachplan.read.download import session
from reachplan.read.download.osm import DownloadError, LargeAreaError, download, size_warning
from reachplan.read.inputs import read_roads
from reachplan.scenario.uploads import Upload
from tests.osm_region import BOUNDS, two_islands
from tests.osm_standin import OsmStandIn

EAST_ISLAND = (3.70, 51.48, 3.82, 51.58)


@pytest.fixture(autouse=True)
def server(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(session, "BROKEN_PAUSES", (0.0,))
    with OsmStandIn(tmp_path / "kept") as stand_in:
        for name, value in stand_in.environment.items():
            monkeypatch.setenv(name, value)
        yield stand_in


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


def test_the_preset_gives_what_a_file_of_the_same_region_gives(server):
    told = []
    extract = download("Zeeland", progress=told.append)
    assert contents(extract) == contents(read_roads(Upload("a.osm", two_islands().xml())))
    assert server.requests[0] == "Zeeland, Netherlands"
    assert "OpenStreetMap" in extract.roads.report.credit
    assert {"Downloading roads…", "Downloading buildings…"} <= set(told)


def test_a_polygon_clips_every_layer():
    extract = download(shapely.Polygon([(3.7, 51.5), (3.74, 51.5), (3.72, 51.56)]))
    assert list(extract.roads.tags["name"]) == ["Far Track"]
    assert list(extract.places.name) == ["Veerdam"]
    assert (len(extract.buildings), len(extract.facilities["health"])) == (12, 0)


def test_footpaths_and_buildings_are_a_choice(server):
    extract = download(BOUNDS, footpaths=True, buildings=False)
    assert "footway" in extract.roads.tags["highway"]
    assert not any("building" in query for query in server.requests)


def test_a_second_download_comes_from_the_cache_until_that_is_old(server, tmp_path):
    first = download(EAST_ISLAND)
    server.fault = 500
    assert contents(download(EAST_ISLAND)) == contents(first)
    assert [path.name for path in tmp_path.iterdir()] == ["kept"]
    for folder in tmp_path.glob("kept/downloads/*"):
        os.utime(folder, (0, 0))
    with pytest.raises(DownloadError, match="HTTP 500"):
        download(EAST_ISLAND)


def test_a_damaged_or_unusable_cache_is_no_obstacle(tmp_path):
    first = download(EAST_ISLAND)
    for reply in tmp_path.glob("kept/downloads/*/*"):
        reply.write_text('{"elem')
    assert contents(download(EAST_ISLAND)) == contents(first)
    (tmp_path / "kept").rename(tmp_path / "moved")
    (tmp_path / "kept").write_text("a file in the folder's place")
    assert contents(download(EAST_ISLAND)) == contents(first)


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        (429, r"busy \(HTTP 429\)"),
        (504, r"busy \(HTTP 504\)"),
        (403, "refused"),
        ("remark", "partial reply is never used"),
        ("no elements", "empty"),
        ("no body", "empty"),
        ("web page", "not map data"),
        ("cut short", "broke off"),
    ],
)
def test_a_failing_server_ends_in_advice_and_leaves_nothing_in_the_cache(server, fault, cause):
    server.fault = fault
    with pytest.raises(DownloadError, match=f"{cause}.*use a file instead"):
        download(EAST_ISLAND)
    assert len(server.requests) <= 1 + len(session.BUSY_PAUSES)
    server.fault = None
    assert len(download(EAST_ISLAND).roads) == 1


@pytest.mark.parametrize("good_replies", [1, 2])
def test_a_remark_on_places_or_buildings_fails_the_download_too(server, good_replies):
    server.faults = [*[None] * good_replies, "remark"]
    with pytest.raises(DownloadError, match="timed out"):
        download(EAST_ISLAND)


def test_a_server_that_is_busy_for_a_while_is_waited_for(server):
    server.faults = [429, 504, 429, None, "cut short", None, 429, 429, 429]
    told = []
    assert len(download(EAST_ISLAND, progress=told.append).buildings) == 24
    assert sum("Trying again" in line for line in told) == 7


def test_no_connection(monkeypatch):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        monkeypatch.setenv("REACHPLAN_OVERPASS_URL", f"http://127.0.0.1:{deaf.getsockname()[1]}")
        with pytest.raises(DownloadError, match=r"no connection.*use a file"):
            download(BOUNDS)


@pytest.mark.parametrize(
    ("fault", "limit", "cause"),
    [("silence", "SILENCE_SECONDS", "silent"), ("trickle", "TOTAL_SECONDS", "took more than")],
)
def test_a_slow_server_is_given_up_on(server, monkeypatch, fault, limit, cause):
    monkeypatch.setattr(session, limit, 0.3)
    server.fault = fault
    with pytest.raises(DownloadError, match=cause):
        download(BOUNDS)


@pytest.mark.parametrize(
    ("where", "cause"),
    [
        ("Atlantis", "No place called"),
        ("Westhaven", "no outline"),
        (" ", "name of a place"),
        ((4, 51, 3, 52), "west must be below east"),
        ((20_000, 380_000, 70_000, 420_000), "degrees"),
        ((-179, -80, 179, 80), "limit is 250,000"),
    ],
)
def test_an_unusable_place_or_box_is_explained(where, cause):
    with pytest.raises(InputError, match=cause):
        download(where)


def test_a_large_area_needs_consent_before_anything_is_asked(server):
    wide = (2.5, 51, 4.5, 52)
    assert size_warning(BOUNDS) is None
    with pytest.raises(LargeAreaError, match=r"15,4\d\d km²"):
        download(wide)
    assert not server.requests
    extract = download(wide, allow_large=True)
    assert len(server.requests) > 3
    assert contents(extract) == contents(download(BOUNDS))


def test_five_users_at_once_get_their_own_areas_and_osmnx_is_left_as_it_was():
    before = dict(vars(osmnx.settings)), socket.getaddrinfo
    boxes = [(3.48, 51.48, east, 51.58) for east in (3.52, 3.58, 3.68, 3.74, 3.82)]
    with ThreadPoolExecutor(5) as pool:
        extracts = list(pool.map(download, boxes))
    assert [len(extract.places) for extract in extracts] == [1, 2, 3, 4, 5]
    assert (vars(osmnx.settings), socket.getaddrinfo) == before
