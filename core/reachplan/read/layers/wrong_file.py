"""Signs that a file was put in the wrong box: its name, its columns, or the look of its values."""

import re
from collections.abc import Iterator
from pathlib import PurePath
from typing import Any

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from reachplan.model.facts import Fact
from reachplan.read.tables.features import Features
from reachplan.read.vocabulary.columns import plain
from reachplan.read.vocabulary.problems import shorten
from reachplan.scenario.layers import Doubt, RoadLayer
from reachplan.scenario.wordings import of_files

_STAKE = 0.5
_LEAST_CELLS, _LEAST_LINES = 400, 100  # fewer have no look of their own
# What a file holds -> its noun, and the words for it in a file's name.
_CONTENTS = {
    "people": (
        of_files.HOLDS_PEOPLE,
        r"pop|popula\w+|poblacion|ppp|worldpop|hrsl|people|census|villages?",
    ),
    "elevation": (
        of_files.HOLDS_ELEVATION,
        r"dem|dtm|dsm|mnt|srtm|elev|elevation|altitude|heights?",
    ),
    "land cover": (
        of_files.HOLDS_LAND_COVER,
        r"land ?cover|land ?use|lulc|world ?cover|globe ?land",
    ),
    "friction": (of_files.HOLDS_FRICTION, r"friction"),
    "flood": (of_files.HOLDS_FLOOD, r"flood\w*|in[uo]nd\w+|depths?|hazard"),
    "water": (
        of_files.HOLDS_WATER,
        r"rivers?|rivieres?|rios|water\w*|hydro\w*|streams|lakes|wetlands",
    ),
    "roads": (of_files.HOLDS_ROADS, r"roads?|highways?|streets?|routes?|vial|edges|network"),
    "railways": (of_files.HOLDS_RAILWAYS, r"rail\w*"),
    "districts": (
        of_files.HOLDS_DISTRICTS,
        r"districts?|adm|admin|admbnda|gadm|boundar\w+|provinces",
    ),
    "facilities": (of_files.HOLDS_FACILITIES, r"facilit\w+|clinics?|hospitals?|health\w*|schools?"),
}
_RASTERS = ("people", "elevation", "land cover", "friction", "flood")
# The box -> what is mistaken for it. Census areas are districts, and a flood is water.
_TABLES = {
    "roads": ("water", "railways", "districts"),
    "water": ("roads", "railways", "districts"),
    "flood": ("districts", "people"),
    "people": ("facilities",),
    "facilities": ("people",),
}
_MISTAKEN_LOOKS = {
    "people": ("elevation", "land cover"),
    "elevation": ("people", "land cover"),
    "flood": ("elevation",),
    "friction": ("elevation",),
}
_TELLING_COLUMNS = {
    "roads": r"highway|surface",
    "water": r"hyriv id|ord stra|strahler|stream ?order|dis av cms|hyc descri",
    "districts": r"admin (level|name)|shape name|gid \d",
}


def misplaced_table(features: Features, given: str) -> Iterator[Doubt]:
    source, others = features.report.source, _TABLES[given]
    own = _TELLING_COLUMNS["roads"] if given == "roads" else _CONTENTS[given][1]
    headers = [header for header, column in features.cells.items() if any(column[:200])]
    is_confirmed = {"highway", "surface", given} & features.report.columns.keys()
    if is_confirmed or any(re.search(rf"\b({own})\b", plain(header)) for header in headers):
        return
    if named := _by_name(source, given, others):
        yield named
    elif not _is_named(source, given):
        for other in (each for each in others if each in _TELLING_COLUMNS):
            if header := next(
                (h for h in headers if re.fullmatch(_TELLING_COLUMNS[other], plain(h))), None
            ):
                yield _doubt(
                    of_files.COLUMNS_SUGGEST(header=shorten(header), **_said(source, given, other))
                )
                return


def branching_like_rivers(roads: RoadLayer) -> Iterator[Doubt]:
    """Roads close loops, at least in towns, and rivers hardly ever do."""
    is_bare = not (any(roads.tags["highway"]) or any(roads.tags["surface"]))
    if len(roads) >= _LEAST_LINES and is_bare and not _is_named(roads.report.source, "roads"):
        nodes = len(roads.node_lon)
        links = coo_array((np.ones(len(roads)), (roads.u, roads.v)), shape=(nodes, nodes))
        loops = len(roads) - nodes + connected_components(links, directed=False)[0]
        if loops < 0.03 * len(roads):
            yield _doubt(of_files.BRANCHES_LIKE_RIVERS(source=roads.report.source))


def misplaced_raster(source: str, cells: Any, given: str) -> Iterator[Doubt]:
    """`cells` is a part of the raster, with NaN for no data."""
    if named := _by_name(source, given, _RASTERS):
        yield named
    elif (look := _look_of(cells)) in _MISTAKEN_LOOKS.get(given, ()):
        yield _doubt(of_files.VALUES_SUGGEST(**_said(source, given, look)))


def _look_of(cells: Any) -> str:
    """Heights change little from cell to cell, and most people live in a few cells."""
    with np.errstate(invalid="ignore"):
        steps = np.abs(np.diff(cells, axis=1))
    known, steps = cells[np.isfinite(cells)], steps[np.isfinite(steps)]
    if len(filled := known[known > 0]) < _LEAST_CELLS or not len(steps):
        return ""
    distinct, is_whole = len(np.unique(filled)), not (filled % 1).any()
    middle, high = np.quantile(filled, [0.5, 0.999])
    if is_whole and distinct <= 25:
        is_patchy = (steps == 0).mean() > 0.6 and len(filled) > 0.9 * len(known)
        return "land cover" if distinct >= 3 and is_patchy else ""
    is_smooth = steps.mean() < 0.15 * filled.mean()
    if is_smooth and middle > 50 and high < min(10 * middle, 9000):
        return "elevation"
    return (
        "people" if not (is_smooth or is_whole) and high > 10 * middle and known.min() >= 0 else ""
    )


def _by_name(source: str, given: str, others: tuple[str, ...]) -> Doubt | None:
    other = next((each for each in others if _is_named(source, each)), None)
    if other is None or _is_named(source, given):
        return None
    return _doubt(of_files.NAME_SUGGESTS(**_said(source, given, other)))


def _is_named(source: str, content: str) -> bool:
    return bool(re.search(rf"\b({_CONTENTS[content][1]})\b", plain(PurePath(source).name)))


def _said(source: str, given: str, suggested: str) -> dict[str, Any]:
    return {
        "source": source,
        "given": _CONTENTS[given][0](),
        "suggested": _CONTENTS[suggested][0](),
    }


def _doubt(text: Fact) -> Doubt:
    return Doubt(text, of_files.CHECK_THE_FILE(), _STAKE)
