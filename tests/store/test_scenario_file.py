import io
import json
import os
import random
import zipfile
from contextlib import suppress
from dataclasses import fields, is_dataclass
from pathlib import Path

import numpy as np
import pytest
import shapely

from reachplan.building.access import homes
from reachplan.building.builder import build
from reachplan.building.checks.check import check_data
from reachplan.explain.plan.outcome import Outcome
from reachplan.model.atomic import SaveError
from reachplan.model.errors import InputError
from reachplan.read.examples import load_example
from reachplan.scenario import limits
from reachplan.scenario.edits import SiteEdit
from reachplan.scenario.uploads import Upload
from reachplan.store.scenario_file import open_scenario, save_scenario, scenario_bytes
from reachplan.study.study import Study
from tests.sketch import lon_lat
from tests.store.sample_scenario import sample

# Written by the first release from `sample()`. Never write it again.
FORMAT_1 = Path(__file__).with_name("format-1.reachplan")


@pytest.fixture(scope="module")
def content():
    return scenario_bytes(*sample())


def opened(content):
    return open_scenario(Upload("plan.reachplan", content))


def members_of(content):
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def zipped(members):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, member in members.items():
            archive.writestr(name, member)
    return content.getvalue()


def assert_same(one, other):
    assert type(one) is type(other) or isinstance(one, int | float)
    if is_dataclass(one):
        for field in fields(one):
            assert_same(getattr(one, field.name), getattr(other, field.name))
    elif isinstance(one, dict):
        assert list(one) == list(other)
        for key in one:
            assert_same(one[key], other[key])
    elif isinstance(one, np.ndarray):
        np.testing.assert_array_equal(one, other, strict=True)
    else:
        assert one == other


def test_everything_comes_back_as_it_was_saved(tmp_path):
    built, result = sample()
    path = tmp_path / "a folder" / "my plan.reachplan"
    save_scenario(path, built, result)
    saved = open_scenario(path)
    assert_same(built, saved.built)
    assert saved.result.curve.plans == result.curve.plans
    assert saved.result.curve.bounds == result.curve.bounds
    assert (saved.result.status, saved.result.notes) == ("time_limit", ("A note.",))
    assert scenario_bytes(saved.built, saved.result) == path.read_bytes()


def test_the_stored_inputs_build_the_same_instance_again():
    built = build(load_example("nauru"))
    saved = opened(scenario_bytes(built))
    assert saved.result is None
    rebuilt = build(saved.scenario.with_edits())
    assert rebuilt is not saved.built
    assert rebuilt.instance.fingerprint == built.instance.fingerprint


def test_values_as_tables_and_widgets_give_them_are_saved_as_plain_ones():
    scenario = sample()[0].scenario.with_settings(
        count_walk=0, budget=np.int64(10**6), currency=np.str_("KMF")
    )
    edit = SiteEdit("add", *np.float32(lon_lat(50, 0)), name=12)
    saved = opened(scenario_bytes(build(scenario.with_edits(edit)))).scenario
    assert (saved.settings, saved.edits[-1]) == (scenario.settings, edit)


def test_the_instance_stays_when_a_later_release_would_build_another(content, monkeypatch):
    monkeypatch.setattr(homes, "MOST_EXACT_POINTS", 0)
    study = Study.open(Upload("saved.reachplan", content))
    stored = study.built
    study.set(budget=study.scenario.settings.budget)
    assert study.built is stored
    assert build(study.scenario).instance.fingerprint != stored.instance.fingerprint


def test_a_file_of_format_1_opens_whole():
    saved = open_scenario(FORMAT_1)
    scenario, built = saved.scenario, saved.built
    assert built.instance.fingerprint.startswith("22e5fbbeb6e09832")
    assert [(plan.cost, plan.covered) for plan in saved.result.curve.plans] == [
        (0, 340),
        (219, 403),
        (3619, 763),
    ]
    assert (str(scenario.settings.radius), scenario.settings.currency) == ("12 min", "€")
    assert (built.people_loaded, built.people_off_network, built.committed) == (630, 319, 100_000)
    assert built.demand.name[3] == "Ðorp"
    assert [type(edit).__name__[0] for edit in scenario.edits] == list("SSRF")
    assert scenario.flood.depth[0, 1] == np.float32(0.9)
    assert isinstance(scenario.area, shapely.Polygon)
    assert build(scenario.undo().with_settings(budget=500_000)).people_loaded == 630


def test_a_file_of_format_2_with_two_conditions_opens_whole():
    saved = open_scenario(FORMAT_1.with_name("format-2.reachplan"))
    built, plans = saved.built, saved.result.curve.plans
    assert built.instance.fingerprint.startswith("43480884e1a85ec9")
    assert [(plan.cost, plan.covered) for plan in plans] == [(0, 3400), (226, 3589), (3626, 6349)]
    assert {str(each.name): each.weight for each in built.conditions} == {
        "Walkers": 0.7,
        "Riders": 0.3,
    }
    assert [each.totals.covered for each in Outcome(built, plans[-1]).by_condition] == [250, 311]
    assert all(each.scenario.extract is built.scenario.extract for each in built.alone)
    assert build(saved.scenario.with_settings(riders_percent=50)).people_loaded == 630


def test_a_newer_format_asks_for_an_update(content):
    with pytest.raises(InputError, match=r"plan.reachplan has format 3.*Update"):
        opened(zipped(members_of(content) | {"scenario.json": b'{"format": 3}'}))


def test_a_result_for_other_inputs_is_not_saved():
    built, result = sample()
    with pytest.raises(InputError, match="out of date"):
        scenario_bytes(build(built.scenario.undo()), result)


def test_a_full_disk_leaves_the_earlier_file(tmp_path, monkeypatch):
    path = tmp_path / "plan.reachplan"
    path.write_bytes(b"earlier")

    def full(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(SaveError, match="No space left"):
        save_scenario(path, *sample())
    assert [file.read_bytes() for file in tmp_path.iterdir()] == [b"earlier"]


@pytest.mark.parametrize(
    "other",
    [b"", b"lon,lat\n1,2\n", zipped({"a.txt": b""}), zipped({"scenario.json": b"[" * 100_000})],
    ids=["empty", "table", "zip", "deep"],
)
def test_another_kind_of_file_is_named(other):
    with pytest.raises(InputError, match=r"plan.reachplan is .*not a Reachplan scenario"):
        opened(other)


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(InputError, match=r"gone\.reachplan could not be read"):
        open_scenario(tmp_path / "gone.reachplan")


@pytest.mark.parametrize("limit", ["UNPACKED_BYTES", "PARSED_BYTES"])
def test_a_file_that_unpacks_past_a_limit_is_refused(content, monkeypatch, limit):
    monkeypatch.setattr(limits, limit, 2_000_000)
    members = members_of(content)
    members["scenario.json"] += b" " * 2_000_000
    with pytest.raises(InputError, match="unpacks to more than the limit of 2 MB"):
        opened(zipped(members))


def test_what_could_not_be_opened_again_is_not_saved(monkeypatch):
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 1000)
    with pytest.raises(InputError, match="more than the limit"):
        scenario_bytes(*sample())


def test_a_road_beyond_the_pole_is_refused():
    built, _ = sample()
    built.scenario.roads.lines[0] = shapely.LineString([(35, -45), (35, -180)])
    with pytest.raises(InputError, match="off the map"):
        opened(scenario_bytes(built))


def damaged_bytes(rng, content):
    at = rng.randrange(len(content))
    if rng.random() < 0.2:
        return content[:at]
    return content[:at] + rng.randbytes(rng.choice([1, 1, 8])) + content[at + rng.choice([1, 8]) :]


def damaged_json(rng, content):
    document, slots = json.loads(content), []

    def visit(node):
        for key in list(node) if isinstance(node, dict) else range(len(node)):
            slots.append((node, key))
            if isinstance(node[key], dict | list):
                visit(node[key])

    visit(document)
    (node, key), (other, other_key) = rng.choice(slots), rng.choice(slots)
    if rng.random() < 0.2:
        del node[key]
    else:
        stray = json.loads(json.dumps(other[other_key]))
        node[key] = rng.choice([None, -1, 0, 3, 10**30, 1e308, float("nan"), "x", [], {}, stray])
    return json.dumps(document).encode()


def test_damage_in_transit_is_never_taken_for_another_scenario(content):
    refused = 0
    for seed in range(300):
        try:
            saved = opened(damaged_bytes(random.Random(seed), content))
        except InputError as error:
            assert "plan.reachplan" in str(error)  # noqa: PT017
            refused += 1
        else:
            assert scenario_bytes(saved.built, saved.result) == content
    assert refused > 250


@pytest.mark.parametrize(
    ("member", "damage"),
    [("scenario.json", damaged_json), ("result.json", damaged_json), ("arrays.bin", damaged_bytes)],
)
@pytest.mark.slow
def test_a_damaged_member_gives_a_usable_scenario_or_a_named_error(content, member, damage):
    members, refused = members_of(content), 0
    for seed in range(250):
        broken = zipped(members | {member: damage(random.Random(seed), members[member])})
        try:
            saved = opened(broken)
        except InputError as error:
            assert "plan.reachplan" in str(error)  # noqa: PT017
            refused += 1
            continue
        assert check_data(saved.built).lines()
        with suppress(InputError):
            assert build(saved.scenario.with_edits()).people_loaded > 0
    assert 0 < refused < 250
