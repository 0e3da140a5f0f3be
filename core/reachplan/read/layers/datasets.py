"""Choosing the data in a source, and the reader for its format."""

import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

from reachplan.model.errors import InputError
from reachplan.model.facts import Fact, say, some_of
from reachplan.read.files.formats import RASTERS, Format
from reachplan.read.files.sources import DataFile, Source, opened
from reachplan.read.tables.filtering import filtered
from reachplan.read.tables.geojson import read_geojson
from reachplan.read.tables.nested import unpacked
from reachplan.read.tables.open_document import read_ods
from reachplan.read.tables.spreadsheets import read_csv, read_excel, read_old_excel
from reachplan.read.tables.table import Table, stacked
from reachplan.read.vocabulary.problems import few, quoted
from reachplan.scenario.layers import ALL_SHEETS, ReadOptions, Report
from reachplan.scenario.wordings import of_files

_TABLE_READERS = {
    Format.CSV: read_csv,
    Format.EXCEL: read_excel,
    Format.OLD_EXCEL: read_old_excel,
    Format.ODS: read_ods,
    Format.GEOJSON: read_geojson,
}
_THROUGH_GDAL = (
    Format.GEOPACKAGE, Format.SHAPEFILE, Format.FLATGEOBUF, Format.GEODATABASE, Format.KML,
    Format.GPX,
)  # fmt: skip


@dataclass(frozen=True)
class Dataset:
    """One file of a source, or a data frame."""

    data: Any
    options: ReadOptions
    wanted: tuple[str, ...]
    named: str = ""
    members: tuple[str, ...] = ()  # all that could have been chosen, if there were several
    warnings: tuple[Fact, ...] = ()

    @property
    def format(self) -> Format | None:
        return self.data.format if isinstance(self.data, DataFile) else None

    def table(
        self,
    ) -> Table:
        """The rows that pass the planner's filters."""
        if self.format is None:
            from reachplan.read.tables.vectors import frame_table

            table = frame_table(self.data)
        else:
            table = self._file_table(self.data)
            if self.data.others:
                tables = {self.data.member: table}
                tables |= {file.member: self._file_table(file) for file in self.data.others}
                note = of_files.FILES_READ_AS_ONE(files=few(tables))
                table = stacked(tables, table.report.note(note))
        asked_for = [each.column for each in self.options.filters]
        table = unpacked(table, filter(None, [*asked_for, *self.options.columns.values()]))
        return filtered(replace(table, report=self.with_choice(table.report)), self.options)

    def _file_table(self, file: DataFile) -> Table:
        if file.format in _TABLE_READERS:
            return _TABLE_READERS[file.format](file, self.options)
        if file.format is Format.PARQUET:
            from reachplan.read.tables.parquet import read_parquet

            return read_parquet(file)
        if file.format in _THROUGH_GDAL:
            from reachplan.read.tables.vectors import read_vector

            return read_vector(file, self.options, self.wanted, self.named)
        raise InputError(
            say(
                "{name} is in {format} format, which cannot give this input. Check that it "
                "is the right file.",
                name=file.name,
                format=file.format,
            )
        )

    def with_choice(self, report: Report) -> Report:
        """The report, telling which of several files was read."""
        if not self.members:
            return report
        sheet = f"{1 + len(self.data.others)} files" if self.data.others else self.data.member
        chosen = replace(report, sheet=sheet, available_sheets=self.members)
        return chosen.warn(*self.warnings)


@contextmanager
def open_dataset(
    source: Source, options: ReadOptions | None, wanted: tuple[str, ...], named: str = ""
) -> Iterator[Dataset]:
    """`wanted` holds "Point", "Line" or "Polygon", the best first.

    Among files or layers of those shapes, one whose name has the pattern `named` is preferred.
    """
    options = options or ReadOptions()
    if is_instance(source, "pandas", "DataFrame"):
        yield Dataset(source, options, wanted)
    elif is_instance(source, "geopandas", "GeoSeries"):
        yield Dataset(source.to_frame("geometry"), options, wanted)  # type: ignore[union-attr]
    else:
        with opened(source) as files:
            yield _choose(files, Dataset(files[0], options, wanted, named))


def is_instance(value: object, module: str, name: str) -> bool:
    """Like `isinstance`, without the time that importing the module takes."""
    return module in sys.modules and isinstance(value, getattr(sys.modules[module], name, ()))


def _choose(files: list[DataFile], first: Dataset) -> Dataset:
    if len(files) == 1:
        return first
    from reachplan.read.tables.vectors import holds

    options, members = first.options, tuple(file.member for file in files)
    if options.sheet in members:
        chosen = files[members.index(options.sheet)]
        return replace(first, data=chosen, options=replace(options, sheet=None), members=members)

    def has_other_shapes(file: DataFile) -> bool:
        return file.format is Format.SHAPEFILE and not any(holds(file, w) for w in first.wanted)

    def unsuited(file: DataFile) -> tuple[bool, bool, bool]:
        is_named = re.search(first.named, file.member, re.IGNORECASE)
        return has_other_shapes(file), not is_named, "_a_free" in file.member

    chosen = min(files, key=unsuited)
    alike = [f for f in files if f.format is chosen.format and f is not chosen]
    alike = [file for file in alike if not has_other_shapes(file)]
    if options.sheet == ALL_SHEETS:
        options = options if chosen.format in RASTERS else replace(options, sheet=None)
    elif chosen.format in RASTERS:
        from reachplan.read.rasters.opening import tiles_beside

        alike = tiles_beside(chosen, alike)
    else:  # Geofabrik keeps what is mapped as an area apart from what is mapped as a point
        twin = chosen.member.replace("pois_free", "pois_a_free")
        alike = [file for file in alike if file.member == twin]
    chosen = replace(chosen, others=tuple(alike))
    unread = [file.member for file in files if file not in alike and file.member != chosen.member]
    read = some_of((quoted(file.name) for file in (chosen, *alike)), 1)
    warning = of_files.SOME_FILES_READ(read=read, others=few(unread, 4))
    warnings = (warning,) if unread else ()
    return replace(first, data=chosen, options=options, members=members, warnings=warnings)
