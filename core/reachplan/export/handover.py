"""Every file of a plan. To add one, give it a line in `FILES` or `FURTHER_FILES`."""

from collections.abc import Callable, Collection, Generator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from reachplan.building.built import Built
from reachplan.export.file_kinds import KINDS, kind_of
from reachplan.export.folder import write_folder
from reachplan.export.geojson import geojson_bytes
from reachplan.export.geopackage import geopackage_bytes
from reachplan.export.report import report_bytes
from reachplan.export.spreadsheets import csv_bytes
from reachplan.export.tables import Tables
from reachplan.export.time_raster import geotiff_bytes
from reachplan.export.workbook import excel_bytes
from reachplan.model.facts import Fact, wording
from reachplan.model.files import instance_bytes, json_bytes, result_to_json
from reachplan.model.language import ENGLISH, current_language, in_this_language, speaking
from reachplan.model.result import Result

LEFT_IN_FOLDER = wording(
    "left_in_folder",
    "{names} in {folder} is not from this run. It was left there because it is an input, has been "
    "changed, or is not on the list of what Reachplan wrote.",
    "{names} in {folder} are not from this run. They were left there because they are inputs, have "
    "been changed, or are not on the list of what Reachplan wrote.",
)
_MOST_POINTS_ON_ONE_THREAD = 500_000


class File(NamedTuple):
    """`encode` is given the handover's attribute `part`, or with none the handover itself."""

    label: str
    mime: str
    encode: Callable[[Any], bytes]
    part: str = ""  # may be dotted


def _csv(label: str, part: str) -> File:
    return File(f"{label} (CSV)", "text/csv", csv_bytes, part)


def _instance_bytes(built: Built) -> bytes:
    return instance_bytes(built.instance, built.instance.radius - built.radius)


def _result_bytes(result: Result) -> bytes:
    return json_bytes(result_to_json(result))


TIME_RASTER = "travel_time.tif"
PURCHASES = "facilities_and_roads.geojson"
# Every plan has these.
FILES = {
    PURCHASES: File("GeoJSON", "application/geo+json", partial(geojson_bytes, with_people=False)),
    "plan.geojson": File("GeoJSON with people", "application/geo+json", geojson_bytes),
    "plan.gpkg": File("GeoPackage", "application/geopackage+sqlite3", geopackage_bytes),
    "plan.xlsx": File(
        "Excel", "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet", excel_bytes
    ),
    "report.html": File("Report", "text/html", report_bytes),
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
    "instance.json": File("Instance (JSON)", "application/json", _instance_bytes, "solved_build"),
    "result.json": File("Result (JSON)", "application/json", _result_bytes, "result"),
    "own_plan.csv": _csv("Own plan", "own_plan.table"),
    "conditions.csv": _csv("Conditions", "conditions"),
    "each_alone.csv": _csv("Each condition alone", "hedging"),
    "next_facilities.csv": _csv("Next facilities", "next_facilities"),
    "travel_time.csv": _csv("Travel time", "indicators.times.table"),
    TIME_RASTER: File("GeoTIFF", "image/tiff", geotiff_bytes, "indicators.times"),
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
        """The report and the workbook follow the language. Files for programs are in English."""
        with speaking(current_language() if kind_of(name) in ("report", "xlsx") else ENGLISH):
            return ALL_FILES[name].encode(self._part(name))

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
        with closing(self._contents(names)) as files:
            write_folder(folder, files, keep=keep, along_with=along_with)
        left = [name for name in ALL_FILES if name not in names and (folder / name).is_file()]
        return [LEFT_IN_FOLDER(names=left, count=len(left), folder=str(folder))] if left else []

    def _contents(self, names: list[str]) -> Generator[tuple[str, bytes], None, None]:
        """Large files are made on two threads, as compressing and searching take most of the time.

        The first is made alone, since it also makes the tables that the others share.
        """
        alone = 1 if len(self.built.demand) > _MOST_POINTS_ON_ONE_THREAD else len(names)
        yield from ((name, self.content(name)) for name in names[:alone])
        make = in_this_language(self.content)
        with ThreadPoolExecutor(2, "reachplan-file") as threads:
            waiting = {threads.submit(make, name): name for name in names[alone:]}
            try:
                for made in as_completed(waiting):
                    yield waiting.pop(made), made.result()
                    del made
            finally:
                threads.shutdown(cancel_futures=True)

    def _part(self, name: str) -> Any:
        part: Any = self
        for attribute in filter(None, ALL_FILES[name].part.split(".")):
            part = None if part is None else getattr(part, attribute)
        return part
