"""A small made-up region in OpenStreetMap's terms: two islands, off the coast of Zeeland."""

from itertools import count
from xml.etree.ElementTree import Element, SubElement, tostring

BOUNDS = (3.48, 51.48, 3.82, 51.58)


class OsmData:
    """Nodes, ways and relations, as Overpass gives them. A position is one node."""

    def __init__(self):
        self.elements = []
        self._ids = count(1)
        self._nodes = {}

    def node(self, lon, lat, **tags):
        position = (round(lon, 7), round(lat, 7))
        if position not in self._nodes:
            self._nodes[position] = self._add("node", lon=position[0], lat=position[1], tags={})
        self._nodes[position]["tags"] |= tags
        return self._nodes[position]["id"]

    def way(self, *positions, **tags):
        return self._add("way", nodes=[self.node(*at) for at in positions], tags=tags)["id"]

    def square(self, lon, lat, size=0.0001, **tags):
        corners = [(-1, -1), (1, -1), (1, 1), (-1, 1), (-1, -1)]
        return self.way(*((lon + size * x, lat + size * y) for x, y in corners), **tags)

    def relation(self, ways_by_role, **tags):
        pairs = ((role, way) for role, ways in ways_by_role.items() for way in ways)
        members = [{"type": "way", "ref": way, "role": role} for role, way in pairs]
        self._add("relation", members=members, tags=tags)

    def district(self, name, level, west, south, east, north):
        halves = [
            self.way((west, south), at, (east, north)) for at in ((east, south), (west, north))
        ]
        tags = {"type": "boundary", "boundary": "administrative", "admin_level": str(level)}
        self.relation({"outer": halves}, name=name, **tags)

    def xml(self, order=("node", "way", "relation")):
        root = Element("osm", version="0.6")
        for item in sorted(self.elements, key=lambda item: order.index(item["type"])):
            plain = {key: str(item[key]) for key in ("id", "lon", "lat") if key in item}
            element = SubElement(root, item["type"], plain)
            for ref in item.get("nodes", []):
                SubElement(element, "nd", ref=str(ref))
            for member in item.get("members", []):
                SubElement(element, "member", {key: str(value) for key, value in member.items()})
            for key, value in item["tags"].items():
                SubElement(element, "tag", k=key, v=value)
        return tostring(root, encoding="utf-8", xml_declaration=True)

    def _add(self, kind, **content):
        self.elements.append({"type": kind, "id": next(self._ids), **content})
        return self.elements[-1]


def two_islands():
    """Five villages with 12 homes each, a clinic and a school. Tracks lead to three villages."""
    data = OsmData()
    town, cross, north, east = (3.50, 51.50), (3.55, 51.50), (3.55, 51.55), (3.65, 51.50)
    harbour, point = (3.72, 51.52), (3.80, 51.52)
    data.way(town, (3.52, 51.501), cross, highway="primary", surface="asphalt", name="Coast Road")
    data.way(town, (3.52, 51.49), cross, highway="track", name="Dune Track")
    data.way(cross, (3.551, 51.52), north, highway="unclassified", surface="dirt")
    data.way(cross, (3.59, 51.50), (3.60, 51.50), (3.61, 51.50), east, highway="tertiary", ref="N9")
    data.node(3.60, 51.50, ford="yes")
    data.way(harbour, (3.76, 51.521), point, highway="track", surface="sand", name="Far Track")
    data.way(north, (3.56, 51.56), highway="footway")
    data.way(east, harbour, route="ferry")
    villages = {"Westhaven": town, "Norrum": north, "Oosterend": east}
    for name, (lon, lat) in (villages | {"Veerdam": harbour, "Landsend": point}).items():
        data.node(lon, lat + 0.0005, place="village", name=name, population="600")
        for home in range(12):
            data.square(lon + home % 4 * 0.0005, lat + 0.001 + home // 4 * 0.0005, building="yes")
    data.square(3.501, 51.499, building="shed")
    data.node(3.5005, 51.4998, amenity="clinic", name="Westhaven Clinic")
    data.node(3.5015, 51.4998, amenity="pharmacy", name="Westhaven Pharmacy")
    data.square(3.5505, 51.549, amenity="school", name="Norrum School")
    data.district("West Island", 8, 3.485, 51.485, 3.68, 51.575)
    data.district("East Island", 8, 3.70, 51.485, 3.815, 51.575)
    return data
