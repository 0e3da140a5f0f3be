import pytest

from reachplan.model.errors import InputError
from reachplan.scenario.radius import Radius
from reachplan.scenario.settings import ScenarioSettings
from reachplan.scenario.travel_settings import SPEEDS
from reachplan.scenario.weak_rule import WeakRule


@pytest.mark.parametrize(
    ("text", "value", "unit"),
    [
        ("5km", 5000, "m"),
        (" 800 M ", 800, "m"),
        ("2,5 km", 2500, "m"),
        ("1.001km", 1001, "m"),
        ("30min", 30, "min"),
        ("45 minutes", 45, "min"),
        ("1.5h", 90, "min"),
    ],
)
def test_a_radius_is_read_as_people_write_it(text, value, unit):
    radius = Radius.parse(text)
    assert radius == Radius(value, unit) == Radius.parse(str(radius))


@pytest.mark.parametrize("text", ["", "5", "km", "-5km", "5 miles", "5,000m", "5ms", "99999999km"])
def test_an_unclear_radius_is_refused(text):
    with pytest.raises(InputError, match="radius"):
        Radius.parse(text)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"budget": -1}, "budget"),
        ({"budget": float("nan")}, "budget"),
        ({"budget": 10**400}, "budget"),
        ({"site_cost": "dear"}, "cost of a site"),
        ({"cost_step": 0}, "cost step"),
        ({"radius": "-1km"}, "from 0 to 10,000 km, not -1 km"),
        ({"radius": "200h"}, "not 200 h"),
        ({"split_m": -1000.0}, "not -1,000 m"),
        ({"speeds_kmh": {"track": 10_000}}, '"track" roads must be from 1 to 130'),
        ({"speeds_kmh": {"track": 0}}, "speed"),
        ({"road_cost_by_class": {"track": -5}}, "track"),
        ({"priorities": {"North": -1}}, "North"),
        ({"travel_mode": "fly"}, "drive, walk"),
        ({"split_m": 1}, "spacing"),
        ({"bugdet": 5}, "no setting called bugdet"),
    ],
)
def test_a_bad_setting_is_named(changes, words):
    with pytest.raises(InputError, match=words):
        ScenarioSettings().changed(**changes)


def test_one_speed_can_be_changed_and_the_rest_stay():
    assert ScenarioSettings(speeds_kmh={" Track": 8}).speeds_kmh == SPEEDS | {"track": 8}


def test_the_rule_takes_words_in_any_case():
    assert WeakRule(surfaces=[" Dirt"], classes="Track") == WeakRule(("dirt",), ("track",))


def test_money_is_written_with_its_currency():
    assert ScenarioSettings(currency="KMF").money(1_250_000) == "1,250,000 KMF"
    assert ScenarioSettings().money(0.25) == "0.25"


def test_one_message_lists_every_fault():
    with pytest.raises(InputError) as refusal:
        ScenarioSettings().changed(
            count_walk="no", budget="250.000", currency=5, fords="yes", speeds_kmh={"a": 0, "b": 0}
        )
    lines = str(refusal.value).splitlines()
    words = ["True or False", "two ways", "must be text", "True or False", '"a"', '"b"']
    assert [word in line for word, line in zip(words, lines, strict=True)] == [True] * 6


def test_the_weak_rule_is_strict_too():
    with pytest.raises(InputError, match=r"(?s)untagged.*True or False.*flood depth"):
        WeakRule(untagged="some", fords="no", flood_depth_m="deep")


def test_numbers_may_be_given_as_they_are_typed():
    changed = ScenarioSettings().changed(budget="5M", road_cost_by_class={"track": "20k"})
    assert (changed.budget, changed.road_cost_by_class) == (5e6, {"track": 20_000})
