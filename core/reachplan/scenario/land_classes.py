"""Classes of land cover, and how fast each is walked."""

from collections.abc import Mapping
from typing import NamedTuple

from reachplan.scenario.road_words import first_meaning

# Kilometres an hour, where 0 cannot be crossed. After GeoHealthAccess, but never faster than a
# road is walked, and with our own figures for snow, mangroves and moss.
LAND_SPEEDS = {
    "built-up": 4.5, "grass": 4.5, "trees": 4.0, "shrub": 3.0, "bare": 3.0, "moss": 3.0,
    "crops": 2.5, "snow": 1.5, "wetland": 0.5, "mangroves": 0.5, "water": 0.0,
}  # fmt: skip


class Legend(NamedTuple):
    """A product's class codes. `file_names` is a pattern for the words in its files' names."""

    label: str
    file_names: str
    codes: Mapping[str, tuple[int, ...]]

    @property
    def classes(self) -> dict[int, str]:
        return {code: name for name, codes in self.codes.items() for code in codes}


LEGENDS = {
    "worldcover": Legend("ESA WorldCover", "world ?cover", {
        "trees": (10,), "shrub": (20,), "grass": (30,), "crops": (40,), "built-up": (50,),
        "bare": (60,), "snow": (70,), "water": (80,), "wetland": (90,), "mangroves": (95,),
        "moss": (100,),
    }),
    "globeland30": Legend("GlobeLand30", r"globe ?land\w*|\d{4}lc030", {
        "crops": (10,), "trees": (20,), "grass": (30,), "shrub": (40,), "wetland": (50,),
        "water": (60, 255), "moss": (70,), "built-up": (80,), "bare": (90,), "snow": (100,),
    }),
    "copernicus": Legend("Copernicus Global Land Cover", "lc100|cgls", {
        "shrub": (20,), "grass": (30,), "crops": (40,), "built-up": (50,), "bare": (60,),
        "snow": (70,), "water": (80, 200), "wetland": (90,), "moss": (100,),
        "trees": (*range(111, 117), *range(121, 127)),
    }),
    "cci": Legend("ESA CCI or C3S", "lccs", {
        "crops": (10, 11, 12, 20, 30), "trees": (50, 60, 61, 62, 70, 71, 72, 80, 81, 82, 90, 100),
        "shrub": (40, 120, 121, 122), "grass": (110, 130), "moss": (140,), "mangroves": (170,),
        "bare": (150, 151, 152, 153, 200, 201, 202), "wetland": (160, 180), "built-up": (190,),
        "water": (210,), "snow": (220,),
    }),
    "esri": Legend("Esri Land Cover", "esri|io lulc", {
        "water": (1,), "trees": (2,), "grass": (3, 11), "wetland": (4,), "crops": (5,),
        "shrub": (6,), "built-up": (7,), "bare": (8,), "snow": (9,),
    }),
    "modis": Legend("MODIS (IGBP)", "mcd12q1|igbp", {
        "trees": (1, 2, 3, 4, 5, 8), "shrub": (6, 7), "grass": (9, 10), "wetland": (11,),
        "crops": (12, 14), "built-up": (13,), "snow": (15,), "bare": (16,), "water": (17,),
    }),
}  # fmt: skip
_WORDS = {
    "wetland": r"\w*seasonal\w*|wetlands?|marsh\w*|swamps?|flooded",
    "water": r"\w*water\w*",
    "built-up": r"built\w*|urban",
    "grass": r"grass\w*",
    "trees": r"trees?|forests?",
    "shrub": r"shrub\w*",
    "bare": r"bare\w*",
    "moss": r"moss\w*",
    "crops": r"crop\w*",
    "snow": r"snow\w*",
    "mangroves": r"mangroves?",
}


def class_named(label: str) -> str:
    """The class that a file's or a band's name stands for, or else that name itself."""
    return first_meaning(label.replace("_", " "), _WORDS) or label.lower()


def legend_named(file_name: str) -> str:
    """The key of the legend that a file's name shows, or ""."""
    return first_meaning(file_name, {key: each.file_names for key, each in LEGENDS.items()})
