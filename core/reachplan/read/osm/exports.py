"""OpenStreetMap data as Overpass and editors write it, turned into the plain XML of an extract.

With `out geom` a way carries its own positions, and with `out center` only its centre. An editor
keeps what was deleted, and marks it.
"""

import json
import mmap
import re
from collections.abc import Iterator
from typing import Any
from xml.etree.ElementTree import Element, SubElement, tostring

from defusedxml.ElementTree import fromstring

from reachplan.model.errors import InputError
from reachplan.model.facts import say
from reachplan.read.files.formats import Format
from reachplan.read.files.sources import DataFile
from reachplan.read.vocabulary.problems import quoted
from reachplan.read.vocabulary.tags import as_text
from reachplan.read.vocabulary.text import decode, refuse_deep_nesting

_NOT_PLAIN = (
    rb"""action=["']delete""",
    rb"""visible=["']false""",
    rb"<nd [^>]{0,60}lat=",
    rb"<center ",
    rb"<remark",
)
_FIRST_OWN_ID = 2**40  # far above OpenStreetMap's


def as_plain_osm(file: DataFile) -> bytes | None:
    """None if the file is plain already, as any large extract is."""
    if file.format is Format.OSM_JSON:
        text, _, _ = decode(file.content(), file.name, None)
        refuse_deep_nesting(text, file.name)
        objects = list(_from_json(json.loads(text, strict=False)))
    else:
        recoded = file.recoded_xml()
        with (
            file.path.open("rb") as raw,
            mmap.mmap(raw.fileno(), 0, access=mmap.ACCESS_READ) as xml,
        ):
            if not any(re.search(sign, recoded or xml) for sign in _NOT_PLAIN):
                return None
        objects = list(fromstring(recoded or file.content()))
    for remark in (each.text or "" for each in objects if each.tag == "remark"):
        if "error" in remark:
            raise InputError(
                say(
                    "{name} is incomplete. The server said: {remark} Export it again.",
                    name=file.name,
                    remark=quoted(remark),
                )
            )
    kept = [e for e in objects if e.get("action") != "delete" and e.get("visible") != "false"]
    return _PlainOsm(kept).xml()


class _PlainOsm:
    def __init__(self, objects: list[Element]) -> None:
        self._nodes = {e.get("id", ""): e for e in objects if e.tag == "node" and e.get("lat")}
        self._ways = {e.get("id", ""): e for e in objects if e.tag == "way"}
        self._relations = [each for each in objects if each.tag == "relation"]
        self._id_at: dict[tuple[str, str], str] = {}
        for relation in self._relations:
            for member in relation.iterfind("member[@type='way'][nd]"):
                way = Element("way", id=member.get("ref", ""))
                way.extend(member.findall("nd"))
                self._ways.setdefault(way.attrib["id"], way)
        for way in self._ways.values():
            for point in way.iterfind("nd[@lat][@lon]"):
                point.set("ref", self._node_at(point, point.get("ref")).attrib["id"])
        for shape in (*self._ways.values(), *self._relations):
            is_placed = any(nd.get("ref") in self._nodes for nd in shape.iterfind("nd"))
            is_placed |= any(
                self._ways.get(member.get("ref", "")) is not None
                for member in shape.iterfind("member[@type='way']")
            )
            if not is_placed and (centre := shape.find("center")) is not None:
                own_id = str(2 * _FIRST_OWN_ID + len(self._nodes))
                self._node_at(centre, own_id).extend(shape.findall("tag"))

    def _node_at(self, place: Element, known_id: str | None) -> Element:
        lon, lat = place.get("lon", ""), place.get("lat", "")
        node_id = known_id or self._id_at.get((lon, lat)) or str(_FIRST_OWN_ID + len(self._id_at))
        self._id_at.setdefault((lon, lat), node_id)
        return self._nodes.setdefault(node_id, Element("node", id=node_id, lon=lon, lat=lat))

    def xml(self) -> bytes:
        root = Element("osm", version="0.6")
        for each in (*self._nodes.values(), *self._ways.values(), *self._relations):
            copy = SubElement(root, each.tag, _only(each, "id", "lon", "lat"))
            for part in each:
                if part.tag == "tag" or (part.tag in ("nd", "member") and part.get("ref")):
                    SubElement(copy, part.tag, _only(part, "ref", "type", "role", "k", "v"))
        return bytes(tostring(root, encoding="utf-8"))


def _only(element: Element, *names: str) -> dict[str, str]:
    return {name: value for name, value in element.items() if name in names}


def _from_json(document: dict[str, Any]) -> Iterator[Element]:
    """The elements that the same reply would have in XML."""

    def element(tag: str, values: Any, *keys: str) -> Element:
        return Element(tag, {key: str(values[key]) for key in keys if key in (values or {})})

    def points(holder: dict[str, Any]) -> Iterator[Element]:
        refs, places = holder.get("nodes", []), holder.get("geometry", [])
        for position in range(max(len(refs), len(places))):
            place = places[position] if position < len(places) else None
            values = (place or {}) | ({"ref": refs[position]} if position < len(refs) else {})
            yield element("nd", values, "ref", "lon", "lat")

    remark = Element("remark")
    remark.text = as_text(document.get("remark"))
    yield remark
    for each in document["elements"]:
        made = element(each["type"], each, "id", "lon", "lat")
        made.extend(list(points(each)))
        for member in each.get("members", []):
            made.append(part := element("member", member, "type", "ref", "role"))
            part.extend(list(points(member)))
        if "center" in each:
            made.append(element("center", each["center"], "lon", "lat"))
        for key, value in each.get("tags", {}).items():
            SubElement(made, "tag", k=as_text(key), v=as_text(value))
        yield made
