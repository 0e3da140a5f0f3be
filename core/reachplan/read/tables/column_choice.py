"""Choosing the column for each role, by its header and where that is unclear by what it holds."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import shapely

from reachplan.model.facts import say
from reachplan.read.tables.cell_shapes import holds_shapes
from reachplan.read.tables.filtering import value_counts
from reachplan.read.tables.table import Table
from reachplan.read.vocabulary.columns import (
    ROLE_NOUNS,
    WKT,
    candidates,
    detect_columns,
    is_identifier,
    name_candidates,
    plain,
)
from reachplan.read.vocabulary.numbers import parse_numbers
from reachplan.read.vocabulary.problems import shorten
from reachplan.read.vocabulary.tags import as_texts
from reachplan.scenario.layers import SITE_AMOUNTS, ReadOptions, Report
from reachplan.scenario.road_words import NOT_A_ROAD, class_meaning, surface_meaning
from reachplan.scenario.wordings import of_rows

_SAMPLE = 2000  # rows
_NOT_PEOPLE = re.compile(
    r"\b(x|y|lon\w*|lat\w*|ele|elev\w*|alt\w*|height|depth|accuracy|precision|area|shape|leng\w*"
    r"|perimeter|dist\w*|km|ha|year|date|month|level|rank|class|type|zone|ward|zip|post\w*|phone"
    r"|tel|epsg|srid|cost|price|beds?|staff|capacity|rate|percent|pct|share|dens\w*|column)\b"
)
_VOCABULARIES = {"highway": class_meaning, "surface": surface_meaning}


def with_columns(table: Table, options: ReadOptions, roles: Sequence[str]) -> Report:
    """The table's report, with the columns found for the position and for `roles`."""
    chosen, headers, source = dict(options.columns), list(table.cells), table.report.source
    if table.shapes is None or shapely.is_missing(table.shapes).all() or chosen.get("lon"):
        roles = ["geometry", "lon", "lat", *roles]
        if "geometry" not in chosen:
            is_given = chosen.get("lon") or chosen.get("lat")
            chosen["geometry"] = None if is_given else _shape_column(table)
    if chosen.get("geometry"):
        chosen |= {"lon": None, "lat": None}
    for role in ("surface", "highway", "name"):
        if role in roles and role not in chosen:
            free = [header for header in headers if header not in chosen.values()]
            found = _name_column(table, free) if role == "name" else _road_column(table, free, role)
            chosen[role] = found
    columns, notes = detect_columns(source, headers, roles, chosen)
    for role in ("cost", *SITE_AMOUNTS):
        if role in columns and role not in chosen:
            numbers = parse_numbers(table.cells[columns[role]], ".")
            if numbers.unreadable.any() and np.isnan(numbers.values).all():
                header = shorten(columns.pop(role))
                notes.append(
                    of_rows.COLUMN_WITHOUT_NUMBERS(
                        source=source, header=header, role=say(ROLE_NOUNS[role])
                    )
                )
    is_grid = len(headers) == 3 and columns.keys() == {"lon", "lat"}  # such as X, Y and Z
    if is_grid and "people" in roles and "people" not in chosen:
        for header in likely_people(table, columns):
            columns["people"] = header
    return replace(table.report, columns=columns, available_columns=tuple(headers)).warn(*notes)


def likely_people(table: Table, columns: Mapping[str, str]) -> list[str]:
    """The unused columns of numbers that could be counts of people."""

    def holds_counts(header: str) -> bool:
        numbers = parse_numbers(table.cells[header][:_SAMPLE], ".")
        values = numbers.values[~np.isnan(numbers.values)]
        is_numbering = len(values) > 2 and (np.diff(values) == 1).all()
        is_numeric = len(values) > 4 * numbers.unreadable.sum()
        return bool(is_numeric and not is_numbering and np.median(values) >= 0 < values.max())

    return [
        header
        for header in table.cells
        if header not in columns.values()
        and not (is_identifier(header) or _NOT_PEOPLE.search(plain(header)))
        and holds_counts(header)
    ]


def _shape_column(table: Table) -> str | None:
    """A column with whole positions in it. Two columns of coordinates outrank all but WKT."""
    headers = list(table.cells)
    named = candidates("geometry", headers)
    others = [header for header in headers if header not in named]
    samples = {header: as_texts(table.cells[header][:100]) for header in headers}
    if candidates("lon", others) and candidates("lat", others):
        return next((header for header in named if any(map(WKT.match, samples[header]))), None)
    holding = (header for header in (*named, *others) if holds_shapes(samples[header]))
    return next(holding, next(iter(named), None))


def _name_column(table: Table, headers: Sequence[str]) -> str | None:
    """Of a village's name and its province's, the village's is the one that varies most."""

    def variety(header: str) -> int:
        texts = set(as_texts(table.cells[header][:_SAMPLE])) - {""}
        return len(texts)

    found = name_candidates(headers)
    most = max(map(variety, found), default=0)
    # Namesakes make the right column a little less varied than a wrong one can be.
    return next((header for header in found if variety(header) >= 0.8 * most), None)


def _road_column(table: Table, headers: Sequence[str], role: str) -> str | None:
    """The column whose header fits, or failing that one that is full of words that we know."""

    def known_share(header: str) -> float:
        counts = value_counts(table.cells[header], 40)
        meanings = {value: _VOCABULARIES[role](value.lower()) for value in counts}
        known = [n for value, n in counts.items() if meanings[value] not in ("", NOT_A_ROAD)]
        return sum(known) / max(len(table.rows), 1)

    if fitting := candidates(role, headers):
        return max(fitting, key=known_share)
    # A column such as "label" may hold either names or classes.
    others = [
        h for h in headers if not candidates("name", [h]) or re.search("label|desc", plain(h))
    ]
    others = [header for header in others if not re.search("tags|owner|street", plain(header))]
    best = max(others, key=known_share, default=None)
    return best if best is not None and known_share(best) > 0.7 else None
