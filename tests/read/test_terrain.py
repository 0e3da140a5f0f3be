"""Rasters of terrain, water and proposals, however they were saved."""

import io
import zipfile

import geopandas as gpd
import numpy as np
import pyproj
import pytest
import rasterio
import shapely
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from reachplan.building.builder import build
from reachplan.explain.indicators.travel_times import travel_times
from reachplan.explain.plan.outcome import Outcome
from reachplan.model.errors import InputError
from reachplan.read.assemble import make_scenario
from reachplan.read.layers import terrain
from reachplan.read.layers.new_roads import read_new_roads
from reachplan.read.layers.rural import read_rural
from reachplan.read.layers.terrain import read_elevation, read_friction, read_land_cover
from reachplan.read.layers.water import read_water
from reachplan.scenario.layers import ReadOptions
from reachplan.scenario.uploads import Upload
from reachplan.spatial.terrain import sampled
from reachplan.store.scenario_file import open_scenario, scenario_bytes

NEAR = (33.4, -15.6, 33.5, -15.5)
TO_UTM = pyproj.Transformer.from_crs(4326, 32736, always_xy=True).transform


def raster(name, *values, described=()):
    """Bands of 100 m cells in UTM around NEAR. Each value is a function of the easting."""
    west, north = TO_UTM(33.3, -15.4)
    eastings = np.tile(west + 50 + 100 * np.arange(330), (330, 1))
    place = rasterio.Affine(100, 0, west, 0, -100, north)
    with rasterio.MemoryFile() as file:
        size = {"width": 330, "height": 330, "count": len(values), "dtype": "float32"}
        with file.open(driver="GTiff", crs=32736, transform=place, **size) as written:
            written.write(np.array([value(eastings) + 0 * eastings for value in values], "float32"))
            written.descriptions = described or [""] * len(values)
        return Upload(name, file.read())


def zipped(name, **members):
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        for member, data in members.items():
            archive.writestr(member, data)
    return Upload(name, content.getvalue())


@pytest.mark.parametrize("most_cells", [10**7, 9000])
def test_elevation_in_another_crs_stays_in_place_also_when_coarsened(monkeypatch, most_cells):
    monkeypatch.setattr(terrain, "MOST_CELLS", most_cells)
    grid = read_elevation(raster("dem.tif", lambda x: (x - 530_000) / 10), near=NEAR)
    places = np.array([[33.41, -15.52], [33.49, -15.58]])
    expected = (TO_UTM(*places.T)[0] - 530_000) / 10
    assert sampled(grid, places, smooth=True) == pytest.approx(expected, abs=2)


def tile(west):
    """Its height is the thousandths of a degree east of 33."""
    return np.tile(np.rint(np.linspace(0, 1000, 1201) + 1000 * (west - 33)), (1201, 1)).astype(
        ">i2"
    )


def test_srtm_tiles_are_joined_from_zips_a_zip_or_a_folder(tmp_path):
    tiles = {f"S16E0{west}.hgt": tile(west).tobytes() for west in (33, 34)}
    for name, content in tiles.items():
        (tmp_path / name).write_bytes(content)
    each = [zipped(f"{name}.zip", **{name: content}) for name, content in tiles.items()]
    for source in (each, zipped("all.zip", **tiles), tmp_path):
        grid = read_elevation(source, near=(33.9, -15.6, 34.1, -15.5))
        heights = sampled(grid, np.array([[33.95, -15.55], [34.08, -15.55]]), smooth=True)
        assert heights == pytest.approx([950, 1080], abs=1)


@pytest.mark.parametrize(
    ("upload", "cause"),
    [
        (Upload("heights.hgt", tile(33).tobytes()), "must keep a name"),
        (Upload("S16E033.hgt", b"\1" * 500), "not a whole SRTM tile"),
        (Upload("S11E013.hgt", tile(33).tobytes()), "S11E013.hgt"),
        (Upload("dem.csv", b"lon,lat\n33.4,-15.5\n"), "not a raster"),
    ],
    ids=["renamed", "cut short", "elsewhere", "a table"],
)
def test_what_cannot_give_heights_is_refused(upload, cause):
    with pytest.raises(InputError, match=cause):
        read_elevation(upload, near=NEAR)


def test_friction_is_in_minutes_a_metre_unless_told_otherwise():
    assert np.nanmedian(read_friction(raster("f.tif", lambda x: 0.02)).values) == pytest.approx(1.2)
    speeds = read_friction(raster("f.tif", lambda x: 3), ReadOptions(unit="km/h"))
    assert np.nanmedian(speeds.values) == pytest.approx(1.2)
    assert read_friction(raster("f.tif", lambda x: 3)).report.doubts
    assert "for vehicles" in str(read_friction(raster("f.tif", lambda x: 0.001)).report.warnings[0])


def test_land_cover_is_codes_or_a_share_for_each_class():
    assert read_land_cover(raster("esa.tif", lambda x: 10), near=NEAR).classes == ()
    files = [raster(f"cover_{name}.tif", lambda x: 50) for name in ("Tree", "PermanentWater")]
    assert set(read_land_cover(files, near=NEAR).classes) == {"trees", "water"}
    bands = raster("both.tif", lambda x: 30, lambda x: 70, described=["Crops", "SeasonalWater"])
    assert read_land_cover(bands, near=NEAR).classes == ("crops", "wetland")
    with pytest.raises(InputError, match="measurements"):
        read_land_cover(raster("ndvi.tif", lambda x: x / 1e6), near=NEAR)


def frame(shapes, **columns):
    return gpd.GeoDataFrame(columns, geometry=shapes, crs=4326)


LINES = [shapely.LineString([(33.4, y), (33.5, y)]) for y in (-15.52, -15.54)]


def test_streams_are_waded_unless_the_planner_chooses_them():
    water = frame([*LINES, shapely.box(*NEAR)], waterway=["river", "stream", None])
    layer = read_water(water, near=NEAR)
    assert (len(layer.lines), len(layer.areas)) == (1, 1)
    assert len(read_water(water, ReadOptions(where=("waterway=stream",))).lines) == 1


def test_proposals_have_a_kind_a_name_and_a_cost():
    given = frame(LINES, name=["A", "B"], cost=[5000, None], type=["Footbridge", "road"])
    layer = read_new_roads(given, near=NEAR)
    assert (list(layer.kind), list(layer.name)) == (["footbridge", "road"], ["A", "B"])
    assert np.array_equal(layer.cost, [5000, np.nan], equal_nan=True)


def test_a_proposal_in_parts_shares_its_cost_by_length():
    parts = [[(33.41, -15.59), (33.41, -15.58)], [(33.41, -15.56), (33.41, -15.53)]]
    layer = read_new_roads(frame([shapely.MultiLineString(parts)], name=["Both"], cost=[8000]))
    assert list(layer.name) == ["Both", "Both"]
    assert layer.cost == pytest.approx([2000, 6000], rel=1e-3)


def test_a_scenario_file_keeps_every_kind_of_terrain():
    scenario = make_scenario(
        roads=frame(LINES[:1], highway=["primary"]),
        elevation=raster("dem.tif", lambda x: x / 1000),
        land_cover=raster("esa.tif", lambda x: 10),
        friction=raster("f.tif", lambda x: 0.02),
        rural=raster("rural.tif", lambda x: x > 545_000),
        water=frame([shapely.box(33.44, -15.6, 33.45, -15.5)]),
        new_roads=frame(LINES[1:]),
        radius="30min",
    )
    built = build(scenario)
    again = open_scenario(Upload("s.reachplan", scenario_bytes(built))).scenario
    assert again.layers.keys() == scenario.layers.keys()
    assert build(again).instance.fingerprint == built.instance.fingerprint
    assert len(read_rural(raster("rural.tif", lambda x: x > 545_000), near=NEAR)) == 1


@pytest.mark.slow
def test_malawi_agrees_with_a_least_cost_count_cell_by_cell(shared):
    folder, kmh, fine = shared / "regions" / "malawi", {1: 6.0, 2: 4.0, 3: 2.0}, 4
    with rasterio.open(folder / "land_cover.tif") as cover:
        codes, grid, crs = cover.read(1).repeat(fine, 0).repeat(fine, 1), cover.transform, cover.crs
    with rasterio.open(folder / "population.tif") as population:
        people = population.read(1, masked=True).filled(0)
    pace = np.select([codes == code for code in kmh], [0.06 / v for v in kmh.values()], 0.06 / 3)
    cell, (rows, columns), arcs = np.arange(pace.size).reshape(pace.shape), pace.shape, []
    for down, across in [(0, 1), (1, 0), (1, 1), (1, -1), (1, 2), (2, 1), (1, -2), (2, -1)]:
        here = np.s_[: rows - down, max(-across, 0) : columns - max(across, 0)]
        there = np.s_[down:, max(across, 0) : columns + min(across, 0)]
        minutes = (pace[here] + pace[there]) / 2 * np.hypot(down, across) * grid.a / fine
        arcs.append((minutes.ravel(), cell[here].ravel(), cell[there].ravel()))
    minutes, *ends = map(np.concatenate, zip(*arcs, strict=True))
    clinics = gpd.read_file(folder / "facilities.gpkg").to_crs(crs)
    x, y = (
        (clinics.geometry.x - grid.c) / grid.a * fine,
        (clinics.geometry.y - grid.f) / grid.e * fine,
    )
    graph = sparse.csr_array((minutes, tuple(ends)), (pace.size,) * 2)
    starts = cell[y.astype(int), x.astype(int)]
    times = dijkstra(graph, directed=False, indices=starts, min_only=True).reshape(pace.shape)
    times = times.reshape(len(people), fine, -1, fine)[:, 1:3, :, 1:3].mean(axis=(1, 3))

    door = clinics.geometry.iloc[0]  # a stub of road, so that only the land counts
    stub = gpd.GeoDataFrame(geometry=[shapely.LineString([door, (door.x + 30, door.y)])], crs=crs)
    with rasterio.open(folder / "population.tif") as population:
        area = gpd.GeoSeries([shapely.box(*population.bounds)], crs=crs)
    corners = [shapely.Point(xy) for xy in area.iloc[0].exterior.coords[:4]]
    far = [shapely.LineString([each, (each.x + 30, each.y)]) for each in corners]
    scenario = make_scenario(
        roads=gpd.GeoDataFrame(geometry=[*stub.geometry, *far], crs=crs),
        demand=folder / "population.tif",
        facilities=clinics[["geometry"]],
        land_cover=folder / "land_cover.tif",
        land_speeds_kmh={str(code): speed for code, speed in kmh.items()},
        radius="120min",
        travel_mode="walk",
        candidates_from="none",
    )
    outcome = Outcome(build(scenario))
    ours = travel_times(outcome).at_point[0]
    for limit in (60, 120):
        expected = people[times <= limit].sum()
        assert outcome.built.demand.people @ (ours <= limit) == pytest.approx(expected, rel=0.04)
