"""Overpass and Nominatim on loopback, answering from a made-up region.

    with OsmStandIn(tmp_path / "cache") as server:
        for name, value in server.environment.items():
            monkeypatch.setenv(name, value)

It evaluates each query's tag filters and polygon, so a wrong query gets a wrong answer.
"""

import json
import re
import threading
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs, urlsplit

import shapely

from tests.osm_region import BOUNDS, two_islands

_STATEMENT = re.compile(r"(node|way|relation)((?:\[[^\]]*\])+)\(poly:'([^']*)'\)")
_FILTER = re.compile(r"""\[["']([^"']*)["'](?:(=|~|!~)["']([^"']*)["'])?\]""")
_PLACES = {
    "zeeland": shapely.box(*BOUNDS),
    "testland": shapely.box(*BOUNDS),
    "westhaven": shapely.Point(3.5, 51.5),
    "wideland": shapely.box(2.5, 51, 4.5, 52),
}


class OsmStandIn:
    """`faults` are used up one a request, and `fault` applies once they are gone.

    A fault is an HTTP status, "remark", "no elements", "no body", "web page", "cut short",
    "silence" or "trickle". None is a good reply.
    """

    def __init__(self, cache_dir, data=None):
        self.faults = []
        self.fault = None
        self.requests = []
        self.closing = threading.Event()
        self._elements = {(e["type"], e["id"]): e for e in (data or two_islands()).elements}
        self._server = ThreadingHTTPServer(("127.0.0.1", 0), _Handler)
        self._server.stand_in = self
        address = f"http://127.0.0.1:{self._server.server_port}"
        self.environment = {
            "REACHPLAN_OVERPASS_URL": f"{address}/api",
            "REACHPLAN_NOMINATIM_URL": address,
            "REACHPLAN_CACHE_DIR": str(cache_dir),
        }

    def __enter__(self):
        threading.Thread(target=self._server.serve_forever, args=[0.02], daemon=True).start()
        return self

    def __exit__(self, *_):
        self.closing.set()
        self._server.shutdown()
        self._server.server_close()

    def search(self, query):
        shape = _PLACES.get(query.split(",")[0].lower())
        if shape is None:
            return []
        west, south, east, north = map(str, shape.bounds)
        place = {"display_name": query, "importance": 0.5, "lon": west, "lat": south}
        outline = shapely.geometry.mapping(shape)
        return [place | {"boundingbox": [south, north, west, east], "geojson": outline}]

    def interpret(self, query):
        found = {}
        for kind, filters, outline in _STATEMENT.findall(query):
            numbers = [float(number) for number in outline.split()]
            polygon = shapely.Polygon(zip(numbers[1::2], numbers[::2], strict=True))
            tests = _FILTER.findall(filters)
            for key, element in self._elements.items():
                tagged = key[0] == kind and all(_passes(element["tags"], *test) for test in tests)
                if tagged and polygon.intersects(self._points(element)):
                    found[key] = element
        if "center" in query:
            return {"elements": [self._centre(element) for element in found.values()]}
        if ">" in query:
            found |= {key: self._elements[key] for e in found.values() for key in self._parts(e)}
        return {"elements": [found[key] for key in sorted(found)]}

    def _parts(self, element):
        yield element["type"], element["id"]
        yield from (("node", ref) for ref in element.get("nodes", []))
        for member in element.get("members", []):
            yield from self._parts(self._elements[member["type"], member["ref"]])

    def _points(self, element):
        nodes = [self._elements[key] for key in self._parts(element) if key[0] == "node"]
        return shapely.multipoints([(node["lon"], node["lat"]) for node in nodes])

    def _centre(self, element):
        west, south, east, north = self._points(element).bounds
        centre = {"lon": (west + east) / 2, "lat": (south + north) / 2}
        bare = {"type": element["type"], "id": element["id"]}
        return bare | (centre if element["type"] == "node" else {"center": centre})


def _passes(tags, key, operator, value):
    if not operator:
        return key in tags
    if operator == "=":
        return tags.get(key) == value
    return (key in tags and re.search(value, tags[key]) is not None) == (operator == "~")


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        query = parse_qs(urlsplit(self.path).query).get("q", [""])[0]
        self._answer(query, self.server.stand_in.search(query))

    def do_POST(self):
        form = self.rfile.read(int(self.headers["Content-Length"])).decode()
        query = parse_qs(form)["data"][0]
        self._answer(query, self.server.stand_in.interpret(query))

    def _answer(self, query, reply):
        stand_in = self.server.stand_in
        stand_in.requests.append(query)
        fault = stand_in.faults.pop(0) if stand_in.faults else stand_in.fault
        if fault == "silence":
            stand_in.closing.wait(10)
            return
        if fault == "remark":
            reply |= {"remark": "runtime error: Query timed out after 121 seconds."}
        others = {"no elements": '{"elements": []}', "no body": "", "web page": "<html>Log in"}
        body = others.get(fault, json.dumps(reply)).encode()
        self.send_response(fault if isinstance(fault, int) else 200)
        self.send_header("Content-Length", str(len(body)))
        self.send_header("Retry-After", "0")
        self.end_headers()
        with suppress(OSError):
            if fault == "trickle":
                for byte in body[:200]:
                    self.wfile.write(bytes([byte]))
                    stand_in.closing.wait(0.05)
            else:
                self.wfile.write(body[: len(body) // 2] if fault == "cut short" else body)

    def log_message(self, *_):
        pass
