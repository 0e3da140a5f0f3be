"""The most that the readers take. Each limit is well above what a national study needs."""

from typing import Literal

from reachplan.model.errors import InputError
from reachplan.model.facts import phrase, say
from reachplan.scenario.nouns import worded

MEGABYTE = 1_000_000

UPLOAD_BYTES = 500 * MEGABYTE
UNPACKED_BYTES = 4_000 * MEGABYTE  # of a zip, a gzip or a bzip2 file
PARSED_BYTES = 500 * MEGABYTE  # of a table, GeoJSON or GraphML, which are held in memory whole
ARCHIVE_FILES = 1_000
RASTER_CELLS = 500_000_000  # in the window that is read
DEPTH_CELLS = 100_000_000  # likewise; these are kept
ROWS = 5_000_000
COLUMNS = 2_000
TABLE_CELLS = 50_000_000
JUNCTIONS = 2_000_000
DOWNLOAD_KM2 = 250_000
NESTING = 64  # of brackets in JSON and WKT, and of XML elements
PEOPLE = 10**10  # in one row or cell
MONEY = 10**15

_TOO_LARGE = {
    "is": phrase(
        "{source} is more than the limit of {megabytes:,.0f} MB. "
        "Cut it down to the area of the study."
    ),
    "unpacks to": phrase(
        "{source} unpacks to more than the limit of {megabytes:,.0f} MB. "
        "Cut it down to the area of the study."
    ),
}


def refuse_above(limit: int, count: float, what: str, source: str, remedy: str) -> None:
    """`what` is a `phrase` in the plural, such as "columns"."""
    if count > limit:
        raise InputError(
            say(
                "{source} has {found:,.0f} {what}, and the limit is {limit:,}. {remedy}",
                source=source,
                found=count,
                what=worded(what),
                limit=limit,
                remedy=remedy,
            )
        )


def refuse_larger(
    limit: int, size: int, source: str, state: Literal["is", "unpacks to"] = "is"
) -> None:
    if size > limit:
        raise InputError(say(_TOO_LARGE[state], source=source, megabytes=limit / MEGABYTE))
