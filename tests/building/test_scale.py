"""What a country needs: areas side by side, true lengths far out, small caches, and progress."""

from dataclasses import replace
from functools import partial
from threading import Event

import numpy as np
import pytest

from reachplan.building.access import choice, one_ride
from reachplan.building.access.overland import MeshParams, join_over_land
from reachplan.building.builder import build
from reachplan.building.graph import NO_WAY
from reachplan.model.facts import AS_WRITTEN
from reachplan.model.memo import remembered_within
from reachplan.model.progress import listening, report_step
from reachplan.spatial import doors
from reachplan.spatial.areas import side_by_side
from reachplan.spatial.frame import MetricFrame
from reachplan.spatial.measure import metres_between
from reachplan.spatial.mesh import Neighbours
from reachplan.spatial.walls import walls_along
from tests.sketch import dirt, distances, points, road, sketch


def scattered():
    homes = np.random.default_rng(1).uniform((0, -1500), (9000, 1500), (300, 2)).round()
    roads = [road((0, 0), (6000, 0)), dirt((6000, 0), (9000, 0))]
    return sketch(roads, dict.fromkeys(map(tuple, homes), 10), clinics=[(0, 0)], radius="30min")


@pytest.fixture
def in_small_areas(monkeypatch):
    def begin():
        joining = partial(join_over_land, params=MeshParams(area_nodes=60))
        monkeypatch.setattr(one_ride, "join_over_land", joining)

    return begin


def test_areas_give_the_travel_times_of_the_whole_and_no_walk_twice(in_small_areas):
    whole = build(scattered())
    in_small_areas()
    parts = build(scattered())
    assert whole.instance.road_count < parts.instance.road_count < 1.5 * whole.instance.road_count
    assert distances(parts) == pytest.approx(distances(whole), rel=0.03, abs=10)
    pairs = np.column_stack([parts.instance.road_u, parts.instance.road_v])
    pairs = pairs[parts.graph.way == NO_WAY]  # the straight walks among them
    assert len(np.unique(pairs, axis=0)) == len(pairs)


def test_a_build_tells_how_far_it_is_and_can_be_ended_halfway(in_small_areas):
    in_small_areas()
    scenario, steps = scattered(), []

    def give_up_halfway(step):
        steps.append(str(step))
        if "50%" in steps[-1]:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt), listening(give_up_halfway):
        build(scenario)
    assert [*dict.fromkeys(steps)][:3] == [
        "Finding the weak roads.",
        "Placing the homes and sites.",
        "Dividing the weak roads into projects.",
    ]
    assert build(scenario).instance.fingerprint == build(scattered()).instance.fingerprint


def test_work_side_by_side_can_be_ended_while_a_part_is_under_way():
    begun, may_end, ended = Event(), Event(), []

    def work(part):
        begun.set()
        ended.append(may_end.wait(20))

    def give_up(_step):
        if begun.is_set():
            raise KeyboardInterrupt

    with listening(give_up):
        report_step(AS_WRITTEN(text="Working."))
        with pytest.raises(KeyboardInterrupt):
            list(side_by_side(work, range(9)))
    assert not ended
    may_end.set()


def test_doors_are_the_same_when_sites_are_shared_among_threads(monkeypatch):
    def fingerprint():
        sites = points([(x, 400) for x in range(500, 9000, 700)])
        return build(replace(scattered(), candidates=sites)).instance.fingerprint

    alone = fingerprint()
    monkeypatch.setattr(doors, "_LEAST_SITES_A_PART", 1)
    assert fingerprint() == alone


@pytest.mark.parametrize("directions", [16, 32])
def test_each_point_is_offered_its_nearest_in_every_direction(directions):
    xy, expected = np.random.default_rng(3).uniform(0, 2000, (300, 2)), set()
    for here, (dx, dy) in enumerate((xy - xy[:, None]).transpose(0, 2, 1)):
        order = np.argsort(np.hypot(dx, dy))[1:]
        direction = np.rint(np.arctan2(dy, dx) / (2 * np.pi) * directions) % directions
        nearest = order[np.unique(direction[order], return_index=True)[1]]
        expected |= {(min(here, there), max(here, there)) for there in nearest}
    no_walls = walls_along(np.zeros(0, object))
    neighbours = Neighbours(xy, np.ones(len(xy), bool), no_walls, directions, 3000)
    assert set(zip(*neighbours.all_round(np.arange(len(xy))), strict=True)) == expected


@pytest.mark.parametrize("lat", [0.0, 60.0, -35.0])
def test_short_lengths_are_true_two_thousand_kilometres_from_the_middle(lat):
    frame, rng = MetricFrame(20.0, lat), np.random.default_rng(2)
    here = rng.uniform(-1.5e6, 1.5e6, (500, 2))
    there = here + rng.uniform(-3000, 3000, here.shape)
    true = metres_between(*frame.to_degrees(here).T, *frame.to_degrees(there).T)
    assert frame.true_metres(here, there) == pytest.approx(true, rel=0.0025)


@pytest.mark.parametrize(
    ("rules", "per_metre"), [({"radius": "60min"}, None), ({"radius": "2km"}, 1)]
)
def test_a_walk_at_the_far_end_of_a_wide_country_has_its_true_length(rules, per_metre):
    far = 2_000_000
    roads = [road((0, y), (500, y)) for y in (0, 900, 1800)] + [road((far, 0), (far + 50, 0))]
    scenario = sketch(roads, {(far - 1990, 0): 5}, clinics=[(far, 0)], max_walk_m=2000, **rules)
    built = build(scenario)
    expected = 1990 * (per_metre or 3.6 / scenario.settings.offroad_kmh)
    assert distances(built)[0] == pytest.approx(expected, rel=0.005)


def test_large_results_make_room_before_the_next_is_made():
    class Owner: ...

    owner, made = Owner(), []

    @remembered_within(10, len)
    def text(_, letter, count):
        made.append(letter)
        return letter * count

    for letter, count in [("a", 3), ("b", 3), ("c", 3), ("a", 3), ("X", 99), ("X", 99), ("a", 3)]:
        text(owner, letter, count)
    assert "".join(made) == "abcXa"


def test_a_small_region_keeps_a_layout_for_each_of_twelve_conditions():
    base = sketch([road((0, 0), (900, 0))], {(500, 100): 5}, clinics=[(0, 0)], radius="30min")
    variants = [base.with_settings(walk_kmh=3 + step / 10) for step in range(12)]
    first = [choice.travel_graph(each)[0] for each in variants]
    again = [choice.travel_graph(each.with_settings(site_cost=7))[0] for each in variants]
    assert first == again
