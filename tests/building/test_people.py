import numpy as np
import pytest
import shapely

from reachplan.building.builder import build
from reachplan.model.errors import InputError
from reachplan.read.assemble import make_scenario
from tests.sketch import areas, covered, points, road, sketch

ROAD = [road((0, 0), (10_000, 0))]
PLACES = points(
    [(0, 0), (4000, 0), (200, 0)],
    kind=["town", "village", "suburb"],
    people=[3000, np.nan, 900],
    row=[0, 0, 0],
)


def homes(count):
    return points([(x, 30) for x in range(count)], row=[0] * count)


def test_fractions_of_people_are_carried_on_and_not_lost():
    cells = points([(x, 0) for x in range(0, 10_000, 10)], people=[0.3] * 1000, row=[0] * 1000)
    built = build(sketch(ROAD, cells, clinics=[(0, 0)]))
    assert built.people_loaded == 300
    assert covered(built) == pytest.approx(150, abs=1)


def test_a_row_with_nobody_in_it_is_kept():
    assert build(sketch(ROAD, {(0, 0): 0, (50, 0): 12})).demand.people.tolist() == [0, 12]


def test_a_file_without_numbers_counts_each_row_and_says_so():
    built = build(sketch(ROAD, points([(0, 0), (50, 0)]), people_per_point=6))
    assert built.people_loaded == 12
    assert "each of its rows counts as 6" in str(built.warnings[0])


def test_census_areas_are_spread_over_their_ground():
    census = areas(
        [(0, -100, 10_000, 100), (9000, 500, 9005, 505)], people=[10_000, 77], name=["Strip", "Dot"]
    )
    built = build(sketch(ROAD, census, clinics=[(0, 0)], count_walk=False))
    demand = built.demand
    for name, polygon, people in zip(census.name, census.polygons, census.people, strict=True):
        own = demand.name == name
        assert demand.people[own].sum() == people
        assert shapely.contains_xy(polygon, demand.lon[own], demand.lat[own]).all()
    assert covered(built) == pytest.approx(5000, rel=0.03)


def test_an_extract_gives_buildings_if_they_are_mapped_and_else_places():
    mapped = sketch(ROAD, mapped={"places": PLACES, "buildings": homes(700)})
    assert (build(mapped).people_loaded, build(mapped).warnings) == (3500, ())
    # The suburb is part of the town, and the village takes a typical population.
    assert build(mapped.with_settings(demand_from="places")).people_loaded == 4000
    assert (
        build(sketch(ROAD, mapped={"places": PLACES, "buildings": homes(9)})).people_loaded == 4000
    )
    patchy = build(sketch(ROAD, mapped={"places": PLACES, "buildings": homes(100)}))
    assert "Many buildings may be missing" in str(patchy.warnings[0])


@pytest.mark.parametrize(
    ("villages", "buildings", "people"), [(20, 999, 20_000), (20, 1000, 5000), (19, 100, 500)]
)
def test_many_places_without_figures_outweigh_patchy_buildings(villages, buildings, people):
    places = points(
        [(400 * x, 0) for x in range(villages)],
        kind=["village"] * villages,
        people=[np.nan] * villages,
        row=[0] * villages,
    )
    built = build(sketch(ROAD, mapped={"places": places, "buildings": homes(buildings)}))
    assert built.people_loaded == people


@pytest.mark.slow
def test_malta_alone_has_about_its_population(shared):
    built = build(make_scenario(roads=shared / "regions/malta/malta-latest.osm.pbf"))
    # Its censuses of 2011 and 2021 counted about 420,000 and 520,000.
    assert 400_000 < built.people_loaded < 550_000
    assert any("buildings are not used" in str(each) for each in built.warnings)


def test_roads_alone_count_junctions_and_say_so():
    built = build(sketch(ROAD))
    assert built.people_loaded == 2
    assert "No population is loaded" in str(built.warnings[0])


@pytest.mark.parametrize("source", ["file", "buildings", "places"])
def test_a_source_that_is_not_there_is_refused(source):
    with pytest.raises(InputError, match=source):
        build(sketch(ROAD, demand_from=source))
