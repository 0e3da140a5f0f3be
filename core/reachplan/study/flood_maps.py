"""Uploaded flood maps by return period: adding them, and giving one another period."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import PurePath

from reachplan.model.errors import InputError
from reachplan.model.facts import Fact, wording
from reachplan.scenario.conditions import LONGEST_PERIOD, return_period
from reachplan.scenario.scenario import flood_role, period_of
from reachplan.scenario.uploads import Upload
from reachplan.study.given_file import GivenFile
from reachplan.study.study import Study

SINGLE = "flood"  # the role of the map that has no period

_WAITING = "flood map "  # and its name: the role of an upload that is not yet in use
_YEARS = r"(\d+(?:\.\d+)?)"
_PERIOD_IN_NAME = [
    re.compile(pattern, re.IGNORECASE)
    for pattern in (
        rf"(?<![a-z])(?:rp|return[ _-]?period|1[ _-]?in)[ _-]?{_YEARS}",
        rf"{_YEARS}[ _-]?(?:y|yrs?|years?|ans|anos|años)(?![a-z])",
        rf"(?<![a-z\d])(?:t|tr|h?q)[ _-]?{_YEARS}(?![a-z\d])",
    )
]
_SIDE_FILE = re.compile(r"(?i)(\.(tiff?|shp|asc))?(\.aux)?\.\w+$")
_NO_PERIOD = wording("flood_needs_period", "Its name does not tell its return period.")
_TAKEN = wording(
    "flood_period_taken",
    "{source} is the map for {years:g} years already. Give another period, or remove that map.",
)
_SINGLE_FIRST = wording(
    "single_flood_first", "First give the flood map {source} a return period, or remove it."
)


def period_in_name(name: str) -> str | None:
    """Such as "20" for RP_20.tif. A bare number may be a date or a tile, so it is not taken."""
    stem = PurePath(name).stem
    for pattern in _PERIOD_IN_NAME:
        if (found := pattern.search(stem)) and 1 <= float(found[1]) <= LONGEST_PERIOD:
            return return_period(found[1])
    return None


def add_flood_maps(study: Study, parts: Sequence[Upload]) -> None:
    """As one action. Files of one name are one map, which waits if its period is in doubt."""
    maps: dict[str, list[Upload]] = {}
    for part in parts:
        maps.setdefault(_SIDE_FILE.sub("", part.name), []).append(part)
    with study.action():
        for name, own in maps.items():
            given, years = GivenFile(tuple(own)), period_in_name(own[0].name)
            if problem := _obstacle(study, years):
                study.refused[_WAITING + name] = replace(given, problem=problem)
            elif years:
                study.refused.pop(_WAITING + name, None)
                study.use_file(flood_role(years), given)


def waiting_maps(study: Study) -> dict[str, GivenFile]:
    """By role, each with what now keeps it from being used under the period in its name."""
    return {
        role: replace(given, problem=_obstacle(study, period_in_name(given.parts[0].name)))
        for role, given in study.refused.items()
        if role.startswith(_WAITING)
    }


def flood_periods(study: Study) -> list[str]:
    """In rising order: of the maps in use, and of those that could not be read or used."""
    return sorted({*study.scenario.floods, *filter(None, map(period_of, study.refused))}, key=float)


def set_period(study: Study, role: str, text: str) -> None:
    """Of a map by return period, of one that waits, or of the `SINGLE` one."""
    years, before, scenario = return_period(text), period_of(role), study.scenario
    layer = scenario.flood if role == SINGLE else scenario.floods.get(before or "")
    if years == before or (layer is None and role not in study.refused):  # as on a second click
        return
    if problem := _obstacle(study, years, moves_single=role == SINGLE):
        raise InputError(str(problem))
    if layer is None:
        study.use_file(flood_role(years), study.refused.pop(role))
        return
    rest = scenario.without(role)
    with study.action():
        study.change(lambda _: replace(rest, floods={**rest.floods, years: layer}))
        if role in study.files:
            study.files[flood_role(years)] = study.files.pop(role)


def _obstacle(study: Study, years: str | None, *, moves_single: bool = False) -> Fact | None:
    scenario = study.scenario
    if scenario.flood is not None and not moves_single:
        return _SINGLE_FIRST(source=scenario.flood.report.source)
    if years is None:
        return _NO_PERIOD()
    if years in scenario.floods:
        return _TAKEN(source=scenario.floods[years].report.source, years=float(years))
    return None
