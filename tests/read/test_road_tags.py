"""Barriers, seasons, fords, tunnels and ferries, from their tags to the minutes that they take."""

import json
import tempfile

import numpy as np
import osmium
import pytest

from reachplan.read.layers.inputs import read_roads
from reachplan.read.vocabulary.ways import minutes_in
from reachplan.scenario.layers import ReadOptions
from reachplan.scenario.uploads import Upload
from reachplan.spatial.measure import reference_of
from reachplan.spatial.snap import parts_of
from tests.read.drawn import PAVED, at, frame, grid, line, mapped, minutes, valley
from tests.read.samples import as_pbf
from tests.sketch import distances

WALKED = pytest.approx(60, abs=0.5)  # 4.5 km of road


def read(data, **options):
    return read_roads(Upload("a.osm", data.xml()), ReadOptions(**options))


def with_river(data):
    data.way(at(3000, -20_000), at(3000), at(3000, 20_000), waterway="river")
    return data


@pytest.mark.parametrize(
    ("tags", "vehicles", "walkers"),
    [
        ({"barrier": "gate"}, True, True),
        ({"barrier": "toll_booth"}, True, True),
        ({"barrier": "bollard", "motor_vehicle": "yes"}, True, True),
        ({"barrier": "bollard"}, False, True),
        ({"barrier": "lift_gate", "motor_vehicle": "no"}, False, True),
        ({"barrier": "gate", "access": "private", "foot": "yes"}, False, True),
        ({"barrier": "gate", "locked": "yes"}, False, False),
        ({"barrier": "gate", "access": "no"}, False, False),
    ],
)
def test_a_barrier_stops_those_whom_its_tags_stop(tags, vehicles, walkers):
    data = mapped(PAVED)
    data.node(*at(3000), **tags)
    extract = read(data)
    assert len(parts_of(extract.roads).metres) == (1 if vehicles else 2)
    assert len(extract.paths) == (walkers and not vehicles)
    assert reference_of(extract.roads).length.sum() == pytest.approx(6000, abs=6)


def test_walkers_pass_a_bollard_on_a_bridge():
    data = with_river(mapped(PAVED | {"bridge": "yes"}))
    data.node(*at(3000), barrier="bollard")
    assert minutes(data) == WALKED


def test_a_gate_on_a_junction_closes_the_lane_and_not_the_main_road():
    data = mapped(PAVED)
    data.way(at(3000), at(3000, 500), highway="service")
    data.node(*at(3000), barrier="gate", access="private")
    assert sorted(parts_of(read(data).roads).metres) == pytest.approx([492, 6000], abs=4)
    assert len(parts_of(read(data, private_roads=True).roads).metres) == 1


@pytest.mark.parametrize(
    ("tags", "is_seasonal"),
    [
        ({"motor_vehicle:conditional": "no @ (Jun-Oct)"}, True),
        ({"vehicle:conditional": "no @ wet"}, True),
        ({"access": "no", "access:conditional": "yes @ (dry season)"}, True),
        ({"access:conditional": "no @ (22:00-06:00)"}, False),
        ({"access:conditional": "no @ (2019 May 1-2019 Oct 7)"}, False),
        ({"motor_vehicle:conditional": "no @ (weight>7.5 AND wet)"}, False),
    ],
)
def test_only_a_condition_of_the_season_makes_a_road_seasonal(tags, is_seasonal):
    roads = read(mapped(PAVED | tags)).roads
    assert (len(roads), "seasonal" in roads.tags) == (3, is_seasonal)


@pytest.mark.parametrize("tags", [{"smoothness": "impassable"}, {"impassable": "yes"}])
@pytest.mark.parametrize("vehicles", ["joined", "anywhere"])
def test_an_impassable_road_is_walked_even_in_the_dry_season(tags, vehicles):
    dry = {"travel_mode": "drive", "weak_means": "slow", "vehicles": vehicles}
    assert minutes(mapped(PAVED | tags), **dry) > 2 / 4.5 * 60
    as_stored = minutes(mapped(PAVED | tags), heed_structures=False, **dry)
    assert as_stored == pytest.approx(2.5 / 50 * 60 + 2 / 25 * 60, abs=0.2)


@pytest.mark.parametrize("on_the_point", [True, False])
def test_a_ford_on_a_path_is_closed_in_the_wet_season(on_the_point):
    data = with_river(mapped({"highway": "path"} | ({} if on_the_point else {"ford": "yes"})))
    if on_the_point:
        data.node(*at(3000), ford="yes")
    assert minutes(data) > 120
    assert minutes(data, weak_means="slow") == WALKED


@pytest.mark.parametrize("structure", ["tunnel", "bridge"])
def test_a_tunnel_or_a_viaduct_is_entered_at_its_ends(structure):
    data, above = mapped(PAVED | {structure: "yes"}), {"village": (3000, 10)}
    by_vehicle = minutes(data, travel_mode="drive", **above)
    assert by_vehicle == pytest.approx(1 / 3 * 60 + 2 / 50 * 60, abs=0.7)
    assert distances(valley(data, max_walk_m=500, **above))[0] == np.inf
    assert minutes(data, travel_mode="drive", heed_structures=False, **above) < 5


@pytest.mark.parametrize("tags", [PAVED | {"tunnel": "yes"}, {"highway": "path", "bridge": "yes"}])
def test_a_tunnel_or_a_bridge_is_level(tags):
    ridge = grid("dem.tif", lambda x, _: 10 + np.maximum(300 - abs(x - 3000) / 3, 0))
    assert minutes(mapped(tags), elevation=ridge) == WALKED


@pytest.mark.parametrize(
    ("text", "expected"),
    [("45", 45), ("1:30", 90), ("00:20:30", 20.5), ("PT1H5M", 65), ("2 h", 120), ("15 min", 15)],
)
def test_a_duration_is_read_in_each_spelling(text, expected):
    assert minutes_in(text) == expected
    assert np.isnan([minutes_in(each) for each in ("", "soon", "0:00")]).all()


@pytest.mark.parametrize("as_relation", [True, False])
def test_a_ferry_takes_its_mapped_duration(as_relation):
    data, route = with_river(mapped()), {"route": "ferry", "duration": "0:50"}
    if as_relation:
        legs = [data.way(at(2000), at(2500)), data.way(at(2500), at(4000), route="ferry")]
        data.relation({"": legs, "platform": [data.way(at(0, 9), at(9, 9))]}, type="route", **route)
    else:
        data.way(at(2000), at(4000), **route)
    assert np.sum(read(data).ferries.amounts["minutes"]) == pytest.approx(50)
    if not as_relation:
        assert minutes(data) == pytest.approx(2.5 / 4.5 * 60 + 15 + 50, abs=0.5)


def test_overture_s_rules_hold_only_between_their_marks():
    rules = {
        "road_surface": [
            {"value": "paved", "between": [0, 0.5]},
            {"value": "dirt", "between": [0.5, 1]},
        ],
        "road_flags": [{"values": ["is_bridge"], "between": [0.1, 0.2]}],
        "access_restrictions": [{"access_type": "denied", "between": [0.9, 1]}],
    }
    columns = {key: [json.dumps(value)] for key, value in rules.items()} | {"class": ["primary"]}
    roads = read_roads(frame([line(0, 1234, 10_000)], **columns)).roads
    km = (reference_of(roads).length / 1000).round(1)
    assert list(zip(km, roads.tags["surface"], roads.tags["bridge"], strict=True)) == [
        (1, "paved", ""), (1, "paved", "yes"), (3, "paved", ""), (4, "dirt", ""),
    ]  # fmt: skip
    assert len(parts_of(roads).metres) == 1


def test_a_column_called_label_can_hold_the_classes():
    lines = [line(x, x + 100) for x in range(0, 400, 100)]
    roads = read_roads(frame(lines, label=["Main road", "Secondary"] * 2)).roads
    assert (set(roads.tags["highway"]), set(roads.tags["name"])) == (
        {"main road", "secondary"},
        {""},
    )


def test_an_extract_is_read_from_a_folder_with_accents(tmp_path, monkeypatch):
    (folder := tmp_path / "Région").mkdir()
    (folder / "a.osm.pbf").write_bytes(as_pbf(mapped(PAVED).xml(), tmp_path))
    opening = osmium.io.File

    def as_on_windows(path, kind):
        assert path.isascii()
        return opening(path, kind)

    monkeypatch.setattr(osmium.io, "File", as_on_windows)
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    monkeypatch.setenv("PROGRAMDATA", str(tmp_path))
    assert len(read_roads(folder / "a.osm.pbf").roads) == 3


def test_a_road_over_a_culvert_is_no_tunnel():
    assert not any(read(mapped(PAVED | {"tunnel": "culvert"})).roads.tags["tunnel"])


def test_overture_s_ferries_heed_their_access():
    rules = ["", json.dumps([{"access_type": "denied"}]), ""]
    lines = [line(0, 900), line(900, 2000), line(900, (900, 2000))]
    columns = {"subtype": ["road", "water", "water"], "access_restrictions": rules}
    assert len(read_roads(frame(lines, **columns)).ferries) == 1
