"""An upload stays within its limits and its folder, and never leads to another file."""

import gzip
import json
import sqlite3
import tempfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest

from reachplan.model.errors import InputError
from reachplan.read.inspection import inspect_file
from reachplan.read.layers.inputs import read_demand, read_roads
from reachplan.scenario import limits
from reachplan.scenario.layers import ReadOptions
from reachplan.scenario.uploads import Upload
from tests.osm_region import two_islands
from tests.osm_standin import OsmStandIn
from tests.read.samples import (
    HEADER,
    VILLAGES,
    csv,
    raster,
    rows,
    saved,
    village_frame,
    village_text,
    workbook,
    zipped,
)

CLEAN = village_text()


@pytest.fixture(autouse=True)
def nothing_is_left_behind(tmp_path, monkeypatch):
    (folder := tmp_path / "temporary").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    yield
    assert not list(folder.iterdir())


@pytest.mark.parametrize("name", ["../../out.csv", "..\\..\\out.csv", "{folder}/out.csv"])
def test_a_name_is_never_used_as_a_path(tmp_path, name):
    name = name.format(folder=tmp_path)
    with pytest.raises(InputError, match="leads outside"):
        read_demand(zipped({name: CLEAN}))
    assert read_demand(csv(CLEAN, name=name)).report.source == "out.csv"
    assert not list(tmp_path.rglob("out.csv"))


@pytest.mark.parametrize("suffix", ["vrt", "tif", "gpkg", "shp", "geojson", "csv"])
def test_a_virtual_file_is_refused_under_any_name(tmp_path, suffix):
    other = saved(village_frame(), tmp_path / "other.gpkg")
    layer = f"<OGRVRTLayer name='other'><SrcDataSource>{other}</SrcDataSource></OGRVRTLayer>"
    vector = f"<OGRVRTDataSource>{layer}</OGRVRTDataSource>"
    grid = f"<VRTDataset><SourceFilename>{raster(tmp_path / 'a.tif', [[1]])}</SourceFilename>"
    pipeline = json.dumps(
        {"type": "gdal_streamed_alg", "command_line": f"gdal vector read {other}"}
    )
    for start in ("", "\ufeff ", "II*\0", "SQLite format 3\0", "ncols 1 nrows 1 ", '{"a":1}'):
        for text in (vector, grid, pipeline):
            with pytest.raises(InputError):
                read_demand(csv(start + text, name=f"a.{suffix}"))
    with pytest.raises(InputError, match=r"virtual file|no data file"):
        read_demand(zipped({f"a.{suffix}": vector}))


def test_links_and_entities_are_not_followed(tmp_path):
    with OsmStandIn(tmp_path / "cache") as server:
        address = server.environment["REACHPLAN_NOMINATIM_URL"]
        document = json.loads(village_frame().to_json())
        for crs in ({"href": address, "type": "proj4"}, {"name": address}):
            linked = json.dumps(document | {"crs": {"type": "link", "properties": crs}})
            with pytest.raises(InputError, match="CRS"):
                read_demand(csv(linked, name="a.geojson"))
        for root in ("osm", "graphml"):
            for padding in ("", " " * 9000):
                entity = f'<!DOCTYPE {root} [{padding}<!ENTITY e SYSTEM "{address}">]>'
                with pytest.raises(InputError, match="XML"):
                    read_roads(csv(f'{entity}<{root} version="0.6">&e;</{root}>'))
        assert not server.requests
    with pytest.raises(InputError, match="refers to another file"):
        read_demand(csv(CLEAN), ReadOptions(crs=f"+proj=longlat +nadgrids={tmp_path}/a.gsb"))


def test_a_geopackage_cannot_hold_a_pointer_or_a_query(tmp_path):
    path = saved(village_frame(), tmp_path / "a.gpkg")
    with closing(sqlite3.connect(path, isolation_level=None)) as database:
        database.execute("CREATE VIEW b AS SELECT * FROM a")
        database.execute(
            "INSERT INTO gpkg_contents (table_name, data_type) VALUES ('b', 'features')"
        )
        before = path.read_bytes()
        villages = read_demand(path)
        assert (rows(villages), path.read_bytes()) == (VILLAGES, before)
        assert "views are not read (b)" in str(villages.report.warnings[0])
        database.execute("PRAGMA writable_schema = ON")
        pointer = f"CREATE VIRTUAL TABLE c USING VirtualText('{tmp_path}/other.csv')"
        database.execute("INSERT INTO sqlite_master VALUES ('table', 'c', 'c', 0, ?)", [pointer])
    with pytest.raises(InputError, match="virtual table"):
        read_demand(path)


@pytest.mark.parametrize(
    ("limit", "value", "upload"),
    [
        ("UPLOAD_BYTES", 50, csv(CLEAN)),
        ("PARSED_BYTES", 50, csv(CLEAN)),
        ("PARSED_BYTES", 9000, workbook(Data=[HEADER, *VILLAGES])),
        ("UNPACKED_BYTES", 1000, zipped({"a.csv": CLEAN + "\n" * 1000})),
        ("UNPACKED_BYTES", 1000, Upload("a.osm.gz", gzip.compress(two_islands().xml()))),
        ("ARCHIVE_FILES", 1, zipped({"a.csv": CLEAN, "b.csv": CLEAN})),
        ("ROWS", 2, csv(CLEAN)),
        ("COLUMNS", 3, csv(CLEAN)),
        ("TABLE_CELLS", 10, csv(CLEAN)),
        ("JUNCTIONS", 7, Upload("a.osm", two_islands().xml())),
        ("NESTING", 4, csv(village_frame().to_json())),
    ],
)
def test_each_limit_refuses_what_is_read_without_it(monkeypatch, limit, value, upload):
    assert inspect_file(upload)["rows"] > 0
    monkeypatch.setattr(limits, limit, value)
    with pytest.raises(InputError, match=f"{upload.name}.*limit"):
        inspect_file(upload)


@pytest.mark.parametrize(
    "text",
    [
        '{"features":' + "[" * 10**5,
        "<graphml>" + "<a>" * 10**5,
        "wkt\n" + "GEOMETRYCOLLECTION(" * 10**5,
    ],
    ids=["JSON", "XML", "WKT"],
)
def test_deep_nesting_is_refused_before_it_is_parsed(text):
    with pytest.raises(InputError, match="levels of nesting"):
        inspect_file(csv(text))


def test_an_archive_within_an_archive_is_refused():
    with pytest.raises(InputError, match="archive within an archive"):
        read_demand(zipped({"a.csv": zipped({"a.csv": CLEAN}).content}))


def test_users_who_upload_the_same_name_at_once_get_their_own_data(tmp_path):
    def upload(people):
        frame = village_frame().assign(population=people).to_crs(32738)
        if people % 2:
            return Upload("a", saved(frame, tmp_path / f"{people}.gpkg").read_bytes())
        return Upload("a", raster(tmp_path / f"{people}.tif", [[people] * 3]).read_bytes())

    uploads = [upload(people) for people in range(1, 6)] * 4
    with ThreadPoolExecutor(5) as pool:
        totals = [summary["total"] for summary in pool.map(inspect_file, uploads)]
    assert totals == [3, 6, 9, 12, 15] * 4
