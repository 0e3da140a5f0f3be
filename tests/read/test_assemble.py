import json

import pytest
import shapely

from reachplan.building.builder import build
from reachplan.building.checks.check import check_data
from reachplan.model.errors import InputError
from reachplan.read.assemble import make_scenario, with_files
from reachplan.scenario.layers import ReadOptions
from reachplan.scenario.uploads import Upload
from tests.osm_region import two_islands
from tests.osm_standin import OsmStandIn

OSM = Upload("islands.osm", two_islands().xml())


def polygon_file(name, *bounds):
    geometry = shapely.geometry.mapping(shapely.box(*bounds))
    feature = {"type": "Feature", "properties": {"name": name}, "geometry": geometry}
    content = json.dumps({"type": "FeatureCollection", "features": [feature]})
    return Upload(f"{name}.geojson", content.encode())


def test_an_extract_alone_gives_a_whole_scenario():
    built = build(make_scenario(roads=OSM))
    check = check_data(built)
    assert (check.people_loaded, check.covered_today, check.most_coverable) == (300, 60, 300)
    assert (check.existing_facilities, check.candidate_sites) == (1, 5)
    assert {"surface: dirt", "ford", "no surface tag"} < set(built.roads.why_weak)
    assert sorted(built.districts.name) == ["East Island", "West Island"]
    assert "OpenStreetMap" in str(built.credits[0])


def test_every_file_takes_its_role():
    scenario = make_scenario(
        roads=OSM,
        demand=Upload("people.csv", b"lon,lat,pop,seen\n3.5,51.5,1,40\n3.55,51.5,1,2\n"),
        facilities=Upload("posts.csv", b"name,lon,lat\nPost,3.5,51.5\n"),
        candidates=Upload("plots.csv", b"name,lon,lat,cost\nPlot,3.55,51.5,7000\n"),
        flood=polygon_file("Water", 3.53, 51.48, 3.535, 51.52),
        districts=polygon_file("Harbour", 3.49, 51.49, 3.51, 51.51),
        options={"demand": ReadOptions(columns={"people": "seen"})},
        budget=20_000,
        radius=None,
    )
    built = build(scenario)
    assert (built.people_loaded, check_data(built).covered_today) == (42, 40)
    assert built.sites.cost.tolist() == [0, 7000]
    assert built.demand.district.tolist() == [0, -1]
    assert (built.radius, built.to_money(built.instance.budget)) == (5000, 20_000)


def test_a_new_file_is_put_to_use_whatever_was_chosen_before():
    scenario = make_scenario(roads=OSM, demand_from="places")
    changed = with_files(scenario, demand=Upload("people.csv", b"lon,lat,pop\n3.5,51.5,8\n"))
    assert (build(scenario).people_loaded, build(changed).people_loaded) == (3000, 8)


def test_an_area_clips_the_extract():
    built = build(make_scenario(roads=OSM, area=shapely.box(3.7, 51.48, 3.82, 51.58)))
    assert (built.people_loaded, check_data(built).parts) == (120, 1)


@pytest.mark.parametrize("place", ["Testland", (3.48, 51.48, 3.82, 51.58)])
@pytest.mark.slow
def test_a_download_gives_what_the_file_gives(place, tmp_path, monkeypatch):
    with OsmStandIn(tmp_path) as server:
        for name, value in server.environment.items():
            monkeypatch.setenv(name, value)
        check = check_data(build(make_scenario(place=place)))
    assert (check.people_loaded, check.covered_today, check.points_outside) == (300, 60, 0)


@pytest.mark.parametrize("starts", [{}, {"roads": OSM, "example": "nauru"}])
def test_there_is_exactly_one_start(starts):
    with pytest.raises(InputError, match="exactly one"):
        make_scenario(**starts)


@pytest.mark.slow
def test_comoros_counts_everyone(shared):
    folder = shared / "regions" / "comoros"
    roads, demand = folder / "comores-latest.osm.pbf", folder / "com_ppp_2020_UNadj.tif"
    built = build(make_scenario(roads=roads, demand=demand))
    check = check_data(built)
    assert check.people_loaded == 869_595
    assert check.covered_today + check.uncovered_today + check.off_network == 869_595
    assert check.covered_today < check.most_coverable <= 869_595 - check.off_network
    assert check.rounding_share < 0.05
    assert built.instance.node_count < 40_000
    assert built.roads.weak.sum() < 2500


def test_zeelands_census_areas_keep_their_total(shared):
    census = shared / "regions" / "zeeland" / "districts_2022.gpkg"
    built = build(make_scenario(example="zeeland-overview", demand=census, districts=census))
    assert built.people_loaded == 386_735
    assert (built.demand.district >= 0).all()
