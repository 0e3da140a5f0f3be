import json

import geopandas as gpd
import pytest
import shapely

from reachplan.model.errors import InputError
from reachplan.read.inspection import inspect_file
from reachplan.read.layers.inputs import (
    read_area,
    read_demand,
    read_districts,
    read_flood,
    read_sites,
)
from reachplan.scenario.layers import AreaLayer, ReadOptions
from reachplan.scenario.uploads import Upload
from tests.read.samples import (
    NEAR,
    VILLAGES,
    csv,
    rows,
    saved,
    shapefile_parts,
    village_frame,
    zipped,
)


@pytest.fixture
def census():
    squares = [shapely.box(43.3, -11.6, 43.4, -11.5), shapely.box(43.4, -11.6, 43.5, -11.5)]
    columns = {"NAME_0": "Comoros", "NAME_1": ["West", None], "Total_Pop": [700, 50]}
    return gpd.GeoDataFrame(columns, geometry=squares, crs=4326)


@pytest.mark.parametrize("crs", [4326, 32738, 3857])
@pytest.mark.parametrize("suffix", ["gpkg", "geojson", "shp"])
def test_points_come_back_in_degrees_from_any_format(tmp_path, suffix, crs):
    path = saved(village_frame().to_crs(crs), tmp_path / f"my villages.{suffix}")
    assert rows(read_demand(path, near=NEAR)) == VILLAGES
    assert inspect_file(path)["bounds"] == pytest.approx([43.25, -11.8625, 43.4928, -11.5014])


def test_a_data_frame_is_read_like_a_file_and_left_unchanged():
    frame = village_frame().to_crs(32738)
    before = frame.copy()
    assert rows(read_demand(frame)) == VILLAGES
    assert frame.equals(before)


def test_a_shapefile_can_be_zipped_or_uploaded_in_parts(tmp_path, census):
    parts = shapefile_parts(village_frame(), tmp_path)
    assert rows(read_demand([Upload(n.upper(), data) for n, data in parts.items()])) == VILLAGES
    files = parts | shapefile_parts(census, tmp_path, "wards") | {"readme.txt": b"Hello"}
    archive = zipped({f"gis/{n}": data for n, data in files.items()} | {"__MACOSX/._a.shp": b"?"})
    assert rows(read_demand(archive)) == VILLAGES
    assert len(read_flood(archive)) == 2
    assert read_demand(archive, ReadOptions(sheet="gis/wards.shp")).people.sum() == 750
    with pytest.raises(InputError, match=r"\.shx and \.dbf file is missing"):
        read_demand(Upload("villages.shp", parts["villages.shp"]))
    with pytest.raises(InputError, match=r"\.shp file is missing"):
        read_demand(Upload("villages.dbf", parts["villages.dbf"]))


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
def test_a_shapefile_need_not_state_its_encoding(tmp_path, encoding):
    path = saved(village_frame(), tmp_path / "a.shp", encoding=encoding)
    path.with_suffix(".cpg").unlink()
    assert rows(read_demand(path)) == VILLAGES


def test_without_a_crs_degrees_get_a_warning_and_metres_a_refusal(tmp_path):
    for crs in (4326, 32738):
        saved(village_frame().to_crs(crs), tmp_path / f"{crs}.shp").with_suffix(".prj").unlink()
    assert "no CRS" in str(read_demand(tmp_path / "4326.shp").report.warnings[0])
    with pytest.raises(InputError, match=r"32738\.shp has no CRS"):
        read_demand(tmp_path / "32738.shp")
    assert rows(read_demand(tmp_path / "32738.shp", ReadOptions(crs="32738"))) == VILLAGES


def test_the_layer_is_chosen_by_what_is_needed(tmp_path, census):
    path = saved(census, tmp_path / "all.gpkg", layer="wards")
    saved(village_frame(), path, layer="villages")
    assert rows(read_demand(path)) == VILLAGES
    assert list(read_districts(path).name) == ["West", "District 2"]


def test_polygons_serve_as_census_areas_sites_and_an_area(census):
    areas = read_demand(census.to_crs(32738), near=NEAR)
    assert isinstance(areas, AreaLayer)
    assert list(areas.people) == [700, 50]
    assert list(read_sites(census).lon) == pytest.approx([43.35, 43.45])
    assert read_area(census).equals(shapely.box(43.3, -11.6, 43.5, -11.5))


def test_an_outline_that_crosses_itself_is_repaired():
    bow = {"type": "Polygon", "coordinates": [[[1, 1], [3, 3], [3, 1], [1, 3], [1, 1]]]}
    [shape] = read_flood(csv(json.dumps(bow), "utf-16", "flood.geojson")).polygons
    assert (shape.is_valid, shape.area) == (True, 2)


@pytest.mark.parametrize(
    ("geometry", "message"),
    [
        (None, "no coordinates"),
        ({"type": "Point", "coordinates": ["east"]}, "its geometry is not valid"),
        ({"type": "LineString", "coordinates": [[43.3, -11.5], [43.4, -11.5]]}, "it is a line"),
        ({"type": "Point", "coordinates": [-11.5, 43.3]}, "longitude and latitude look swapped"),
    ],
)
def test_a_bad_feature_is_named(geometry, message):
    collection = json.loads(village_frame().to_json())
    collection["features"][1]["geometry"] = geometry
    with pytest.raises(InputError, match=f"a.geojson, row 2: {message}"):
        read_sites(csv(json.dumps(collection), name="a.geojson"), near=NEAR)


def test_the_wrong_file_is_explained(tmp_path):
    with pytest.raises(InputError, match="it is a point; polygons are needed"):
        read_flood(village_frame())
    with pytest.raises(InputError, match="does not exist"):
        read_flood(tmp_path / "absent.gpkg")
    with pytest.raises(InputError, match="not in a known format"):
        read_flood(Upload("map.png", b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR"))
