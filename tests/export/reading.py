"""Reading exports back with other libraries than those that wrote them."""

import csv
import io
import json
import re
import sqlite3
from contextlib import closing
from html.parser import HTMLParser

import openpyxl

PARTS = ("loaded", "covered", "uncovered", "off_network")


def csv_rows(path):
    return list(csv.DictReader(io.StringIO(path.read_bytes().decode("utf-8-sig"), newline="")))


def sheet_rows(path, title):
    with closing(openpyxl.load_workbook(path, read_only=True)) as workbook:
        header, *rows = workbook[title].values
    return [dict(zip(header, row, strict=True)) for row in rows]


def layer_rows(path, layer):
    with closing(sqlite3.connect(path)) as database:
        database.row_factory = sqlite3.Row
        return [dict(row) for row in database.execute(f"SELECT * FROM {layer}")]


def features(path, *kinds):
    found = (each["properties"] for each in json.loads(path.read_bytes())["features"])
    return [properties for properties in found if properties["kind"] in kinds]


def counted_points(points):
    def people(*states):
        return sum(int(point["people"]) for point in points if point["status"] in states)

    return (people(*PARTS), *map(people, PARTS[1:]))


def counted_districts(districts):
    return tuple(sum(int(row[name]) for row in districts) for name in ("people", *PARTS[1:]))


def stated(row):
    return tuple(int(row[name]) for name in PARTS)


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.attributes, self.text = set(), set(), ""
        self.feed(path.read_text("utf-8"))
        self.text = " ".join(self.text.split())

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)
        self.attributes |= {name for name, _ in attrs}

    def handle_data(self, data):
        self.text += data

    @property
    def people(self):
        sentence = (
            r"People loaded (\S+) = covered (\S+) \+ uncovered (\S+) \+ off the network (\S+)\."
        )
        return tuple(int(n.replace(",", "")) for n in re.search(sentence, self.text).groups())


def people_by_file(folder, *, excel_points=True):
    """Loaded, covered, uncovered and off the network, as each table of each file has them."""
    gpkg, xlsx, geojson = (folder / f"plan.{kind}" for kind in ("gpkg", "xlsx", "geojson"))
    counts = {
        "geojson points": counted_points(features(geojson, "demand")),
        "gpkg points": counted_points(layer_rows(gpkg, "demand")),
        "gpkg districts": counted_districts(layer_rows(gpkg, "districts")),
        "gpkg summary": stated(layer_rows(gpkg, "summary")[0]),
        "xlsx districts": counted_districts(sheet_rows(xlsx, "Districts")),
        "xlsx summary": stated(sheet_rows(xlsx, "Summary")[0]),
        "demand.csv": counted_points(csv_rows(folder / "demand.csv")),
        "districts.csv": counted_districts(csv_rows(folder / "districts.csv")),
        "summary.csv": stated(csv_rows(folder / "summary.csv")[0]),
        "report": Page(folder / "report.html").people,
    }
    if excel_points:
        counts["xlsx points"] = counted_points(sheet_rows(xlsx, "Demand"))
    return counts
