import numpy as np
import pytest
import rasterio
import shapely
from pyproj import Transformer

from reachplan.model.errors import InputError
from reachplan.read.inspection import inspect_file
from reachplan.read.layers.inputs import read_demand, read_flood, read_sites
from reachplan.read.rasters import opening as rasters
from reachplan.read.rasters import population as raster_layers
from reachplan.scenario.layers import ReadOptions
from tests.read.samples import NEAR, raster, zipped


@pytest.mark.parametrize(
    ("gap", "profile"),
    [
        (-1, {"nodata": -1}),
        (np.nan, {}),
        (-9999, {}),
        (-3.4e38, {}),
        (65535, {"nodata": 65535, "dtype": "uint16"}),
        (-1, {"nodata": -1, "driver": "AAIGrid"}),
    ],
)
def test_people_stand_at_the_centres_of_cells_with_data(tmp_path, gap, profile):
    cells = read_demand(raster(tmp_path / "a.tif", [[3, gap], [0, 7]], **profile), near=NEAR)
    found = np.column_stack([cells.lon, cells.lat, cells.people])
    assert found == pytest.approx(np.array([[43.305, -11.505, 3], [43.315, -11.515, 7]]))


@pytest.mark.parametrize("crs", ["EPSG:32738", "ESRI:54009"])
def test_a_projected_raster_keeps_its_people_and_depths_in_place(tmp_path, crs):
    project = Transformer.from_crs(4326, crs, always_xy=True)
    x, y = project.transform(43.3, -11.5)
    values = np.arange(1, 13).reshape(3, 4)
    path = raster(tmp_path / "a.tif", values, (x, y), 100, crs=crs)
    cells = read_demand(path, near=NEAR)
    assert list(cells.people) == list(values.flat)
    assert project.transform(cells.lon[-1], cells.lat[-1]) == pytest.approx((x + 350, y - 250))
    assert list(read_flood(path, near=NEAR).at(cells.lon, cells.lat)) == list(values.flat)


def test_only_the_window_around_the_roads_is_read(tmp_path, monkeypatch):
    monkeypatch.setattr("reachplan.scenario.limits.RASTER_CELLS", 5000)
    monkeypatch.setattr(rasters, "STRIP_CELLS", 30)
    path = raster(tmp_path / "a.tif", np.ones((200, 200)), (43, -11))
    cells = read_demand(path, near=(43.5, -12, 43.6, -11.9))
    assert cells.bounds == pytest.approx((43.455, -12.045, 43.645, -11.855))
    assert cells.people.sum() == 20 * 20
    assert "margin of 5 km" in str(cells.report.warnings[0])
    triangle = shapely.Polygon([(43.5, -12), (43.601, -12), (43.5, -11.899)])
    assert read_demand(path, area=triangle).people.sum() == 55
    with pytest.raises(InputError, match="40,000 cells to read, and the limit is 5,000"):
        read_demand(path)


def test_a_raster_cut_for_the_study_keeps_the_people_far_from_any_road(tmp_path):
    path = raster(tmp_path / "a #1!.tif", np.ones((30, 30)), (43.4, -11.8))
    cells = read_demand(path, near=(43.5, -12, 43.6, -11.9))
    assert (cells.people.sum(), cells.report.warnings) == (900, ())


def test_merging_cells_keeps_the_people_and_their_centre(tmp_path, monkeypatch):
    path = raster(tmp_path / "a.tif", np.random.default_rng(1).random((37, 23)))
    fine = read_demand(path)
    monkeypatch.setattr(raster_layers, "MOST_POINTS", 100)
    monkeypatch.setattr(rasters, "STRIP_CELLS", 70)
    coarse = read_demand(path)
    assert len(coarse) == 10 * 6
    assert coarse.people.sum() == pytest.approx(fine.people.sum())
    assert coarse.people @ coarse.lat == pytest.approx(fine.people @ fine.lat, rel=1e-12)


def test_bands_scales_and_zips(tmp_path):
    path = raster(tmp_path / "a.tif", [[[10, 20]], [[30, 40]]], dtype="int16")
    with rasterio.open(path, "r+") as dataset:
        dataset.scales = (0.1, 1)
    summary = inspect_file(zipped({"a.tif": path.read_bytes()}))
    assert (summary["rows"], summary["total"]) == (2, 3)
    assert summary["bounds"] == [43.3, -11.51, 43.32, -11.5]
    assert "2 bands" in summary["warnings"][0]
    assert inspect_file(path, ReadOptions(sheet="2"))["total"] == 70


def test_a_depth_grid_has_no_depth_outside_or_without_data(tmp_path):
    grid = read_flood(raster(tmp_path / "a.tif", [[0.5, -9999], [9999, 2]]), near=NEAR)
    depths = grid.at(
        np.array([43.301, 43.311, 43.301, 43.319, 43.29]), -11.501 - np.array([0, 0, 0.01, 0.01, 0])
    )
    np.testing.assert_array_equal(depths, [0.5, np.nan, np.nan, 2, np.nan])


@pytest.mark.parametrize(
    ("values", "profile", "message"),
    [
        ([[1, 2], [-3, 4]], {}, "row 2, column 1: -3 people is negative"),
        ([[1e12]], {}, "above the limit"),
        ([[0]], {}, "holds no people"),
        ([[1]], {"corner": (3, 51)}, "does not overlap the roads"),
        ([[1]], {"corner": (323_000, 8_728_000), "crs": None}, "has no CRS"),
        ([[[1]], [[2]], [[3]]], {"dtype": "uint8"}, "colour picture"),
    ],
)
def test_an_unusable_raster_is_explained(tmp_path, values, profile, message):
    with pytest.raises(InputError, match=f"a.tif.*{message}"):
        read_demand(raster(tmp_path / "a.tif", values, **profile), near=NEAR)


def test_a_raster_cannot_give_sites(tmp_path):
    with pytest.raises(InputError, match="GeoTIFF format, which cannot give this input"):
        read_sites(raster(tmp_path / "a.tif", [[1]]))
