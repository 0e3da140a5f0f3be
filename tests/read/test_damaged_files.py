"""Seeded damage to a file of every format gives a sound layer or an error that names it."""

import gzip
import io
import json
import os
import random
import re
import zipfile

import networkx as nx
import numpy as np
import pytest

from reachplan.model.errors import InputError
from reachplan.read.inspection import inspect_file
from reachplan.read.layers.inputs import read_demand, read_flood, read_roads
from reachplan.scenario.uploads import Upload
from tests.osm_region import OsmData
from tests.read import samples

pytestmark = pytest.mark.filterwarnings("ignore:::rasterio", "ignore:::pyogrio")
ROUNDS = int(os.environ.get("REACHPLAN_DAMAGE_ROUNDS", "40"))
WORDS = [
    *(b"", b"0", b"-1", b"1e999", b"9" * 400, b"NaN", b"null", b"true", b"[]", b"{}", b'""', b'"'),
    *(b"\0", b"\xff", b'"\\ud800"', b"1,5", b"\n", b"<a/>", b"[[]]", b"1e-320", b"1e20"),
]


def damage(content, chance):
    for _ in range(chance.choice([1, 1, 2, 5])):
        start = chance.randrange(len(content) + 1)
        end = start + chance.choice([1, 1, 4, 30])
        kind = chance.choice(["change", "change", "word", "word", "cut", "repeat", "end"])
        if kind == "word" and (words := list(re.finditer(rb'-?[\d.]+|"\w+"|[a-z]+', content))):
            start, end = chance.choice(words).span()
        middle = {
            "change": chance.randbytes(end - start),
            "word": chance.choice(WORDS),
            "repeat": content[start:end] * 2,
        }.get(kind, b"")
        content = content[:start] + middle + (b"" if kind == "end" else content[end:])
    return content


def damage_within(content, chance):
    """Damage one file in a zip, so that its checksum does not give the damage away."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        files = {name: archive.read(name) for name in archive.namelist()}
    name = chance.choice(sorted(files))
    return samples.zipped(files | {name: damage(files[name], chance)}).content


def people(upload):
    layer = read_demand(upload, near=samples.NEAR)
    assert len(layer) > 0
    assert not (layer.people < 0).any()
    assert (np.abs(layer.bounds) <= (180.001, 90) * 2).all()


def roads(upload):
    layer = read_roads(upload).roads
    assert {len(values) for values in layer.tags.values()} == {len(layer.u)}
    assert max(layer.u.max(), layer.v.max()) == len(layer.node_lon) - 1
    assert (np.abs(layer.bounds) <= (180.001, 90) * 2).all()


def flood(upload):
    assert np.isfinite(read_flood(upload, near=samples.NEAR).bounds).all()


def summary(upload):
    assert json.loads(json.dumps(inspect_file(upload), allow_nan=False))["rows"] > 0


@pytest.fixture(scope="module")
def originals(tmp_path_factory):
    folder = tmp_path_factory.mktemp("originals")
    points = samples.village_frame()
    areas = points.set_geometry(points.to_crs(32738).buffer(900, 1))
    lines = areas.set_geometry(areas.boundary.to_crs(4326)).assign(bridge="no", layer=1)
    osm = OsmData()
    osm.way((3, 51), (3.1, 51), (3.1, 51.1), highway="track")
    osm.square(3, 51, building="yes", amenity="clinic")
    osm.district("Ward", 8, 2, 50, 4, 52)
    graph = nx.MultiDiGraph(
        [(0, 1, {"geometry": "LINESTRING (3 51, 3.5 52, 4 51)"})], crs="epsg:4326"
    )
    graph.add_nodes_from([(0, {"x": "3", "y": "51"}), (1, {"x": "4", "y": "51"})])
    grid = {"corner": (323_000, 8_728_000), "cell": 100, "crs": "EPSG:32738", "nodata": -1}
    return {
        "csv": samples.village_text().encode(),
        "wkt": areas.to_crs(4326).to_csv().encode(),
        "xlsx": samples.workbook(Data=[samples.HEADER, *samples.VILLAGES]).content,
        "xls": samples.OLD_WORKBOOK.read_bytes(),
        "points": points.to_json().encode(),
        "areas": areas.to_json().encode(),
        "lines": lines.to_json().encode(),
        "gpkg": samples.saved(areas, folder / "a.gpkg").read_bytes(),
        "shapefile": samples.zipped(samples.shapefile_parts(areas, folder)).content,
        "tif": samples.raster(folder / "a.tif", [[1, -1], [2, 3]], **grid).read_bytes(),
        "asc": samples.raster(folder / "a.asc", [[1, 2]], driver="AAIGrid").read_bytes(),
        "osm": osm.xml(),
        "gzip": gzip.compress(osm.xml(), mtime=0),
        "pbf": samples.as_pbf(osm.xml(), folder, "none"),
        "graphml": "\n".join(nx.generate_graphml(graph)).encode(),
    }


@pytest.mark.parametrize(
    ("kind", "read"),
    [
        *((kind, people) for kind in ("csv", "xlsx", "xls", "points", "gpkg", "tif", "asc")),
        *((kind, roads) for kind in ("lines", "osm", "gzip", "pbf", "graphml")),
        *((kind, flood) for kind in ("wkt", "areas", "shapefile", "tif")),
        *((kind, summary) for kind in ("csv", "areas", "tif")),
    ],
)
@pytest.mark.slow
def test_damage_gives_a_result_or_a_named_error(originals, kind, read):
    original = originals[kind]
    read(Upload("sample", original))
    messages = []
    for seed in range(ROUNDS):
        harm = damage_within if original.startswith(b"PK") and seed % 4 else damage
        try:
            read(Upload("sample", harm(original, random.Random(f"{kind} {seed}"))))
        except InputError as error:
            messages.append(str(error))
    assert messages
    assert [text for text in messages if "sample" not in text or "reachplan-" in text] == []
