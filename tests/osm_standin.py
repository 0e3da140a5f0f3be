"""Overpass and Nominatim on loopback, answering from a made-up region.

    with OsmStandIn(tmp_path / "cache") as server:
        for name, value in server.environment.items():
            monkeypatch.setenv(name, value)

It evaluates each query's tag filters and polygon, so a wrong query gets a wrong answer. It keeps
the rules of the public servers:

- A client that names OSMnx, or gives no name of its own, is blocked.
- So is one that asks again within 30 s of an HTTP 429, which carries no Retry-After.
- A blocked client's connections to Overpass are refused. Nominatim still answers.
- A fourth identical query within its timeout, refused tries included, gets a page with status 200.
- A query for more than `most_km2` times out, and gets part of its answer with a remark.
"""

import json
import math
import re
import socket
import threading
import time
from collections import defaultdict
from contextlib import suppress
from functools import cached_property
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs, urlsplit

import numpy as np
import shapely

from tests.osm_region import BOUNDS, two_islands

QUEUE_SECONDS = 15
_STATEMENT = re.compile(r"(node|way|relation)((?:\[[^\]]*\])+)\(poly:'([^']*)'\)")
_FILTER = re.compile(r"""\[["']([^"']*)["'](?:(=|~|!~)["']([^"']*)["'])?\]""")
_ERROR_PAGE = (
    '<?xml version="1.0" encoding="UTF-8"?>\n<html><body><p><strong>Error</strong>: runtime error: '
    "open64: 0 Success /osm3s_osm_base Dispatcher_Client::request_read_and_idx::{}.</p></html>"
)
_PAGES = {
    "no elements": '{"elements": []}',
    "no body": "",
    "web page": "<html>Log in",
    "duplicate": _ERROR_PAGE.format("duplicate_query"),
    429: _ERROR_PAGE.format("rate_limited"),
    504: _ERROR_PAGE.format("timeout"),
}
_WEST_ISLAND, _EAST_ISLAND = (3.485, 51.485, 3.68, 51.575), (3.70, 51.485, 3.815, 51.575)
_DISTRICT = "boundary=administrative"
# Each has an id, a full name, a tag and a shape. Namesakes come in this order.
PLACES = [
    ("relation/1", "Zeeland, Netherlands", _DISTRICT, shapely.box(*BOUNDS)),
    ("relation/2", "Testland, Netherlands", _DISTRICT, shapely.box(*BOUNDS)),
    ("relation/3", "Wideland, Netherlands", _DISTRICT, shapely.box(2.5, 51, 4.5, 52)),
    ("node/4", "Westhaven, Netherlands", "place=town", shapely.Point(3.5, 51.5)),
    ("way/5", "Westhaven, Ohio, United States", "leisure=park", shapely.box(-83, 40, -82.9, 40.1)),
    ("relation/6", "Eiland, Netherlands", _DISTRICT, shapely.box(*_WEST_ISLAND)),
    ("relation/7", "Eiland, Belgium", _DISTRICT, shapely.box(*_EAST_ISLAND)),
    ("node/8", "Veerdam, Netherlands", "place=village", shapely.Point(3.72, 51.52)),
    ("relation/9", "Veerdam, Netherlands", _DISTRICT, shapely.box(*_EAST_ISLAND)),
    ("way/10", "Duinpark, Netherlands", "leisure=park", shapely.box(*_EAST_ISLAND)),
]


class QuickClock:
    """Time that passes at once when it is slept through. Give it to both client and server."""

    def __init__(self):
        self.slept = 0.0

    def time(self):
        return time.time() + self.slept

    def sleep(self, seconds):
        self.slept += seconds


class OsmStandIn:
    """`faults` are used up one a request, and `fault` applies once they are gone.

    A fault is an HTTP status, "remark", "no elements", "no body", "web page", "duplicate",
    "cut short", "silence" or "trickle". None is a good reply.
    """

    def __init__(self, cache_dir, data=None, clock=time):
        self.faults = []
        self.fault = None
        self.most_km2 = 2500
        self.places = list(PLACES)
        self.clock = clock
        self.requests = []
        self.headers = []
        self.duplicates = 0
        self.is_blocked = False
        self.closing = threading.Event()
        self._full_at = -math.inf
        self._asked_at = defaultdict(list)
        self._elements = {(e["type"], e["id"]): e for e in (data or two_islands()).elements}
        self._servers = [ThreadingHTTPServer(("127.0.0.1", 0), _Handler) for _ in range(2)]
        self._held_port = socket.socket()
        overpass, nominatim = (f"http://127.0.0.1:{each.server_port}" for each in self._servers)
        self.environment = {
            "REACHPLAN_OVERPASS_URL": f"{overpass}/api",
            "REACHPLAN_NOMINATIM_URL": nominatim,
            "REACHPLAN_CACHE_DIR": str(cache_dir),
        }

    def __enter__(self):
        for server in self._servers:
            server.stand_in = self
            threading.Thread(target=server.serve_forever, args=[0.02], daemon=True).start()
        return self

    def __exit__(self, *_):
        self.closing.set()
        self._held_port.close()
        for server in self._servers:
            server.shutdown()
            server.server_close()

    def block(self):
        """Overpass stops listening. Its port stays ours, so that nothing else gets the queries."""
        self.is_blocked, overpass = True, self._servers[0]
        overpass.shutdown()
        overpass.socket.close()
        self._held_port.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        self._held_port.bind(overpass.server_address)

    def next_fault(self):
        return self.faults.pop(0) if self.faults else self.fault

    def admit(self, query, headers):
        """The fault that this query to Overpass meets, if any."""
        now, names = self.clock.time(), f"{headers['User-Agent']} {headers['Referer']}".lower()
        if "osmnx" in names or "python-requests" in names or now < self._full_at + 30:
            self.block()
            return "blocked"
        self._asked_at[query].append(now)
        if sum(now - then < timeout_of(query) for then in self._asked_at[query]) > 3:
            self.duplicates += 1
            return "duplicate"
        fault = self.next_fault()
        if fault == 429:
            self._full_at = now
        return fault or ("remark" if square_km_of(query) > self.most_km2 else None)

    def search(self, parameters):
        name, ids = parameters.get("q", "").split(",")[0].lower(), parameters.get("osm_ids")
        matches = []
        for id_, full_name, tag, shape in self.places:
            (osm_type, osm_id), (key, value) = id_.split("/"), tag.split("=")
            if name == full_name.split(",")[0].lower() or ids == osm_type[0].upper() + osm_id:
                match = {"osm_type": osm_type, "osm_id": int(osm_id), "display_name": full_name}
                match |= {"class": key, "type": value}
                match |= {"addresstype": "county" if tag == _DISTRICT else value}
                match |= {"lon": str(shape.centroid.x), "lat": str(shape.centroid.y)}
                if parameters.get("addressdetails") == "1":
                    match["address"] = {"country": full_name.split(", ")[-1]}
                if parameters.get("polygon_geojson") == "1":
                    match["geojson"] = shapely.geometry.mapping(shape)
                matches.append(match)
        return matches[: int(parameters.get("limit", 10))]

    def interpret(self, query):
        found = {}
        for kind, filters, outline in _STATEMENT.findall(query):
            tests = _FILTER.findall(filters)
            keys, shapes = self.index.get((kind, tests[0][0]), ([], []))
            for position in np.flatnonzero(shapely.intersects(_polygon(outline), shapes)):
                if all(_passes(self._elements[keys[position]]["tags"], *test) for test in tests):
                    found[keys[position]] = shapes[position]
        if "center" in query:
            boxes = shapely.bounds(list(found.values())).tolist()
            return {
                "elements": [_centre(*key, *box) for key, box in zip(found, boxes, strict=True)]
            }
        keys = {part for key in found for part in self._parts(key)} if ">" in query else found
        elements = (self._elements[key] for key in sorted(keys))
        return {"elements": [{k: v for k, v in e.items() if v != {}} for e in elements]}

    @cached_property
    def index(self):
        """The elements that have a tag, with their shapes, by their type and the tag's key."""
        index = defaultdict(lambda: ([], []))
        for key, element in self._elements.items():
            for tag in element["tags"]:
                index[key[0], tag][0].append(key)
                index[key[0], tag][1].append(self._shape(element))
        return {key: (keys, np.array(shapes)) for key, (keys, shapes) in index.items()}

    def _parts(self, key):
        yield key
        yield from (("node", ref) for ref in self._elements[key].get("nodes", []))
        for member in self._elements[key].get("members", []):
            yield from self._parts((member["type"], member["ref"]))

    def _shape(self, element):
        if element["type"] == "node":
            return shapely.points(element["lon"], element["lat"])
        if element["type"] == "way":
            nodes = (self._elements["node", ref] for ref in element["nodes"])
            return shapely.linestrings([(node["lon"], node["lat"]) for node in nodes])
        members = (self._elements[each["type"], each["ref"]] for each in element["members"])
        return shapely.GeometryCollection([self._shape(member) for member in members])


def timeout_of(query):
    stated = re.search(r"\[timeout:(\d+)\]", query)
    return int(stated[1]) if stated else 180


def square_km_of(query):
    polygon = _polygon(_STATEMENT.search(query)[3])
    return polygon.area * 111.3**2 * math.cos(math.radians(polygon.centroid.y))


def _polygon(outline):
    numbers = [float(number) for number in outline.split()]
    polygon = shapely.Polygon(zip(numbers[1::2], numbers[::2], strict=True))
    shapely.prepare(polygon)
    return polygon


def _centre(kind, id_, west, south, east, north):
    centre = {"lat": round((south + north) / 2, 7), "lon": round((west + east) / 2, 7)}
    return {"type": kind, "id": id_} | (centre if kind == "node" else {"center": centre})


def _passes(tags, key, operator, value):
    if not operator:
        return key in tags
    if operator == "=":
        return tags.get(key) == value
    return (key in tags and re.search(value, tags[key]) is not None) == (operator == "~")


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        stand_in = self.server.stand_in
        parameters = {key: v[0] for key, v in parse_qs(urlsplit(self.path).query).items()}
        self._log(parameters.get("q") or parameters.get("osm_ids"))
        self._answer(stand_in.next_fault(), lambda: stand_in.search(parameters))

    def do_POST(self):
        stand_in = self.server.stand_in
        form = self.rfile.read(int(self.headers["Content-Length"])).decode()
        self._log(query := parse_qs(form)["data"][0])
        self._answer(stand_in.admit(query, self.headers), lambda: stand_in.interpret(query))

    def _log(self, query):
        self.server.stand_in.requests.append(query)
        self.server.stand_in.headers.append(self.headers)

    def _answer(self, fault, work_out):
        stand_in = self.server.stand_in
        if fault in ("silence", "blocked"):
            stand_in.closing.wait(10 if fault == "silence" else 0)
            return
        reply = work_out()
        if fault == "remark":
            del reply["elements"][len(reply["elements"]) // 2 :]
            reply["remark"] = (
                'runtime error: Query timed out in "query" at line 1 after 121 seconds.'
            )
        body = (_PAGES.get(fault) if fault in _PAGES else json.dumps(reply)).encode()
        self.send_response(fault if isinstance(fault, int) else 200)
        self.send_header("Content-Type", "text/html" if body[:1] == b"<" else "application/json")
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        with suppress(OSError):
            if fault == "trickle":
                for byte in body[:200]:
                    self.wfile.write(bytes([byte]))
                    stand_in.clock.sleep(60)
                    stand_in.closing.wait(0.005)
            else:
                self.wfile.write(body[: len(body) // 2] if fault == "cut short" else body)

    def log_message(self, *_):
        pass
