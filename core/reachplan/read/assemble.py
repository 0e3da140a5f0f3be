"""Making a scenario from files, a place or an example, alike for the app, commands and API."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from importlib import import_module
from pathlib import Path
from typing import Any

import shapely

from reachplan.model.errors import InputError
from reachplan.model.facts import say, wording
from reachplan.model.progress import report_step
from reachplan.read.examples import load_example
from reachplan.read.files.sources import Source
from reachplan.read.layers import inputs
from reachplan.read.vocabulary.crs import checked_area
from reachplan.scenario.kinds import Choice, Lookup
from reachplan.scenario.layers import Bounds, Extract, ReadOptions, SettingsTable
from reachplan.scenario.role_names import role_name
from reachplan.scenario.roles import Role
from reachplan.scenario.scenario import ROLES, Scenario
from reachplan.scenario.settings import SETTINGS, ScenarioSettings

_READING = wording("reading_layer", "{layer}: reading the file.")


def make_scenario(
    *,
    roads: Source | Extract | None = None,
    place: str | Bounds | shapely.Geometry | None = None,
    example: str | None = None,
    scenario: Scenario | None = None,
    area: shapely.Geometry | None = None,
    options: Mapping[str, ReadOptions] | None = None,
    progress: Callable[[str], None] | None = None,
    allow_large: bool = False,
    with_buildings: bool = True,
    name: str | None = None,
    **given: Any,
) -> Scenario:
    """Start from exactly one of `roads`, `place`, `example` and `scenario`.

    `area` clips a roads file. `given` holds sources by their role, and settings by their name;
    one that is None stays as it is. `options` says how to read each source, by its role.
    A download brings buildings only if people are to be counted from them.
    """
    if sum(start is not None for start in (roads, place, example, scenario)) != 1:
        raise InputError(
            say("Give exactly one of: a roads file, a place, an example or a scenario.")
        )
    if area is not None and roads is None:
        raise InputError(
            say("An area clips a roads file. To download an area, give it as the place.")
        )
    area = None if area is None else checked_area(area)
    changes = {key: value for key, value in given.items() if value is not None}
    sources = {role: changes.pop(role) for role in ROLES if role in changes}
    ScenarioSettings().changed(**changes)  # refuse a bad setting before the slow reading
    road_options = (options or {}).get("roads") or ReadOptions()
    if example is not None:
        scenario = load_example(example)
    elif place is not None:
        from reachplan.read.download.osm import download

        people_from = changes.get("demand_from", "auto")
        by_default = people_from == "auto" and "demand" not in sources and with_buildings
        scenario = download(
            place,
            buildings=by_default or people_from == "buildings",
            options=road_options,
            progress=progress,
            allow_large=allow_large,
        )
    elif scenario is None:
        if not isinstance(roads, Extract):
            report_step(_READING(layer=role_name("roads")))
            roads = inputs.read_roads(roads, road_options, area=area)
        scenario = Scenario(roads.roads.report.source, roads, area=area)
    if name is not None:
        scenario = replace(scenario, name=str(name))
    before = scenario.settings
    scenario = with_files(scenario.with_settings(**changes), options=options, **sources)
    for key in changes.keys() & SETTINGS.keys():
        if isinstance(SETTINGS[key].kind, Lookup) and _sets(scenario, sources, key):
            old, asked = before.value(key), before.changed(**{key: changes[key]}).value(key)
            new = {name: entry for name, entry in asked.items() if old.get(name) != entry}
            changes[key] = {**scenario.settings.value(key), **new}
    return scenario.with_settings(**changes)  # what was asked for outranks a new file


def _sets(scenario: Scenario, roles: Iterable[str], setting: str) -> bool:
    layers = (getattr(scenario, role) for role in roles)
    return any(isinstance(each, SettingsTable) and setting in each.values for each in layers)


def with_files(
    scenario: Scenario, *, options: Mapping[str, ReadOptions] | None = None, **sources: Source
) -> Scenario:
    """Read sources, given by their role, against the scenario's roads, and put them to use."""
    kind = scenario.settings.facility_kind
    context = {
        "near": scenario.roads.bounds,
        "area": scenario.area,
        "kind": "health" if kind == "none" else kind,
        "settings": scenario.settings,
    }
    for name, source in sources.items():
        role, layer = ROLES[name], None
        is_none = _says_none(role, source)
        if not is_none:
            report_step(_READING(layer=role_name(name)))
            module, _, function = role.reader.rpartition(".")
            read = getattr(import_module(f"reachplan.read.layers.{module}"), function)
            how = (options or {}).get(name)
            layer = read(source, how, **{need: context[need] for need in role.needs})
        scenario = replace(scenario, **dict[str, Any]({name: layer}))
        if isinstance(layer, SettingsTable):
            scenario = scenario.with_settings(**scenario.settings.added_to(dict(layer.values)))
        if role.chooser:
            scenario = scenario.with_settings(**{role.chooser: "none" if is_none else "auto"})
    return scenario


def _says_none(role: Role, source: Source) -> bool:
    chooser = SETTINGS[role.chooser].kind if role.chooser else None
    can_be_none = isinstance(chooser, Choice) and "none" in chooser.labels
    return can_be_none and isinstance(source, str | Path) and str(source) == "none"
