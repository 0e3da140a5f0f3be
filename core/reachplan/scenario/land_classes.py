"""Classes of land cover, and how fast each is walked."""

from reachplan.scenario.road_words import first_meaning

# Kilometres an hour, where 0 cannot be crossed. After GeoHealthAccess, but never faster than a
# road is walked, and with our own figures for snow, mangroves and moss.
LAND_SPEEDS = {
    "built-up": 4.5, "grass": 4.5, "trees": 4.0, "shrub": 3.0, "bare": 3.0, "moss": 3.0,
    "crops": 2.5, "snow": 1.5, "wetland": 0.5, "mangroves": 0.5, "water": 0.0,
}  # fmt: skip
WORLDCOVER = {
    10: "trees", 20: "shrub", 30: "grass", 40: "crops", 50: "built-up", 60: "bare", 70: "snow",
    80: "water", 90: "wetland", 95: "mangroves", 100: "moss",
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
