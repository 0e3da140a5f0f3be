"""The short name of each input, for lists of files and credits."""

from reachplan.model.facts import phrase, say
from reachplan.scenario.scenario import period_of

_NAMES = {
    "roads": phrase("Roads"),
    "area": phrase("Area"),
    "demand": phrase("Demand"),
    "facilities": phrase("Facilities"),
    "candidates": phrase("Candidates"),
    "flood": phrase("Flood"),
    "districts": phrase("Districts"),
    "new_roads": phrase("New roads"),
    "water": phrase("Water"),
    "elevation": phrase("Elevation"),
    "land_cover": phrase("Land cover"),
    "friction": phrase("Friction"),
    "rural": phrase("Rural"),
    "speed_table": phrase("Speed table"),
    "size_table": phrase("Size table"),
}


def role_name(role: str) -> str:
    if (years := period_of(role)) is not None:
        return say("Flood of {years:g} years", years=float(years))
    return say(_NAMES.get(role) or role.replace("_", " ").capitalize())
