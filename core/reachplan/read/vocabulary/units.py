"""The units in which files give depths, people and costs."""

import re
from collections.abc import Iterator

import numpy as np

from reachplan.model.errors import InputError
from reachplan.model.facts import say
from reachplan.read.vocabulary.problems import listed, quoted
from reachplan.scenario.layers import Doubt, Floats
from reachplan.scenario.road_words import bare_words, first_meaning
from reachplan.scenario.wordings import of_files, of_land, of_people

METRES_IN = {"m": 1.0, "dm": 0.1, "cm": 0.01, "mm": 0.001, "ft": 0.3048, "in": 0.0254}
DEEPEST_FLOOD_M = 50
MULTIPLES = {
    "ones": 1,
    "thousands": 10**3,
    "lakhs": 10**5,
    "millions": 10**6,
    "crores": 10**7,
    "billions": 10**9,
}
COUNT = "people"
PER_KM2 = {"people/km2": 1.0, "people/ha": 100.0, "people/m2": 1e6, "people/mi2": 0.386102}
PEOPLE_UNITS = (COUNT, *PER_KM2)

_LENGTHS = {
    "cm": r"cm|centimet\w+",
    "mm": r"mm|mill?imet\w+",
    "dm": r"dm|decimet\w+",
    "ft": r"ft|feet|foot|ftus",
    "in": r"^in$|inch|inches",
    "m": r"m|meters?|metres?|metros?",
}
_DENSITIES = {
    "people/km2": r"km ?2|sq ?km|square (km|kilomet\w+)|km sq\w*|kilomet\w+ (carre|cuadrado)\w*",
    "people/ha": r"ha|hectares?|hectareas?",
    "people/mi2": r"mi ?2|sq ?mi|square miles?",
    "people/m2": r"m ?2|sq ?m|square met\w+",
    COUNT: r"people|persons?|counts?|pixel|cell|inhabitants|population|number|ppp",
}
_MONEY = r"usd|eur|gbp|inr|kes|ngn|x[oa]f|f?cfa"
_MULTIPLES = {
    "billions": r"billions?|bn|milliards?|mil mill?(ones|hoes)",
    "millions": rf"millions?|millones|milhoes|mill|mio|mn|mln|000 000|m ?({_MONEY})|({_MONEY}) ?m"
    r"|m$",
    "crores": r"crores?|cr",
    "lakhs": r"lakhs?|lacs?",
    "thousands": rf"thousands?|milliers|miles de|milhares|000s?|1000s?|k|k({_MONEY})",
    "ones": "ones",
}
# WorldPop marks its densities with "pd" and "pph".
_DENSITY_NAME = r"\b(dens\w*|popdens\w*|pd|pph)\b"


def length_unit(text: str) -> str:
    """A key of METRES_IN, or "" if the text names none."""
    return first_meaning(text, _LENGTHS)


def people_unit(text: str) -> str:
    """One of PEOPLE_UNITS, or "" if the text names none."""
    return first_meaning(text, _DENSITIES)


def metres_in(unit: str, source: str) -> float:
    if not (known := length_unit(unit)):
        raise InputError(
            say(
                "{source}: a depth is in {metres_in}; not in {unit}.",
                source=source,
                metres_in=listed(METRES_IN),
                unit=quoted(unit),
            )
        )
    return METRES_IN[known]


def density_per_km2(unit: str, source: str) -> float | None:
    """The people in a square kilometre that one of this unit stands for. None for a count."""
    if not (known := people_unit(unit)):
        raise InputError(
            say(
                "{source}: the unit is {people_units}; not {unit}.",
                source=source,
                people_units=listed(PEOPLE_UNITS),
                unit=quoted(unit),
            )
        )
    return PER_KM2.get(known)


def may_be_density(source: str, description: str) -> Iterator[Doubt]:
    """For a file that declares no unit. Some files of counts are named "density" too."""
    if found := re.search(_DENSITY_NAME, bare_words(f"{description} {source}")):
        unit = "people/ha" if found[0] == "pph" else "people/km2"
        yield Doubt(
            of_people.NAME_SUGGESTS_DENSITY(source=source),
            of_files.SET_UNIT(),
            1,
            {"unit": unit},
            of_files.READ_AS_UNIT(unit=unit),
        )


def multiple_unit(text: str) -> str:
    """A key of MULTIPLES for a header such as "Cost (USD millions)", or "" if it names none."""
    return first_meaning(text, _MULTIPLES)


def may_be_centimetres(source: str, wet: Floats) -> Iterator[Doubt]:
    """For depths that declare no unit, and were read as metres."""
    is_named = length_unit(source) in ("cm", "mm")
    if wet.max() > DEEPEST_FLOOD_M or np.median(wet) >= 8 or is_named:
        unit = length_unit(source) if is_named else "cm"
        text = of_land.VERY_DEEP(source=source, depth=wet.max())
        yield Doubt(
            text, of_files.SET_UNIT(), 0.5, {"unit": unit}, of_files.READ_AS_UNIT(unit=unit)
        )


def km2_per_square_degree(lat: Floats) -> Floats:
    """On the WGS 84 ellipsoid."""
    radius_km, eccentricity_squared, angle = 6378.137, 0.00669438, np.radians(lat)
    bulge = (1 - eccentricity_squared) / (1 - eccentricity_squared * np.sin(angle) ** 2) ** 2
    return np.asarray(np.radians(radius_km) ** 2 * np.cos(angle) * bulge)
