import random

import pytest

from reachplan.model.errors import InputError
from reachplan.scenario import typed
from reachplan.scenario.radius import Radius
from reachplan.scenario.settings import SETTINGS


@pytest.mark.parametrize(
    ("text", "number"),
    [
        ("5M", 5e6), ("250k", 250e3), ("1 000 000", 1e6), ("1\u202f000\xa0000", 1e6),
        ("1.000.000", 1e6), ("50,00,000", 5e6), ("2,5", 2.5), ("2,5 M", 2.5e6), ("250,000", 250e3),
        ("1.250M", 1.25e6), ("1.234.567,89", 1234567.89), ("1,234,567.89", 1234567.89),
        ("1'000", 1000), ("1_000", 1000), ("0,500", 0.5), ("0.250", 0.25), ("5e6", 5e6),
        (".5", 0.5), ("5.", 5), ("-5", -5), ("1.5bn", 1.5e9), ("1234.567", 1234.567),
    ],
)  # fmt: skip
def test_money_is_read_as_people_write_it(text, number):
    assert typed.read_number(text) == number


@pytest.mark.parametrize(
    "text", ["", "-", ".", "nan", "inf", "lots", "5 km", "1,00,0", "1.2.3", "12 34", "1,000.000,5"]
)
def test_what_is_no_number_is_refused(text):
    with pytest.raises(InputError, match="not understood"):
        typed.read_number(text)


@pytest.mark.parametrize(
    ("read", "text", "readings"),
    [
        (typed.read_number, "250.000", "250000 or 250."),
        (Radius.parse, "2,500 km", "2500 km or 2.5 km"),
        (Radius.parse, "1.500m", "1500 m or 1.5 m"),
        (SETTINGS["max_walk_m"].kind.read, "2.000", "2000 or 2."),
        (SETTINGS["max_walk_m"].kind.read, "2,500km", "2500 km or 2.5 km"),
        (SETTINGS["people_per_building"].kind.read, "4,125", "4125 or 4.125"),
    ],
)
def test_a_number_with_two_readings_is_refused_with_both(read, text, readings):
    with pytest.raises(InputError, match="two ways") as refusal:
        read(text)
    assert readings in str(refusal.value)


@pytest.mark.parametrize(
    ("name", "text", "number"),
    [
        ("max_walk_m", "5 km", 5000), ("max_walk_m", "2,000", 2000), ("max_walk_m", "800m", 800),
        ("max_walk_m", "1.125km", 1125), ("flood_depth_m", "1.250", 1.25),
        ("walk_kmh", "4,5 km/h", 4.5), ("people_per_building", "4.125", 4.125),
    ],
)  # fmt: skip
def test_a_setting_is_read_in_its_own_unit(name, text, number):
    assert SETTINGS[name].kind.read(text) == number


@pytest.mark.parametrize("doubt", [typed.LARGE, typed.SMALL])
def test_a_number_reads_back_as_it_is_shown(doubt):
    draw = random.Random(1)
    for _ in range(2000):
        number = draw.randrange(10 ** draw.randint(1, 12)) / 10 ** draw.randint(0, 4)
        assert typed.read_number(typed.show_number(number, doubt=doubt), doubt=doubt) == number


def test_degrees_shares_and_whole_numbers():
    assert [typed.read_degrees(text) for text in ("166.952", "-0,527", "51,505")] == [
        166.952,
        -0.527,
        51.505,
    ]
    assert (typed.read_share("80"), typed.read_share("0,8 %")) == (0.8, 0.008)
    assert typed.read_whole("999,999,999,999") == 10**12 - 1
    for read, text in ((typed.read_share, "0.8"), (typed.read_whole, "2,5")):
        with pytest.raises(InputError):
            read(text)
