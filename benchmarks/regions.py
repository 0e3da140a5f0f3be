"""The real regions of the test data, as scenarios."""

import os
from pathlib import Path
from typing import Any

from reachplan.read.assemble import make_scenario
from reachplan.scenario.scenario import Scenario

VARIABLE = "REACHPLAN_TEST_DATA"


def data_folder() -> Path:
    return Path(os.environ[VARIABLE]).resolve()


def comoros_files() -> dict[str, Path]:
    folder = data_folder() / "regions" / "comoros"
    names = {"roads": "roads.gpkg", "demand": "com_ppp_2020_UNadj.tif", "facilities": "health.gpkg"}
    return {role: folder / name for role, name in names.items()}


def comoros_terrain() -> dict[str, Path]:
    folder = data_folder() / "regions" / "comoros"
    return {"water": folder / "water.gpkg", "elevation": folder / "elevation.tif"}


def comoros(**settings: Any) -> Scenario:
    given: dict[str, Any] = comoros_files()
    return make_scenario(**given | settings)


def mopti(**settings: Any) -> Scenario:
    return make_scenario(roads=data_folder() / "regions" / "mopti" / "mopti.osm.pbf", **settings)
