import random
from contextlib import contextmanager

import pytest

from reachplan.model import language
from reachplan.model.errors import InputError
from reachplan.scenario import typed
from reachplan.scenario.kinds import Number
from reachplan.scenario.radius import Radius
from reachplan.scenario.settings import SETTINGS, ScenarioSettings

WITH_COMMA = ("fr", "es", "pt")
ALL = ("en", *WITH_COMMA)
ASKED = "asked"


@contextmanager
def visiting(code):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(language, "_sources", [])
        patch.setattr(language, "_servers", [])
        language.ask_for_language(lambda: code)
        yield


def outcome(read, text):
    try:
        value = read(text)
    except InputError as error:
        with language.speaking("en"):
            assert "two ways" in str(error.args[0].fact)  # noqa: PT017
        return ASKED
    return getattr(value, "value", value)


def reader(name):
    return lambda text: ScenarioSettings().changed(**{name: text}).value(name)


CASES = [
    # A setting, a text, and what it means in English and with a decimal comma.
    ("budget", "1 500,5", 1500.5, 1500.5),
    ("budget", "1\xa0500,5", 1500.5, 1500.5),
    ("budget", "1\u202f500\u202f000,25", 1500000.25, 1500000.25),
    ("budget", "1.500,5", 1500.5, 1500.5),
    ("budget", "1,500.5", 1500.5, 1500.5),
    ("budget", "250.000", ASKED, 250_000),
    ("budget", "250,000", 250_000, 250_000),
    ("budget", "1,500", 1500, ASKED),
    ("budget", "1,250M", 1.25e9, ASKED),
    ("budget", "1.250M", 1.25e6, ASKED),
    ("budget", "1,25M", 1.25e6, 1.25e6),
    ("walk_kmh", "4,125", ASKED, 4.125),
    ("people_per_point", "1.500", 1.5, ASKED),
    ("people_per_point", "1,000", ASKED, ASKED),
    ("max_walk_m", "1.500 m", ASKED, 1500),
    ("max_walk_m", "1,500 km", ASKED, 1500),
    ("radius", "2,500 km", ASKED, 2500),
    ("radius", "2.125 km", 2125, 2125),
    ("radius", "2.500 m", ASKED, 2500),
    ("radius", "2,500 m", ASKED, ASKED),
    ("site_sizes", "5.000=1,5k; 12 000=250.000", ASKED, "5,000=1,500; 12,000=250,000"),
    ("site_sizes", "12,500=100,500", "12,500=100,500", "12,500=100,500"),
    ("site_sizes", "5000=1,250M", "5,000=1,250,000,000", ASKED),
]


@pytest.mark.parametrize("code", ALL)
def test_a_visitor_types_numbers_in_their_own_way(code):
    with visiting(code):
        for name, text, english, with_comma in CASES:
            assert outcome(reader(name), text) == (english if code == "en" else with_comma), text


@pytest.mark.parametrize("code", WITH_COMMA)
def test_flags_arguments_and_files_mean_the_same_in_every_language(code):
    for name, text, english, _ in CASES:
        for spoken in (language.speaking, language.speaking_everywhere):
            with spoken(code):
                assert outcome(reader(name), text) == english, text
        if name == "budget":
            with visiting(code):
                assert outcome(typed.read_stored, text) == english, text


def test_what_a_field_shows_is_never_read_as_another_number():
    rng = random.Random(0)
    values = [round(10 ** rng.uniform(-2, 8), rng.choice((0, 0, 1, 3, 3))) for _ in range(200)]
    kinds = {each.kind for each in SETTINGS.values() if isinstance(each.kind, Number)}
    kinds = {(kind.unit, kind.large): kind for kind in kinds}.values()
    for shown_in in ALL:
        with visiting(shown_in):
            fields = [(k, v, k.show(v)) for k in kinds for v in (*values, 1.125, 12_500, 250_000)]
        for read_in in ALL:
            with visiting(read_in):
                for kind, value, text in fields:
                    # As "12,500" is, if a page that lags behind a switch of language sends it.
                    in_doubt = shown_in == "en" != read_in and 1000 < value < 1e6 and value % 1000
                    allowed = (value, ASKED) if in_doubt and value % 1 == 0 else (value,)
                    assert outcome(kind.read, text) in allowed, (text, read_in)


@pytest.mark.parametrize("code", WITH_COMMA)
def test_stored_text_keeps_the_english_marks(code):
    with visiting(code):
        sizes = ScenarioSettings().changed(site_sizes={12_500: 1500.5}).site_sizes
        shown = SETTINGS["site_sizes"].show(sizes)
        assert (sizes, shown) == ("12,500=1,500.5", "12\xa0500=1\xa0500,5")
        assert reader("site_sizes")(shown) == reader("site_sizes")(sizes) == sizes
        assert (str(Radius(2125)), str(Radius(2125).fact)) == ("2.125 km", "2,125 km")
        assert Radius.parse(str(Radius(2125))) == Radius(2125)
