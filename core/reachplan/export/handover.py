"""Every file of a plan. To add one, give it a line in `FILES` or `FURTHER_FILES`."""

import io
from collections.abc import Callable, Collection, Sequence
from functools import partial
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

import pandas as pd
import pyarrow as pa

from reachplan.building.built import Built
from reachplan.export.file_kinds import KINDS, kind_of
from reachplan.export.folder import write_folder
from reachplan.export.geojson import write_geojson
from reachplan.export.geopackage import write_geopackage
from reachplan.export.report import report_bytes
from reachplan.export.spreadsheets import write_csv
from reachplan.export.tables import Tables
from reachplan.export.time_raster import geotiff_bytes
from reachplan.export.workbook import write_workbook
from reachplan.model.facts import Fact, wording
from reachplan.model.files import dump_instance, json_bytes, result_to_json
from reachplan.model.language import ENGLISH, current_language, speaking
from reachplan.model.memory import release_memory
from reachplan.model.result import Result

LEFT_IN_FOLDER = wording(
    "left_in_folder",
    "{names} in {folder} is not from this run. It was left there because it is an input, has been "
    "changed, or is not on the list of what Reachplan wrote.",
    "{names} in {folder} are not from this run. They were left there because they are inputs, have "
    "been changed, or are not on the list of what Reachplan wrote.",
)
_FOR_READERS = ("report", "xlsx")


class File(NamedTuple):
    """`write` is given the handover's attribute `part`, or with none the handover itself."""

    label: str
    mime: str
    write: Callable[[Any, BinaryIO], object]
    part: str = ""  # may be dotted


def _csv(label: str, part: str) -> File:
    return File(f"{label} (CSV)", "text/csv", write_csv, part)


def _whole(encode: Callable[[Any], bytes]) -> Callable[[Any, BinaryIO], object]:
    """For a file that is small enough to be made in memory."""
    return lambda part, file: file.write(encode(part))


def _write_instance(built: Built, file: BinaryIO) -> None:
    dump_instance(built.instance, file, built.instance.radius - built.radius)


def _result_bytes(result: Result) -> bytes:
    return json_bytes(result_to_json(result))


TIME_RASTER = "travel_time.tif"
PURCHASES = "facilities_and_roads.geojson"
# Every plan has these.
FILES = {
    PURCHASES: File("GeoJSON", "application/geo+json", partial(write_geojson, with_people=False)),
    "plan.geojson": File("GeoJSON with people", "application/geo+json", write_geojson),
    "plan.gpkg": File("GeoPackage", "application/geopackage+sqlite3", write_geopackage),
    "plan.xlsx": File(
        "Excel", "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet", write_workbook
    ),
    "report.html": File("Report", "text/html", _whole(report_bytes)),
    "summary.csv": _csv("Summary", "totals"),
    "works.csv": _csv("Works", "works"),
    "curve.csv": _csv("Curve", "curve"),
    "facilities.csv": _csv("Facilities", "facilities"),
    "road_projects.csv": _csv("Road projects", "projects"),
    "districts.csv": _csv("Districts", "districts"),
    "demand.csv": _csv("Demand points", "demand"),
}
# A plan has each of these unless its part is None.
FURTHER_FILES = {
    "instance.json": File("Instance (JSON)", "application/json", _write_instance, "solved_build"),
    "result.json": File("Result (JSON)", "application/json", _whole(_result_bytes), "result"),
    "own_plan.csv": _csv("Own plan", "own_plan.table"),
    "conditions.csv": _csv("Conditions", "conditions"),
    "each_alone.csv": _csv("Each condition alone", "hedging"),
    "next_facilities.csv": _csv("Next facilities", "next_facilities"),
    "travel_time.csv": _csv("Travel time", "indicators.times.table"),
    TIME_RASTER: File("GeoTIFF", "image/tiff", _whole(geotiff_bytes), "indicators.times"),
    "road_access.csv": _csv("Road access", "indicators.road_access.table"),
    "bad_years.csv": _csv("Bad years", "indicators.bad_years"),
}
ALL_FILES = FILES | FURTHER_FILES


def names_of(kinds: Collection[str]) -> list[str]:
    """Of every file of these kinds that a plan can have."""
    return [name for name in ALL_FILES if kind_of(name) in kinds]


class Handover(Tables):
    """The files of one plan. Phases and variants, if given, are shown in them too."""

    result: Result | None = None
    next_facilities: pd.DataFrame | None = None

    @property
    def solved_build(self) -> Built | None:
        return self.built if self.result else None

    def names(self, kinds: Collection[str] = KINDS) -> list[str]:
        """Of the files of these kinds that this plan has."""
        return [name for name in names_of(kinds) if name in FILES or self._part(name) is not None]

    def content(self, name: str) -> bytes:
        self._write_one(name, file := io.BytesIO())
        return file.getvalue()

    def write(
        self,
        folder: Path,
        kinds: Collection[str] = KINDS,
        *,
        keep: Sequence[Path] = (),
        along_with: tuple[Path, bytes] | None = None,
    ) -> list[Fact]:
        """As `write_folder`. Returns a warning if files remain that could pass for this plan's."""
        names = self.names(kinds)
        # The report and the workbook spend most of their time in searches and in compressing, so
        # the other files are made meanwhile, first those that need not wait for the list of works.
        files = [(name, partial(self._write_one, name)) for name in names]
        for_readers = [each for each in files if kind_of(each[0]) in _FOR_READERS]
        others = [each for each in reversed(files) if each not in for_readers]
        write_folder(folder, for_readers, meanwhile=others, keep=keep, along_with=along_with)
        left = [name for name in ALL_FILES if name not in names and (folder / name).is_file()]
        return [LEFT_IN_FOLDER(names=left, count=len(left), folder=str(folder))] if left else []

    def _write_one(self, name: str, file: BinaryIO) -> None:
        """The report and the workbook follow the language. Files for programs are in English."""
        with speaking(current_language() if kind_of(name) in _FOR_READERS else ENGLISH):
            ALL_FILES[name].write(self._part(name), file)
        pa.default_memory_pool().release_unused()
        release_memory()

    def _part(self, name: str) -> Any:
        part: Any = self
        for attribute in filter(None, ALL_FILES[name].part.split(".")):
            part = None if part is None else getattr(part, attribute)
        return part
