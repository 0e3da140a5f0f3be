import pandas as pd
import pyogrio
import pytest

from reachplan.model.errors import InputError
from reachplan.read.inspection import inspect_file
from reachplan.read.layers.inputs import read_demand, read_roads, read_sites

ZEELAND = (3.4, 51.2, 4.3, 51.8)


@pytest.mark.parametrize(
    ("name", "rows", "total", "around"),
    [
        ("planner-files/senegal_stlouis_facilities.csv", 35, None, (-16.5, 16, -13.9, 16.6)),
        ("planner-files/vietnam_stroke_facilities.csv", 80, None, (104, 9.6, 109.2, 22.4)),
        ("planner-files/stroke_facs_croatia.xlsx", 10, None, (13.8, 42.6, 18.7, 46.2)),
        ("planner-files/zeeland_districts_rd.shp", 169, 386_735, ZEELAND),
        ("regions/zeeland/districts_2022.gpkg", 169, 386_735, ZEELAND),
        ("regions/zeeland/health_facilities.csv", 129, None, ZEELAND),
        ("regions/comoros/health.gpkg", 70, None, (43.2, -12.4, 44.4, -11.4)),
    ],
)
def test_planners_files(shared, name, rows, total, around):
    summary = inspect_file(shared / name)
    assert (summary["rows"], summary["total"], summary["warnings"]) == (rows, total, [])
    assert summary["bounds"] == pytest.approx(around, abs=0.1)


def test_people_stored_as_text(shared):
    path = shared / "planner-files/sergipe_villages.geojson"
    summary = inspect_file(path)
    expected = pd.to_numeric(pyogrio.read_dataframe(path)["population"]).sum()
    assert (summary["rows"], summary["total"]) == (214, expected)


def test_every_hospital_finds_a_name_among_fifty_columns(shared):
    assert all(read_sites(shared / "planner-files/vietnam_stroke_facilities.csv").name)


def test_markets_without_coordinates(shared):
    with pytest.raises(InputError, match=r"mandis\.xlsx has no coordinates"):
        inspect_file(shared / "planner-files/mandis.xlsx")


@pytest.mark.slow
def test_comoros(shared):
    extract = read_roads(shared / "regions/comoros/comores-latest.osm.pbf")
    assert len(extract.roads.node_lon) == pytest.approx(7_300, rel=0.02)
    assert (extract.districts.kind == "4").sum() == 3  # the islands
    cells = read_demand(
        shared / "regions/comoros/com_ppp_2020_UNadj.tif", near=extract.roads.bounds
    )
    assert round(cells.people.sum()) == 869_595


def test_lines_join_as_the_node_ids_in_the_file_say(shared):
    roads = read_roads(shared / "regions/quelimane/edges.gpkg").roads
    ids = {*roads.tags["u"], *roads.tags["v"]}
    assert (len(roads), len(roads.node_lon)) == (3536, len(ids))
