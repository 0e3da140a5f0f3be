"""What to call a study that the planner has not named. It is stored, so it has no word of ours."""

import re

import numpy as np
import shapely

from reachplan.model.facts import in_english
from reachplan.scenario.scenario import Scenario

_HOLDS_MOST = 0.9  # of the junctions
_LEAST_FILL = 0.02  # a town's roads fill less of their country, and are not named after it
_MOST_JUNCTIONS_TRIED = 500
_FILE_WORDS = re.compile(
    r"roads?|streets?|routes?|rutas|estradas|lines?|edges|network|graph|highways?|transport|data|"
    r"map|export|extract|latest|free|final|copy|the|all|gis|osm|hotosm|planet|shp|gpkg|v?\d+"
)


def region_name(scenario: Scenario) -> str:
    """The boundary around the roads, else their file's name if that tells, else the main place."""
    source = in_english(scenario.roads.report.source)
    stem = re.split(r"[/\\]", source.rpartition(" in ")[2])[-1].split(".")[0]
    words = [w for w in re.split(r"[\s_()-]+", stem) if w and not _FILE_WORDS.fullmatch(w.lower())]
    from_file = " ".join(word.capitalize() if word.islower() else word for word in words)
    return _boundary(scenario) or from_file or _main_place(scenario) or stem or source


def _boundary(scenario: Scenario) -> str:
    roads, areas = scenario.roads, scenario.extract.districts
    step = len(roads.node_lon) // _MOST_JUNCTIONS_TRIED + 1
    lon, lat = roads.node_lon[::step], roads.node_lat[::step]
    size, extent = shapely.area(areas.polygons), np.ptp(lon) * np.ptp(lat)
    middle = shapely.box(*np.quantile([lon, lat], [0.4, 0.6], axis=1).ravel())
    around = shapely.intersects(shapely.envelope(areas.polygons), middle.centroid)
    for at in sorted(np.flatnonzero(around & (size * _LEAST_FILL <= extent)), key=size.__getitem__):
        if shapely.intersects_xy(areas.polygons[at], lon, lat).mean() >= _HOLDS_MOST:
            return str(areas.name[at])
    return ""


def _main_place(scenario: Scenario) -> str:
    for layer in (scenario.extract.places, scenario.demand, scenario.districts):
        if layer is not None and len(named := np.flatnonzero(layer.name != "")):
            return str(layer.name[named[np.nan_to_num(layer.people[named]).argmax()]])
    return ""
