"""The most that the readers take. Each limit is well above what a national study needs."""

from reachplan.model.errors import InputError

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


def refuse_above(limit: int, count: float, what: str, source: str, remedy: str) -> None:
    if count > limit:
        raise InputError(f"{source} has {count:,.0f} {what}, and the limit is {limit:,}. {remedy}")


def refuse_larger(limit: int, size: int, source: str, state: str = "is") -> None:
    if size > limit:
        raise InputError(
            f"{source} {state} more than the limit of {limit / MEGABYTE:,.0f} MB. "
            "Cut it down to the area of the study."
        )
