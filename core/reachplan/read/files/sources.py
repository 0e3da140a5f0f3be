"""From a path, an upload or an archive to plain files that are safe to open.

No name that comes from outside is used as a path: what is uploaded or unpacked gets a name of
our own, in a temporary folder of its own.
"""

import bz2
import gzip
import re
import shutil
import tempfile
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from io import BufferedIOBase
from pathlib import Path, PurePosixPath
from typing import IO, TYPE_CHECKING, TypeAlias

from reachplan.model.errors import InputError
from reachplan.model.facts import phrase, say
from reachplan.model.system_errors import system_cause
from reachplan.read.files.formats import Format, detect_format
from reachplan.read.files.srtm import as_geotiff
from reachplan.read.vocabulary.problems import explaining, listed
from reachplan.read.vocabulary.text import decode, wide_encoding
from reachplan.scenario import limits
from reachplan.scenario.uploads import Upload, check_archive, portable_path

if TYPE_CHECKING:
    import networkx as nx
    import pandas as pd

_SIDECARS = (".shx", ".dbf", ".prj", ".cpg", ".tfw", ".gpkg-wal", ".aux.xml")
# In the order of preference, when an archive holds several.
_DATA = (
    ".gpkg", ".gdb", ".shp", ".fgb", ".parquet", ".geoparquet", ".pbf", ".osm", ".graphml",
    ".geojson", ".geojsonl", ".geojsonseq", ".tif", ".tiff", ".asc", ".hgt", ".kml", ".gpx",
    ".xlsx", ".xlsm", ".xls", ".ods", ".csv", ".tsv", ".json", ".txt",
)  # fmt: skip
_TILES = (".tif", ".tiff", ".asc", ".hgt", ".zip")  # what is taken from a folder
_OWN_SUFFIX = {Format.GEOPACKAGE: ".gpkg", Format.SHAPEFILE: ".shp", Format.FLATGEOBUF: ".fgb"}
# A geodatabase is a folder. Its tables are all that is needed, and no other file is copied.
_GEODATABASE_TABLE = re.compile(r"a[0-9a-f]{8}\.gdbtab(le|lx)", re.IGNORECASE)


Source: TypeAlias = "str | Path | Upload | Sequence[Upload] | pd.DataFrame | nx.Graph"


@dataclass(frozen=True)
class DataFile:
    name: str  # for messages
    path: Path
    format: Format
    member: str = ""  # its name in an archive or among several uploads
    others: tuple["DataFile", ...] = ()  # further tiles of a raster, or rasters to add to it

    def content(self) -> bytes:
        limits.refuse_larger(limits.PARSED_BYTES, self.path.stat().st_size, self.name)
        return self.path.read_bytes()

    def recoded_xml(self) -> bytes | None:
        """The content as UTF-8, which XML parsers need. None if it is that already."""
        with self.path.open("rb") as file:
            head = file.read(2000)
        declared = re.match(rb"<\?xml[^>]*encoding=[\"']([\w.-]+)", head)
        encoding = wide_encoding(head) or (declared[1].decode() if declared else "utf-8")
        if encoding.lower() == "utf-8":
            return None
        text, _, _ = decode(self.content(), self.name, encoding)
        return re.sub(r"^\s*<\?xml[^>]*>", "", text).encode(errors="replace")


@contextmanager
def opened(source: Source) -> Iterator[list[DataFile]]:
    """The data files in a source, the likeliest first. They last until the block ends."""
    with tempfile.TemporaryDirectory(prefix="reachplan-", ignore_cleanup_errors=True) as folder:
        stage = _Stage(Path(folder))
        if isinstance(source, str | Path):
            files = stage.add_path(Path(source))
        else:
            files = stage.add_uploads([source] if isinstance(source, Upload) else source)
        yield files


class _Stage:
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._stems: dict[str, int] = {}
        self._unpacked = 0

    def add_path(self, path: Path) -> list[DataFile]:
        try:
            if (path / "a00000001.gdbtable").is_file():
                return self._add_geodatabase(path)
            if path.is_dir() and (tiles := self._add_tiles(path)):
                return tiles
            if path.is_dir():
                raise InputError(say("{path} is a folder, not a file.", path=path))
            if not path.is_file():
                raise InputError(say("{path} does not exist.", path=path))
            if _suffix(path.name) in _SIDECARS:
                path = _beside(path, ".shp") or path
            found = None if _suffix(path.name) == ".hgt" else detect_format(path, path.name)
            if found is None or found not in _OWN_SUFFIX:
                return self._expand(path.name, path.resolve())
            # GDAL picks a vector driver by the name too, so it only sees names of ours.
            for suffix in _SIDECARS:
                if sidecar := _beside(path, suffix):
                    shutil.copyfile(sidecar, self._place("data" + suffix))
            copy = shutil.copyfile(path, self._place("data" + _OWN_SUFFIX[found]))
            return [DataFile(path.name, copy, found)]
        except OSError as error:
            raise InputError(
                say(
                    "{path} could not be read: {strerror}.",
                    path=path,
                    strerror=system_cause(error),
                )
            ) from error

    def _add_tiles(self, folder: Path) -> list[DataFile]:
        """The rasters in a folder that holds no other data."""
        paths = sorted(path for path in folder.iterdir() if not path.name.startswith("."))
        if any(_suffix(path.name) in _DATA[: _DATA.index(".tif")] for path in paths):
            return []
        tiles = [path for path in paths if _suffix(path.name) in _TILES and path.is_file()]
        return self._each_expanded({path.name: path.resolve() for path in tiles})

    def _each_expanded(self, placed: dict[str, Path]) -> list[DataFile]:
        remedy = say("Join them first.")
        limits.refuse_above(
            limits.ARCHIVE_FILES, len(placed), phrase("files"), say("The source"), remedy
        )
        return [
            replace(file, member=file.member or name)
            for name, path in placed.items()
            for file in self._expand(name, path)
        ]

    def _add_geodatabase(self, folder: Path) -> list[DataFile]:
        copy = self._place("data.gdb")
        copy.mkdir()
        for table in folder.iterdir():
            if _GEODATABASE_TABLE.fullmatch(table.name):
                shutil.copyfile(table, copy / table.name.lower())
        return [DataFile(folder.name, copy, Format.GEODATABASE)]

    def add_uploads(self, uploads: object) -> list[DataFile]:
        if not isinstance(uploads, Sequence) or not all(isinstance(u, Upload) for u in uploads):
            raise InputError(
                say("This input cannot be read from a {name} value.", name=type(uploads).__name__)
            )
        if not uploads:
            raise InputError(say("No file was given."))
        placed = {}
        for upload in uploads:
            name = portable_path(upload.name).name or "The upload"
            limits.refuse_larger(limits.UPLOAD_BYTES, len(upload.content), name)
            placed[name] = self._place(name)
            try:
                placed[name].write_bytes(upload.content)
            except OSError as error:
                raise InputError(
                    say(
                        "{name} could not be stored: {strerror}.",
                        name=name,
                        strerror=system_cause(error),
                    )
                ) from error
        if len(placed) == 1 and _suffix(name) not in _SIDECARS:
            return self._expand(name, placed[name])
        if all(_suffix(name) == ".zip" for name in placed):  # tiles come in a zip each
            return self._each_expanded(placed)
        return self._data_among(placed, listed(placed), "")

    def _expand(self, name: str, path: Path) -> list[DataFile]:
        if _suffix(name) == ".hgt":
            return [self._data_file(name, path)]
        found = detect_format(path, name)
        if found is Format.ZIP:
            return self._unzip(name, path)
        if found in (Format.GZIP, Format.BZIP2):
            unpack = gzip.GzipFile if found is Format.GZIP else bz2.BZ2File
            with explaining(name, found.value, path), unpack(path) as packed:
                path = self._copy(packed, self._folder / "unpacked", name)
        return [self._data_file(name, path)]

    def _unzip(self, name: str, path: Path) -> list[DataFile]:
        placed = {}
        with explaining(name, "zip", path), zipfile.ZipFile(path) as archive:
            check_archive(archive, name, limits.UNPACKED_BYTES)
            for entry in archive.infolist():
                inside = portable_path(entry.filename)
                hidden = inside.name.startswith((".", "~$")) or "__MACOSX" in inside.parts
                if hidden or entry.is_dir():
                    continue
                if _GEODATABASE_TABLE.fullmatch(inside.name):
                    folder = str(inside.parent if inside.parent.name else "data")
                    folder += ".gdb" * (_suffix(folder) != ".gdb")
                    placed[folder] = self._place(f"{name}/{folder}")
                    placed[folder].mkdir(exist_ok=True)
                    with archive.open(entry) as packed:
                        self._copy(packed, placed[folder] / inside.name.lower(), name)
                elif _suffix(inside.name) in _DATA + _SIDECARS:
                    with archive.open(entry) as packed:
                        target = self._place(f"{name}/{inside}")
                        placed[str(inside)] = self._copy(packed, target, name)
        return self._data_among(placed, name, f" in {name}")

    def _place(self, name: str) -> Path:
        """A path of our own. Files that share a stem still do, as sidecars must."""
        suffix = _suffix(name)
        if suffix == ".aux.xml":  # it follows the raster's whole name
            return Path(f"{self._place(name[: -len(suffix)])}{suffix}")
        number = self._stems.setdefault(name.lower().removesuffix(suffix), len(self._stems))
        return self._folder / f"file-{number}{suffix if suffix in _DATA + _SIDECARS else ''}"

    def _copy(self, packed: IO[bytes] | BufferedIOBase, target: Path, name: str) -> Path:
        with target.open("wb") as plain:
            while chunk := packed.read(1 << 20):
                self._unpacked += len(chunk)
                limits.refuse_larger(limits.UNPACKED_BYTES, self._unpacked, name, "unpacks to")
                plain.write(chunk)
        return target

    def _data_among(self, placed: dict[str, Path], whole: str, where: str) -> list[DataFile]:
        names = sorted(
            (name for name in placed if _suffix(name) in _DATA),
            key=lambda name: (_DATA.index(_suffix(name)), name),
        )
        if not names and any(_suffix(name) in (".dbf", ".shx", ".prj") for name in placed):
            raise InputError(
                say(
                    "{whole}: the .shp file is missing. Give all parts of the shapefile.",
                    whole=whole,
                )
            )
        if not names:
            raise InputError(
                say("{whole} holds no data file of a kind that Reachplan reads.", whole=whole)
            )
        # Notes and metadata often come along with the data.
        names = [name for name in names if _suffix(name) not in (".txt", ".json")] or names
        return [self._data_file(name + where, placed[name], name) for name in names]

    def _data_file(self, name: str, path: Path, member: str = "") -> DataFile:
        if (member or name).lower().removesuffix(".gz").endswith(".hgt"):
            path = as_geotiff(path, member or name, self._place(f"{name}.tif"))
        found = Format.GEODATABASE if path.is_dir() else detect_format(path, name)
        if found in (Format.ZIP, Format.GZIP, Format.BZIP2):
            raise InputError(
                say("{name} is an archive within an archive. Unpack it first.", name=name)
            )
        if found in _OWN_SUFFIX and path.suffix != _OWN_SUFFIX[found]:
            path = path.replace(path.with_name(path.name + _OWN_SUFFIX[found]))
        return DataFile(name, path, found, member)


def _beside(path: Path, suffix: str) -> Path | None:
    spellings = (path.with_suffix(suffix), path.with_suffix(suffix.upper()))
    return next((sidecar for sidecar in spellings if sidecar.is_file()), None)


def _suffix(name: str) -> str:
    return ".aux.xml" if name.lower().endswith(".aux.xml") else PurePosixPath(name).suffix.lower()
