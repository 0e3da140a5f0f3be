"""KML and GPX, checked and rid of all that points elsewhere before GDAL sees them."""

import io
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from xml.etree.ElementTree import Element, ElementTree

from defusedxml.ElementTree import iterparse

from reachplan.model.facts import Fact
from reachplan.read.files.formats import Format
from reachplan.read.files.sources import DataFile
from reachplan.read.vocabulary.text import decode, refuse_depth
from reachplan.scenario.wordings import of_files

_NAMESPACES = {
    Format.KML: "http://www.opengis.net/kml/2.2",
    Format.GPX: "http://www.topografix.com/GPX/1/1",
}
_TRACK_NAMESPACE = "http://www.google.com/kml/ext/2.2"
_LINKS = ("NetworkLink", "GroundOverlay")
_UNUSED = frozenset({
    *_LINKS, "NetworkLinkControl", "ScreenOverlay", "PhotoOverlay", "Model", "Style", "StyleMap",
    "styleUrl", "Link", "Url", "link", "extensions", "metadata", "Tour",
})  # fmt: skip
_ATTRIBUTES = ("id", "name", "type", "lat", "lon", "version")


@contextmanager
def self_contained(file: DataFile) -> Iterator[tuple[DataFile, list[Fact]]]:
    """A copy with the features alone, and warnings. It lasts until the block ends."""
    content, notes = file.recoded_xml(), list[Fact]()
    if content is None:  # programs declare UTF-8 whatever they write
        text, _, notes = decode(file.content(), file.name, None)
        content = text.lstrip().encode()
    depth, links, root = 0, 0, Element("")
    for event, root in iterparse(io.BytesIO(content), events=("start", "end")):
        depth += 1 if event == "start" else -1
        refuse_depth(depth, file.name)
        if event == "end":
            links += _tidy(root) in _LINKS
    root.attrib |= {"xmlns": _NAMESPACES[file.format], "xmlns:gx": _TRACK_NAMESPACE}
    if links:
        notes.append(of_files.LINKS_NOT_READ(source=file.name))
    with tempfile.TemporaryDirectory(prefix="reachplan-", ignore_cleanup_errors=True) as folder:
        path = Path(folder, f"features.{file.format.lower()}")
        ElementTree(root).write(path, encoding="utf-8", xml_declaration=True)
        yield replace(file, path=path), notes


def _tidy(element: Element) -> str:
    """Change an element whose children are done, and return its new name."""
    namespace, _, name = element.tag.lstrip("{").rpartition("}")
    element.tag = f"gx:{name}" if namespace == _TRACK_NAMESPACE else name
    element.attrib = {
        key: value
        for key, value in element.items()
        if key in _ATTRIBUTES or (key == "schemaUrl" and value.startswith("#"))
    }
    element[:] = [child for child in element if child.tag.removeprefix("gx:") not in _UNUSED]
    return name
