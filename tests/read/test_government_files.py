"""Standard downloads and ministries' lists, each through to the people covered.

A clinic stands at the west end of a straight road of three links, each a hundredth of a degree.
100 people live on the first link, and 400 at the far end.
"""

import io
import json
import zipfile

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely

import reachplan
from reachplan import InputError, ReadOptions
from reachplan.building.checks.check import check_data
from reachplan.read.layers.inputs import read_demand, read_districts, read_facilities, read_flood
from reachplan.scenario.uploads import Upload
from reachplan.study.given_file import GivenFile
from reachplan.study.mending import mend

WEST, LAT, ALL, CUT = 30.0, -5.0, 500, 100


def links(west=WEST, gap=0.0, **middle):
    """The middle link has these tags in place of a paved primary road's."""
    ends = [(0, 1), (1 + gap, 2), (2, 3)]
    lines = [shapely.LineString([(west + x / 100, LAT) for x in pair]) for pair in ends]
    paved = {"highway": "primary", "surface": "asphalt"}
    return gpd.GeoDataFrame([paved, paved | middle, paved], geometry=lines, crs=4326)


def table(text, name="list.csv"):
    return Upload(name, text.encode())


def study(roads, west=WEST, **given):
    def lon(x):
        return (west + x / 100 + 180) % 360 - 180

    given.setdefault("demand", table(f"lon,lat,pop\n{lon(0.5)},{LAT},100\n{lon(3)},{LAT},400\n"))
    given.setdefault("facilities", table(f"lon,lat\n{lon(0)},{LAT}\n"))
    return reachplan.plan(roads, radius="4km", max_walk_m=10, time_limit=0, progress=False, **given)


def covered(roads, **given):
    return study(roads, **given).plan(0).covered


@pytest.mark.parametrize(
    ("tags", "people"),
    [
        ({}, ALL),
        ({"highway": "proposed"}, CUT),
        ({"highway": "footway"}, CUT),
        ({"highway": None, "waterway": "river"}, CUT),
        ({"highway": None, "railway": "rail"}, CUT),
        ({"access": "no"}, CUT),
        ({"seasonal": "dry_season"}, CUT),
        ({"bridge": "low_water_crossing"}, CUT),
        ({"surface": "asphalt;dirt"}, CUT),
        ({"surface": "Terre"}, CUT),
        ({"surface": "ripio"}, CUT),
        ({"surface": "Bitume"}, ALL),
        ({"surface": "pavimentada"}, ALL),
    ],
)
def test_a_file_of_lines_follows_the_road_rules(tags, people):
    assert covered(links(**tags)) == people


def test_the_classes_of_geofabrik_and_the_nested_tags_of_gdal():
    geofabrik = links(highway="track_grade4", surface=None).rename(columns={"highway": "fclass"})
    assert covered(geofabrik.drop(columns="surface")) == CUT
    nested = links().drop(columns="surface").assign(other_tags=[None, '"surface"=>"mud"', None])
    assert covered(nested) == CUT


def test_an_unknown_surface_is_listed_with_its_length_and_can_be_explained():
    roads = links(surface="kankar")
    assert any("kankar" in text and "1.1 km" in text for text in study(roads).warnings)
    assert covered(roads, reading={"roads": ReadOptions(meanings={"kankar": "gravel"})}) == CUT


def test_a_torn_road_is_warned_of_and_mended_in_one_step():
    inner = study(links())._study
    torn = Upload("roads.geojson", links(gap=0.012).to_json().encode())
    inner = inner.with_roads(GivenFile((torn,)))
    assert check_data(inner.built).covered_today == CUT
    (finding,) = (each for each in check_data(inner.built).findings if each.reread)
    assert list(inner.scenario.extract.tears.kind) == ["gap"]
    mend(inner, finding)
    assert check_data(inner.built).covered_today == ALL


def test_mixed_kinds_and_closed_rows_are_pointed_out_and_can_be_filtered():
    rows = ["30.0,-5,Warehouse,open", "30.01,-5,Health centre,closed", "30.03,-5,Clinic,open"]
    listed = table("\n".join(["lon,lat,type,status", *rows]))
    doubts = " ".join(map(str, read_facilities(listed).report.doubts))
    assert "mixed kinds" in doubts
    assert "as closed" in doubts
    chosen = ReadOptions(where=("type=Clinic,Health centre", "status!=closed"))
    assert read_facilities(listed, chosen).lon.tolist() == [30.03]
    with pytest.raises(InputError, match="kind"):
        read_facilities(listed, ReadOptions(where=("kind of place=x",)))


def test_dentists_are_no_clinics_and_twice_listed_places_are_named():
    rows = ["30.0,-5,hospital,A", "30.0,-5,hospital,A", "30.02,-5,dentist,B", "30.03,-5,school,C"]
    layer = read_facilities(table("\n".join(["lon,lat,fclass,name", *rows])))
    assert list(layer.name) == ["A", "A"]
    assert any("twice" in str(warning) for warning in layer.report.warnings)


@pytest.mark.parametrize(
    "text",
    [
        'coordinates,TOT_POPULA\n"[30.01,-5.25]",70',
        "gps,Pob_Total\n-5.25 30.01 1200 4,70",
        "X,Y,Z\n30.01,-5.25,70",
        "lon,lat,label,n\n30°00′36″E,5°15′00″S,Aldeia,70",  # noqa: RUF001
    ],
)
def test_positions_and_people_under_other_headings(text):
    layer = read_demand(table(text), near=(29.9, -5.3, 30.1, -5.2))
    assert (*layer.lon, *layer.lat, *layer.people) == pytest.approx((30.01, -5.25, 70))


def test_districts_take_the_finest_name_and_namesakes_stay_apart():
    boxes = [shapely.box(x, 0, x + 1, 1) for x in range(3)]
    names = {"ADM1_EN": ["North", "North", "South"], "ADM2_EN": ["Hill", "Central", "Central"]}
    layer = read_districts(gpd.GeoDataFrame(names, geometry=boxes, crs=4326))
    assert layer.name[0] == "Hill"
    assert len(set(layer.name)) == 3


def raster(bands, west=WEST, unit=None, name="r.tif"):
    """Cells of 1 km near the road."""
    bands, place = np.array(bands, "float32"), rasterio.Affine(1000, 0, 0, 0, -1000, 0)
    crs = f"+proj=laea +lon_0={west} +lat_0={LAT}"
    size = dict(zip(("count", "height", "width"), bands.shape, strict=True))
    with rasterio.MemoryFile() as file:
        with file.open(driver="GTiff", crs=crs, transform=place, dtype="float32", **size) as out:
            out.write(bands)
            out.units = [unit or ""] * len(bands)
        return Upload(name, file.read())


def test_rasters_heed_units_sum_bands_and_know_undeclared_no_data():
    assert read_demand(raster([[[3, 4]]], unit="people/ha")).people.sum() == pytest.approx(
        700, 0.01
    )
    assert np.nanmax(read_flood(raster([[[20, 50]]], unit="cm")).depth) == pytest.approx(0.5)
    assert np.nanmax(
        read_flood(raster([[[20, 50]]]), ReadOptions(unit="mm")).depth
    ) == pytest.approx(0.05)
    two = raster([[[1, 2]], [[10, 20]]])
    assert read_demand(two, ReadOptions(sheet="all")).people.sum() == 33
    assert read_demand(two).report.doubts
    assert read_demand(raster([[[5, 99999, 7, 99999]]])).people.sum() == 12


def test_the_sidecar_of_a_raster_is_kept_in_a_zip():
    band = '<PAMRasterBand band="1"><NoDataValue>8</NoDataValue></PAMRasterBand>'
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        archive.writestr("r.tif", raster([[[5, 8, 7]]]).content)
        archive.writestr("r.tif.aux.xml", f"<PAMDataset>{band}</PAMDataset>")
    assert read_demand(Upload("r.zip", content.getvalue())).people.sum() == 12


@pytest.mark.parametrize("wraps", [True, False])
@pytest.mark.slow
def test_a_road_across_the_180th_meridian(wraps, tmp_path):
    roads = links(179.985)
    if wraps:
        roads.geometry = shapely.transform(
            roads.geometry.to_numpy(), lambda xy: xy - [360, 0] * (xy > 180)
        )
    plan = study(roads, 179.985).plan(0)
    assert plan.covered == ALL
    assert plan.demand["distance"].max() == pytest.approx(3327, abs=5)
    plan.export(tmp_path)
    features = json.loads((tmp_path / "plan.geojson").read_text())["features"]
    assert max(abs(each["geometry"]["coordinates"][0]) for each in features) <= 180
    roads = gpd.read_file(tmp_path / "plan.gpkg", layer="roads")
    assert roads.length.sum() == pytest.approx(0.03)
    assert np.abs(roads.total_bounds).max() <= 180


@pytest.mark.parametrize(
    ("name", "driver"),
    [("r.fgb", "FlatGeobuf"), ("r.kml", "KML"), ("r.gdb", "OpenFileGDB"), ("r.parquet", None)],
)
def test_further_formats_of_roads(tmp_path, name, driver):
    roads, path = links(surface="dirt"), tmp_path / name
    roads.to_file(path, driver=driver) if driver else roads.to_parquet(path)
    assert covered(path) == CUT


def test_esri_json_and_gpx():
    feature = {"attributes": {"pop": 9}, "geometry": {"x": 30.0, "y": -5.0}}
    esri = {"spatialReference": {"wkid": 4326}, "features": [feature]}
    assert read_demand(table(json.dumps(esri), "v.json")).people.tolist() == [9]
    gpx = '<gpx version="1.1"><wpt lat="-5" lon="30"><name>Posto</name></wpt></gpx>'
    assert read_facilities(table(gpx, "f.gpx")).name.tolist() == ["Posto"]


def test_people_are_scaled_to_known_totals_overall_and_by_district():
    boxes = [shapely.box(29.9, -6, 30.02, -4), shapely.box(30.02, -6, 30.1, -4)]
    districts = gpd.GeoDataFrame(
        {"name": ["W", "E"], "census": [150, 250]}, geometry=boxes, crs=4326
    )

    def people(**settings):
        found = study(links(), districts=districts, **settings).people_by_district
        return dict(zip(found["district"], found["people"], strict=True))

    assert people(total_people=1000) == {"W": 200, "E": 800}
    assert people(district_people={"W": 30}) == {"W": 30, "E": 400}
    assert people(district_people_column="census") == {"W": 150, "E": 250}
    assert people(district_people={"W": 30}, total_people=90) == {"W": 30, "E": 60}


def test_rows_with_no_numbers_never_count_as_one_in_silence():
    rows = pd.DataFrame({"lon": [30.01], "lat": [LAT], "name": ["A"]})
    assert any(
        "each of its rows counts as 1" in text for text in study(links(), demand=rows).warnings
    )
