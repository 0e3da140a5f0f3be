"""Values that a file packs into one cell, as columns of their own.

GDAL and QGIS put most of OpenStreetMap's tags in `other_tags`, Overture nests nearly everything,
and KML from ArcGIS has its attributes as a table in each description.
"""

import ast
import html
import json
import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np
import shapely
from shapely.ops import substring

from reachplan.read.tables.table import Table
from reachplan.read.vocabulary.columns import find
from reachplan.read.vocabulary.tags import FACILITY_KEYS, as_text, as_texts
from reachplan.read.vocabulary.ways import WAY_TAGS
from reachplan.scenario.layers import Texts

_TAG_COLUMNS = ("other_tags", "all_tags", "tags", "source_tags")
_USED_TAGS = frozenset({*WAY_TAGS, *FACILITY_KEYS, "place", "population", "admin_level", "water"})
_OVERTURE_COLUMNS = ("names", "categories")
_MOST_UNPACKED = 100  # columns out of one
_LONGEST_CELL = 100_000
_RANGE = r"between\W+(array\W+)?\d"
_MOTOR = {"vehicle", "motor_vehicle", "car"}


def unpacked(table: Table, asked_for: Iterable[str]) -> Table:
    """With a column for each packed value that we use, or that is `asked_for`."""
    table = _cut_at_ranges(table)
    cells, wanted = dict(table.cells), _USED_TAGS | set(asked_for)
    for header, column in table.cells.items():
        if header in _TAG_COLUMNS:
            _add(cells, _spread(column, lambda text: _tags(text, wanted)))
        elif header in _OVERTURE_COLUMNS:
            primary = _spread(column, lambda text: _tags(text, {"primary"}))
            _add(cells, {f"{header}.{key}": values for key, values in primary.items()})
        elif header.lower() == "description":
            _add(cells, _spread(column, _html_table))
    for header, meaning in _OVERTURE_RULES.items():
        if header in table.cells:
            _add(cells, _spread(table.cells[header], meaning))
    return replace(table, cells=cells)


def parsed(text: str) -> Any:
    """A list or a dictionary, in JSON or as Python prints it. None for any other text."""
    if not text.startswith(("[", "{")):
        return None
    try:
        return json.loads(text)
    except (ValueError, RecursionError):
        pass
    try:
        return ast.literal_eval(re.sub(r"\barray\(|, *dtype=\w+", _bare, text[:_LONGEST_CELL]))
    except (ValueError, TypeError, SyntaxError, RecursionError, MemoryError):
        return None


def _bare(found: re.Match[str]) -> str:
    return "(" if found[0].endswith("(") else ""


def _spread(column: Any, unpack: Callable[[str], dict[str, str]]) -> dict[str, Texts]:
    texts = as_texts(column)
    found = {text: unpack(text) for text in dict.fromkeys(texts)}
    keys = list(dict.fromkeys(key for each in found.values() for key in each))[:_MOST_UNPACKED]
    return {key: np.array([found[text].get(key, "") for text in texts], object) for key in keys}


def _add(cells: dict[str, Any], found: dict[str, Texts]) -> None:
    """A column that the file has already gets only its empty cells filled."""
    for key, values in found.items():
        header = find(key, list(cells)) or key
        own = as_texts(cells[header]) if header in cells else values
        cells[header] = np.where(own == "", values, own)


def _tags(text: str, wanted: set[str] | frozenset[str]) -> dict[str, str]:
    found = parsed(text)
    if isinstance(found, dict):
        pairs = list(found.items())
    elif isinstance(found, list):  # Parquet's maps
        pairs = [tuple(pair) for pair in found if isinstance(pair, list | tuple) and len(pair) == 2]
    else:
        pairs = re.findall(r'"([\w:]+)"=>"((?:[^"\\]|\\.)*+)"', text)
    return {key: as_text(value) for key, value in pairs if isinstance(key, str) and key in wanted}


def _html_table(text: str) -> dict[str, str]:
    cell = r"<t[dh][^<>]*+>([^<]*+)</t[dh]>\s*+"
    rows = re.findall(rf"<tr[^<>]*+>\s*+{cell}{cell}</tr>", text, re.IGNORECASE)
    values = {html.unescape(key).strip(): html.unescape(value).strip() for key, value in rows}
    return {key: "" if value == "<Null>" else value for key, value in values.items() if key}


def _rules(text: str) -> list[dict[str, Any]]:
    found = parsed(text)
    return [rule for rule in found if isinstance(rule, dict)] if isinstance(found, list) else []


def _cut_at_ranges(table: Table) -> Table:
    """Overture's rules can hold `between` two shares of a segment. Each stretch gets a row."""
    texts = {
        header: as_texts(table.cells[header]) for header in _OVERTURE_RULES if header in table.cells
    }
    if table.shapes is None or not any(
        re.search(_RANGE, text) for each in texts.values() for text in set(each)
    ):
        return table
    owners, shapes, cells = [], [], {header: list[str]() for header in texts}
    for row, shape in enumerate(table.shapes):
        rules = {header: _rules(column[row]) for header, column in texts.items()}
        marks = {0.0, 1.0}
        if shapely.get_type_id(shape) == shapely.GeometryType.LINESTRING and shape.length > 0:
            marks |= {mark for each in rules.values() for rule in each for mark in _range(rule)}
        for start, end in pairwise(sorted(marks)):
            owners.append(row)
            shapes.append(shape if len(marks) == 2 else _stretch(shape, start, end))
            for header, each in rules.items():
                holding = [r for r in each if _range(r)[0] <= start and end <= _range(r)[1]]
                cells[header].append(json.dumps(holding, default=str) if each else "")
    return replace(
        table,
        cells={header: column[owners] for header, column in table.cells.items()}
        | {header: np.array(column, object) for header, column in cells.items()},
        rows=table.rows[owners],
        shapes=np.fromiter(shapes, object),
        faults={at: table.faults[row] for at, row in enumerate(owners) if row in table.faults},
    )


def _range(rule: dict[str, Any]) -> tuple[float, float]:
    with suppress(TypeError, ValueError, KeyError):
        start, end = (round(float(mark), 6) for mark in rule["between"])
        if 0 <= start <= end <= 1:
            return start, end
    return 0.0, 1.0


def _stretch(line: Any, start: float, end: float) -> Any:
    """The shares are of the length on the ground, where a degree of longitude is shorter."""
    lat = line.coords[0][1]
    scale = np.array([max(np.cos(np.radians(lat)), 0.01) if abs(lat) <= 90 else 1, 1])
    part = substring(shapely.transform(line, lambda xy: xy * scale), start, end, normalized=True)
    return shapely.transform(part, lambda xy: xy / scale)


def _surface(text: str) -> dict[str, str]:
    values = [as_text(rule.get("value")) for rule in _rules(text)]
    return {"surface": ";".join(values)} if values else {}


def _flags(text: str) -> dict[str, str]:
    tags: dict[str, str] = {}
    for rule in _rules(text):
        flags = str(rule.get("values"))
        tags |= {key: "yes" for key in ("bridge", "tunnel") if f"is_{key}" in flags}
        if "is_under_construction" in flags or "is_abandoned" in flags:
            tags["disused"] = "yes"
    return tags


def _access(text: str) -> dict[str, str]:
    """Later rules outrank earlier ones. Those for one direction or some hours are passed over."""
    tags: dict[str, str] = {}
    for rule in _rules(text):
        when = rule.get("when")
        terms = {key: v for key, v in when.items() if v} if isinstance(when, dict) else {}
        modes = set(re.findall(r"\w+", str(terms.pop("mode", ""))))
        value = "no" if rule.get("access_type") == "denied" else "yes"
        if terms == {"recognized": ["as_private"]} and value == "yes":
            terms, value = {}, "private"
        applies = {"access": not modes, "motor_vehicle": modes & _MOTOR, "foot": "foot" in modes}
        tags |= {key: value for key in applies if applies[key] and not terms}
    return tags


_OVERTURE_RULES = {
    "road_surface": _surface,
    "road_flags": _flags,
    "access_restrictions": _access,
}
