"""What the values of terrain rasters mean, and rasters that were put in the wrong box."""

import numpy as np
import pytest
import rasterio
from scipy import ndimage

from reachplan.building.land import findings
from reachplan.model.errors import InputError
from reachplan.read.layers.inputs import read_demand, read_flood, read_roads
from reachplan.read.layers.terrain import read_elevation
from reachplan.read.layers.water import read_water
from reachplan.scenario.wordings import of_files, of_land
from reachplan.spatial.terrain import sampled
from tests.read.drawn import at, box, doubted, finding, frame, grid, line, mapped, minutes, valley
from tests.read.samples import raster, zipped

ON_FOOT = {"radius": "120min", "travel_mode": "walk"}


def between_the_roads(x):
    return abs(x - 3000) < 500


@pytest.mark.parametrize(("role", "value"), [("friction", 0.02), ("land_cover", 30)])
def test_land_with_no_data_is_asked_about_and_can_be_a_barrier(role, value):
    given = {role: grid("a.tif", lambda x, _: np.where(between_the_roads(x), -1, value), nodata=-1)}
    fix = finding(valley(mapped(), **given, **ON_FOOT), findings.LAND_WITHOUT_DATA).fix
    assert minutes(mapped(), **given) < 80 < 120 < minutes(mapped(), **given, **fix)
    lake = frame([box(2500, -9000, 3500, 9000)])
    assert not finding(valley(mapped(), water=lake, **given, **ON_FOOT), findings.LAND_WITHOUT_DATA)


def test_zeros_amid_high_land_are_no_data_and_the_sea_is_not():
    coast = grid("dem.tif", lambda x, _: np.where(between_the_roads(x), 0, (x + 2000).clip(0) / 5))
    heights = read_elevation(coast)
    sea, seam, land = sampled(heights, np.array([at(-4000), at(3000), at(5050)]), smooth=False)
    assert (sea, np.isnan(seam), land) == (0, True, 1410)
    assert doubted(heights) == [of_land.ZEROS_ARE_FILL.kind]


def test_a_legend_comes_from_the_name_or_the_planner_and_is_else_doubted():
    def cover(name):
        return {"land_cover": grid(name, lambda x, _: np.where(between_the_roads(x), 60, 30))}

    assert minutes(mapped(), **cover("N36_10_2020LC030.tif")) > 120
    assert minutes(mapped(), **cover("a.tif"), land_legend="globeland30") > 120
    assert minutes(mapped(), **cover("a.tif")) < 80
    for name, is_doubted in (("a.tif", True), ("ESA_WorldCover_10m.tif", False)):
        built = valley(mapped(), **cover(name), **ON_FOOT)
        assert bool(finding(built, findings.LEGEND_GUESSED)) == is_doubted


def test_slope_is_not_counted_again_on_a_friction_that_holds_it():
    hill = grid("dem.tif", lambda x, _: 10 + (x - 2000).clip(0, 2000) / 5)
    flat = minutes(mapped(), friction=(friction := grid("f.tif", lambda x, _: 0.02)))
    assert minutes(mapped(), friction=friction, elevation=hill) == pytest.approx(flat, abs=0.7)
    assert (
        minutes(mapped(), friction=friction, elevation=hill, friction_has_slope=False) > flat + 20
    )


def test_elevation_tiles_with_cells_of_other_widths_are_joined(tmp_path):
    tiles = {}
    for north, columns in ((50, 120), (51, 80)):
        heights = np.tile(100 + 1000 * (np.arange(columns) + 0.5) / columns, (120, 1))
        place = rasterio.Affine(1 / columns, 0, 8, 0, -1 / 120, north)
        tiles[f"N{north}.tif"] = raster(tmp_path / "t.tif", heights, transform=place).read_bytes()
    joined = read_elevation(zipped(tiles), near=(8.2, 49.8, 8.8, 50.2))
    found = sampled(joined, np.array([(8.3, 49.9), (8.7, 50.1)]), smooth=True)
    assert found == pytest.approx([400, 800], abs=1)
    with pytest.raises(InputError, match="cells of another size"):
        read_demand(zipped(tiles))


def hills(x, _):
    return 700 + 2000 * ndimage.gaussian_filter(np.random.default_rng(1).normal(size=x.shape), 5)


def towns(x, _):
    return np.random.default_rng(1).lognormal(1, 1.5, x.shape)


@pytest.mark.parametrize(
    ("read", "name", "values", "kind"),
    [
        (read_demand, "a.tif", hills, of_files.VALUES_SUGGEST),
        (read_demand, "a.tif", lambda x, _: x // 2000 % 4 * 10 + 10, of_files.VALUES_SUGGEST),
        (read_demand, "a.tif", towns, None),
        (read_demand, "flood_depth.tif", towns, of_files.NAME_SUGGESTS),
        (read_demand, "population_in_flood.tif", towns, None),
        (read_elevation, "a.tif", towns, of_files.VALUES_SUGGEST),
        (read_elevation, "a.tif", hills, None),
        (read_flood, "srtm.tif", lambda x, _: 0.5, of_files.NAME_SUGGESTS),
    ],
)
def test_a_raster_in_the_wrong_box_is_doubted(read, name, values, kind):
    assert doubted(read(grid(name, values))) == ([kind.kind] if kind else [])


def test_rivers_are_doubted_as_roads_and_roads_as_rivers():
    stem = [line(x, x + 500) for x in range(0, 30_000, 500)]
    branches = [line((x, 0), (x, 900)) for x in range(0, 30_000, 500)]
    assert doubted(read_roads(frame(stem + branches)).roads) == ["branches_like_rivers"]
    ring_road = [line((x, 900), (x + 500, 900)) for x in range(0, 5000, 500)]
    assert not doubted(read_roads(frame(stem + branches + ring_road)).roads)
    assert doubted(read_water(frame(stem[:1], highway=["primary"]))) == ["columns_suggest"]
