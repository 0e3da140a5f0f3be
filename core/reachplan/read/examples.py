"""The built-in examples. Each is a folder of ordinary files, read as a planner's would be."""

import json
from dataclasses import replace
from functools import cache
from typing import Any

from reachplan.model.errors import InputError
from reachplan.model.facts import phrase, say
from reachplan.read.layers import inputs
from reachplan.resources import DATA
from reachplan.scenario.scenario import Scenario
from reachplan.scenario.settings import ScenarioSettings
from reachplan.scenario.weak_rule import WeakRule

EXAMPLES = {
    "nauru": phrase("Nauru: clinics on a small island, with its real roads"),
    "zeeland-overview": phrase(
        "Zeeland overview: the province's towns on a schematic road network"
    ),
}


@cache
def load_example(name: str) -> Scenario:
    if name not in EXAMPLES:
        raise InputError(
            say(
                'There is no example "{name}". Choose from {examples}.',
                name=name,
                examples=list(EXAMPLES),
            )
        )
    folder = DATA / name
    about = json.loads((folder / "example.json").read_text(encoding="utf-8"))

    def credited(role: str, layer: Any) -> Any:
        return replace(layer, report=replace(layer.report, credit=about["credits"][role]))

    extract = inputs.read_roads(folder / "roads.geojson")
    settings = about["settings"] | {"weak": WeakRule(**about["weak"])}
    return Scenario(
        name=about["name"],
        extract=replace(extract, roads=credited("roads", extract.roads)),
        demand=credited("demand", inputs.read_demand(folder / "settlements.geojson")),
        facilities=credited("facilities", inputs.read_sites(folder / "facilities.geojson")),
        candidates=credited("candidates", inputs.read_sites(folder / "candidates.geojson")),
        districts=credited("districts", inputs.read_districts(folder / "districts.geojson")),
        settings=ScenarioSettings(**settings),
        method=about.get("method", "auto"),
        illustrative=tuple(about["illustrative"]),
    )
