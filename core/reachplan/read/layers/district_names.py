"""Giving each district a name of its own."""

import re
from collections import Counter
from dataclasses import replace

import numpy as np
import shapely

from reachplan.read.vocabulary.columns import is_identifier, name_candidates, plain
from reachplan.read.vocabulary.numbers import parse_numbers
from reachplan.read.vocabulary.problems import shorten
from reachplan.read.vocabulary.tags import as_text
from reachplan.scenario.layers import AreaLayer, Texts
from reachplan.scenario.wordings import of_people

_ROW_NUMBER = r"(o|f|g|object|feature|ogc f|unnamed )? ?id( \d)?|cat|index|unnamed \d"
_MEASURE = r"\b(area|shape|leng\w*|perim\w*|km|sqkm|ha)\b"


def named_districts(areas: AreaLayer, *, is_chosen: bool) -> AreaLayer:
    """Namesakes are told apart, and the rows of one district become one.

    If the planner chose the column of names, all rows that share a name are one district.
    """
    header = areas.report.columns.get("name")
    if header is None and (header := _code_column(areas)):
        report = replace(areas.report, columns={**areas.report.columns, "name": header})
        areas = replace(areas, name=areas.cells[header], report=report)
    words = [word for word in plain(header or "").split() if not is_identifier(word)]
    noun = words[0].capitalize() if words and words[0] not in ("name", "adm") else "District"
    names = [
        f"{noun} {name}" if name.isdigit() else name or f"District {row}"
        for name, row in zip(areas.name, areas.row, strict=True)
    ]
    areas = replace(areas, name=np.array(names, dtype=object))
    return _dissolved(areas if is_chosen else _told_apart(areas))


def _code_column(areas: AreaLayer) -> str | None:
    """The column that differs most from row to row, text before codes and those before numbers."""

    def merit(header: str) -> tuple[int, bool, bool]:
        is_numbering = bool(re.fullmatch(_ROW_NUMBER, plain(header)))
        return len(set(areas.cells[header]) - {""}), not is_identifier(header), not is_numbering

    usable = [header for header in areas.cells if is_identifier(header) or _is_text(areas, header)]
    best = max(usable, key=merit, default=None)
    return best if best and merit(best)[0] > len(areas) / 2 else None


def _is_text(areas: AreaLayer, header: str) -> bool:
    return all(re.search(r"[^\W\d_]{2}", text) and len(text) < 60 for text in areas.cells[header])


def _told_apart(areas: AreaLayer) -> AreaLayer:
    """Namesakes get the province, the code or the row that differs between them."""
    own = areas.report.columns.get("name")
    others = [h for h in areas.cells if h != own and not re.search(_MEASURE, plain(h))]
    codes = [h for h in others if is_identifier(h) and not re.fullmatch(_ROW_NUMBER, plain(h))]
    telling = [*name_candidates(others), *(h for h in others if _is_text(areas, h)), *codes]
    names, shared = areas.name.copy(), [name for name, n in Counter(areas.name).items() if n > 1]
    for name in shared:
        rows = np.flatnonzero(areas.name == name)
        values: list[Texts] = [areas.cells[header][rows] for header in telling]
        best = max(values, key=lambda each: len(set(each)), default=None)
        if best is None or len(set(best)) == 1:
            if codes:  # the same in all: they are islands of one district
                continue
            best = np.array([f"row {row}" for row in areas.row[rows]], dtype=object)
        names[rows] = [f"{name} ({value})" if value else name for value in best]
    return replace(areas, name=names)


def _dissolved(areas: AreaLayer) -> AreaLayer:
    _, first, district = np.unique(areas.name, return_index=True, return_inverse=True)
    if len(first) == len(areas):
        return areas
    polygons = areas.polygons.copy()
    cells = {header: column.copy() for header, column in areas.cells.items()}
    for shared in np.flatnonzero(np.bincount(district) > 1):
        polygons[first[shared]] = shapely.union_all(areas.polygons[district == shared])
        for header, column in cells.items():
            column[first[shared]] = _as_one(header, column[district == shared])
    report = areas.report.note(
        of_people.DISTRICTS_DISSOLVED(
            rows=len(areas),
            source=areas.report.source,
            count=len(first),
            header=shorten(areas.report.columns.get("name", "name")),
        )
    )
    return replace(areas, polygons=polygons, cells=cells, report=report).take(np.sort(first))


def _as_one(header: str, texts: Texts) -> str:
    """Numbers are added up. One that every row repeats is that of the whole district."""
    if len(set(texts)) == 1:
        return str(texts[0])
    numbers = parse_numbers(texts, ".")
    if numbers.unreadable.any() or is_identifier(header):
        return ""
    return as_text(round(float(numbers.values[numbers.values > 0].sum()), 2))
