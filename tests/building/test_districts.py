from reachplan.building.builder import build
from tests.sketch import areas, covered, road, sketch

LONG_ROAD = [road((0, 0), (20_000, 0))]


def test_priorities_steer_the_instance_and_real_people_stay_known():
    districts = areas([(-100, -100, 100, 100), (900, -100, 1100, 100)], name=["West", "East"])
    homes = {(0, 0): 10, (1000, 0): 7, (2000, 0): 3}
    scenario = sketch(LONG_ROAD, homes, clinics=[(0, 0)], districts=districts)
    assert not build(scenario).weighted
    built = build(scenario.with_settings(priorities={"East": 2.5, "Atlantis": 3}))
    assert built.demand.district.tolist() == [0, 1, -1]
    weighted = built.instance.demand[built.demand.node] / built.demand_scale
    assert weighted.tolist() == [10, 17.5, 3]
    assert built.weighted
    assert covered(built) == built.people_loaded == 20
    assert any("Atlantis" in str(warning) for warning in built.warnings)


def test_a_file_is_taken_strictly_and_mapped_boundaries_take_in_their_shore():
    halves = [(-100, -100, 9000, 100), (9000, -100, 20_100, 100)]
    districts = areas(halves, name=["West", "East"], kind=["6", "6"])
    homes = {(0, 0): 1, (8000, 400): 1, (15_000, -400): 1, (15_000, 700): 1}
    given = build(sketch(LONG_ROAD, homes, districts=districts))
    assert given.demand.district.tolist() == [0, -1, -1, -1]
    mapped = build(sketch(LONG_ROAD, homes, mapped={"districts": districts}))
    assert mapped.demand.district.tolist() == [0, 0, 1, -1]
