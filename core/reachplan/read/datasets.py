"""Choosing the data in a source, and the reader for its format."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

from reachplan.model.errors import InputError
from reachplan.read.formats import Format
from reachplan.read.geojson import read_geojson
from reachplan.read.problems import listed, quoted
from reachplan.read.sources import DataFile, Source, opened
from reachplan.read.spreadsheets import read_csv, read_excel, read_old_excel
from reachplan.read.table import Table
from reachplan.scenario.layers import ReadOptions, Report

_TABLE_READERS = {
    Format.CSV: read_csv,
    Format.EXCEL: read_excel,
    Format.OLD_EXCEL: read_old_excel,
    Format.GEOJSON: read_geojson,
}


@dataclass(frozen=True)
class Dataset:
    """One file of a source, or a data frame."""

    data: Any
    options: ReadOptions
    wanted: tuple[str, ...]
    members: tuple[str, ...] = ()  # all that could have been chosen, if there were several
    warnings: tuple[str, ...] = ()

    @property
    def format(self) -> Format | None:
        return self.data.format if isinstance(self.data, DataFile) else None

    def table(self, purpose: str) -> Table:
        if self.format in _TABLE_READERS:
            table = _TABLE_READERS[self.format](self.data, self.options)
        elif self.format in (Format.GEOPACKAGE, Format.SHAPEFILE, None):
            from reachplan.read.vectors import frame_table, read_vector

            data = self.data
            table = (
                read_vector(data, self.options, self.wanted) if self.format else frame_table(data)
            )
        else:
            raise InputError(
                f"{self.data.name} is in {self.format} format, which cannot give {purpose}. "
                "Check that it is the right file."
            )
        return replace(table, report=self.with_choice(table.report))

    def with_choice(self, report: Report) -> Report:
        """The report, telling which of several files was read."""
        if not self.members:
            return report
        chosen = replace(report, sheet=self.data.member, available_sheets=self.members)
        return chosen.warn(*self.warnings)


@contextmanager
def open_dataset(
    source: Source, options: ReadOptions | None, wanted: tuple[str, ...]
) -> Iterator[Dataset]:
    """`wanted` holds "Point", "Line" or "Polygon", the best first."""
    options = options or ReadOptions()
    if is_instance(source, "pandas", "DataFrame"):
        yield Dataset(source, options, wanted)
    elif is_instance(source, "geopandas", "GeoSeries"):
        yield Dataset(source.to_frame("geometry"), options, wanted)  # type: ignore[union-attr]
    else:
        with opened(source) as files:
            yield _choose(files, options, wanted)


def is_instance(value: object, module: str, name: str) -> bool:
    """Like `isinstance`, without the time that importing the module takes."""
    return module in sys.modules and isinstance(value, getattr(sys.modules[module], name, ()))


def _choose(files: list[DataFile], options: ReadOptions, wanted: tuple[str, ...]) -> Dataset:
    if len(files) == 1:
        return Dataset(files[0], options, wanted)
    from reachplan.read.vectors import holds

    members = tuple(file.member for file in files)
    if options.sheet in members:
        chosen = files[members.index(options.sheet)]
        return Dataset(chosen, replace(options, sheet=None), wanted, members)

    def unsuited(file: DataFile) -> tuple[bool, bool]:
        other_shapes = file.format is Format.SHAPEFILE and not any(holds(file, w) for w in wanted)
        return other_shapes, wanted == ("Line",) and "road" not in file.member.lower()

    chosen = min(files, key=unsuited)
    others = listed((member for member in members if member != chosen.member), 4)
    warning = f"Only {quoted(chosen.name)} was read. Choose the layer if it should be {others}."
    return Dataset(chosen, options, wanted, members, (warning,))
