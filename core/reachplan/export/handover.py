"""Every file of a plan, in memory or in a folder."""

from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import NamedTuple

from reachplan.export.geojson import geojson_bytes
from reachplan.export.geopackage import geopackage_bytes
from reachplan.export.report import report_bytes
from reachplan.export.spreadsheets import csv_bytes
from reachplan.export.tables import Tables
from reachplan.export.time_raster import geotiff_bytes
from reachplan.export.workbook import excel_bytes


class File(NamedTuple):
    label: str
    mime: str
    make: Callable[[Tables], bytes]


def _csv(label: str, table: str) -> File:
    return File(f"{label} (CSV)", "text/csv", lambda tables: csv_bytes(getattr(tables, table)))


TIME_RASTER = "travel_time.tif"
PURCHASES = "facilities_and_roads.geojson"
FILES = {
    PURCHASES: File("GeoJSON", "application/geo+json", partial(geojson_bytes, with_people=False)),
    "plan.geojson": File("GeoJSON with people", "application/geo+json", geojson_bytes),
    "plan.gpkg": File("GeoPackage", "application/geopackage+sqlite3", geopackage_bytes),
    "plan.xlsx": File(
        "Excel", "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet", excel_bytes
    ),
    "report.html": File("Report", "text/html", report_bytes),
    "summary.csv": _csv("Summary", "totals"),
    "curve.csv": _csv("Curve", "curve"),
    "facilities.csv": _csv("Facilities", "facilities"),
    "road_projects.csv": _csv("Road projects", "projects"),
    "districts.csv": _csv("Districts", "districts"),
    "demand.csv": _csv("Demand points", "demand"),
}


class Handover(Tables):
    """The files of one plan. Phases and variants, if given, are shown in them too."""

    def content(self, name: str) -> bytes:
        return FILES[name].make(self)

    def files(self, folder: Path) -> Iterator[tuple[Path, bytes]]:
        """Each file in turn, for `write_together`."""
        yield from ((folder / name, self.content(name)) for name in FILES)
        for title, (_, table) in self.indicators.tables.items():
            yield folder / f"{title.lower().replace(' ', '_')}.csv", csv_bytes(table)
        if self.indicators.times:
            yield folder / TIME_RASTER, geotiff_bytes(self.indicators.times)
