"""The table of a sweep, which is also its memory of what is done."""

import csv
import io
from collections.abc import Mapping
from pathlib import Path

import pandas as pd

from reachplan.export.rows import encodable
from reachplan.export.spreadsheets import csv_bytes
from reachplan.model.atomic import write_atomically
from reachplan.model.errors import InputError
from reachplan.model.facts import say
from reachplan.model.system_errors import system_cause

CELL = ("region", "radius", "budget", "site_cost", "road_cost_per_km")
COLUMNS = (
    *CELL, "currency", "status", "cost", "new_facilities", "facility_cost", "road_km", "road_cost",
    "loaded", "covered", "uncovered", "off_network", "covered_today", "gained", "share",
    "cost_per_person", "gap", "mean_gap", "seconds", "time_limit", "message", "key",
)  # fmt: skip
_LATER_COLUMNS = ("no_place", "reach")  # a table from the first release lacks these

Row = dict[str, str]


class SweepTable:
    """Rows as they stand in the file. Those of another grid are kept."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._rows = {_cell_of(row): row for row in self._stored()}
        self._order = dict.fromkeys(self._rows)

    def has(self, cell: Mapping[str, object], key: str, time_limit: float) -> bool:
        """Whether this cell was solved from the same inputs, to a proof or for as long."""
        name = _cell_of(_as_stored(cell))
        self._order.setdefault(name)  # the grid's order, whichever solve ends first
        row = self._rows.get(name)
        if row is None or row["key"] != key:
            return False
        try:
            long_enough = float(row["time_limit"]) >= time_limit
        except ValueError:
            long_enough = False
        return row["status"] == "optimal" or (row["status"] == "time_limit" and long_enough)

    def put(self, values: Mapping[str, object]) -> None:
        """Save at once, so that an interruption loses only what was under way."""
        row = _as_stored(values)
        self._order.setdefault(_cell_of(row))
        self._rows[_cell_of(row)] = row
        rows = [self._rows[name] for name in self._order if name in self._rows]
        write_atomically(self._path, csv_bytes(pd.DataFrame(rows).fillna("")))

    def _stored(self) -> list[Row]:
        try:
            content = self._path.read_bytes() if self._path.exists() else b""
            columns, rows = _parsed(content)
        except OSError as error:
            raise InputError(
                say(
                    "{source} could not be read: {cause}.",
                    source=self._path,
                    cause=system_cause(error),
                )
            ) from error
        except (UnicodeDecodeError, csv.Error):
            columns, rows = [], []
        if content and not (set(COLUMNS) <= set(columns) and all(None not in row for row in rows)):
            raise InputError(
                say(
                    "{path} exists, and is not a table as a sweep writes it. Name another file, "
                    "or remove this one.",
                    path=self._path,
                )
            )
        return rows


def _parsed(content: bytes) -> tuple[list[str], list[Row]]:
    reader = csv.DictReader(io.StringIO(content.decode("utf-8-sig"), newline=""), restval="")
    return list(reader.fieldnames or []), list(reader)


def _as_stored(values: Mapping[str, object]) -> Row:
    columns = (*COLUMNS, *_LATER_COLUMNS)
    fields = [encodable(values.get(column)) for column in columns]
    _, (row,) = _parsed(csv_bytes(pd.DataFrame([fields], columns=columns)))
    return row


def _cell_of(row: Row) -> tuple[str, ...]:
    return tuple(row[column] for column in CELL)
