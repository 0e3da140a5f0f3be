import errno
import json
import os
import zipfile
from pathlib import Path
from xml.etree import ElementTree

import geopandas as gpd
import openpyxl
import pyogrio
import pytest
import shapely

from reachplan.building.builder import build
from reachplan.explain.plan.summary import summarise
from reachplan.explain.questions.phases import split_into_phases
from reachplan.export import workbook as workbook_module
from reachplan.export.handover import ALL_FILES, FILES, Handover
from reachplan.model.atomic import SaveError
from reachplan.model.curve import Curve
from reachplan.scenario.edits import SiteEdit
from reachplan.solve.monitor import Monitor
from reachplan.study.questions.variants import solve_variants
from tests.export.reading import (
    Page,
    csv_rows,
    features,
    layer_rows,
    people_by_file,
    sheet_rows,
    stated,
)
from tests.sketch import road, sketch
from tests.ui.driving import chromium
from tests.valley import FORMULA, IMAGE, QUICK, TEMPLATE, place, solved_valley

AWKWARD = [
    IMAGE, TEMPLATE, FORMULA, "{=SUM(A1)}", "<r>&</r>", '@a,"b";c', "http://موروني.invalid/🏥_x0041_",
]  # fmt: skip


def exported(folder, summary, **more):
    Handover(summary, **more).write(folder)
    return folder


@pytest.fixture(scope="module")
def summary():
    return summarise(*solved_valley(currency="KMF"), 189)


@pytest.fixture(scope="module")
def folder(summary, tmp_path_factory):
    return exported(tmp_path_factory.mktemp("a plan"), summary)


def named_throughout(folder, name):
    names = dict.fromkeys(["Far", "Ridge Road", "East"], name)
    built, curve = solved_valley(names=names, currency=name)
    summary = summarise(built, curve)
    return exported(folder, summary, phases=split_into_phases(summary, [320]))


def test_people_agree_across_all_files(folder):
    assert set(people_by_file(folder).values()) == {(1665, 1320, 320, 25)}
    assert stated(json.loads((folder / "plan.geojson").read_bytes())["summary"])[1] == 1320
    on_curve = {row["cost"]: stated(row) for row in csv_rows(folder / "curve.csv")}
    assert on_curve["180"] == (1665, 1320, 320, 25)
    assert sum(int(row["people"]) for row in csv_rows(folder / "facilities.csv")) == 1320


def test_money_agrees_across_all_files(folder):
    gpkg, xlsx = folder / "plan.gpkg", folder / "plan.xlsx"
    for purchases in (
        features(folder / "plan.geojson", "new_facility", "upgraded_road"),
        layer_rows(gpkg, "facilities") + layer_rows(gpkg, "upgraded_roads"),
        layer_rows(gpkg, "facilities") + layer_rows(gpkg, "road_projects"),
        sheet_rows(xlsx, "Facilities") + sheet_rows(xlsx, "Road projects"),
        csv_rows(folder / "facilities.csv") + csv_rows(folder / "road_projects.csv"),
        csv_rows(folder / "summary.csv"),
    ):
        assert sum(float(row["cost"]) for row in purchases) == 180
    assert "It costs 180 KMF" in Page(folder / "report.html").text


def test_the_geojson_has_the_fixed_kinds_and_properties(folder):
    plan = gpd.read_file(folder / "plan.geojson")
    assert plan.crs == "EPSG:4326"
    assert plan.groupby("kind")["geometry"].agg(
        lambda shapes: set(shapes.geom_type).pop()
    ).to_dict() == {
        "demand": "Point",
        "existing_facility": "Point",
        "new_facility": "Point",
        "upgraded_road": "LineString",
    }
    lines = plan[plan["kind"] == "upgraded_road"].set_index("name").geometry
    assert lines["Ridge Road"].distance(shapely.Point(place("Ridge"))) < 1e-6
    villages = {each["name"]: each for each in features(folder / "plan.geojson", "demand")}
    ridge, marsh = villages["Ridge"], villages["Marsh"]
    assert (ridge["people"], ridge["covered"], ridge["facility"]) == (120, True, "Far")
    assert ridge["distance"] == pytest.approx(590, abs=2)
    assert marsh["covered"] is False
    assert not {"facility", "distance"} & marsh.keys()


def test_the_geopackage_has_a_typed_layer_for_each_kind(folder):
    assert dict(pyogrio.list_layers(folder / "plan.gpkg")) == {
        "facilities": "Point",
        "upgraded_roads": "LineString",
        "road_projects": "MultiLineString",
        "districts": "MultiPolygon",
        "demand": "Point",
        "curve": None,
        "summary": None,
        "roads": "LineString",
        "layer_styles": None,
    }
    assert gpd.read_file(folder / "plan.gpkg", layer="demand").crs == "EPSG:4326"


@pytest.mark.parametrize("name", AWKWARD)
@pytest.mark.slow
def test_names_stay_text_in_every_file(tmp_path, name):
    folder = named_throughout(tmp_path, name)
    (ridge,) = (f for f in features(folder / "plan.geojson", "demand") if f["name"] == "Ridge")
    assert ridge["facility"] == ridge["district"] == name
    assert name in {row["name"] for row in layer_rows(folder / "plan.gpkg", "upgraded_roads")}

    guarded = "'" * (name[0] in "=@") + name
    for table, column in (("demand", "facility"), ("facilities", "name"), ("summary", "currency")):
        assert guarded in {row[column] for row in csv_rows(folder / f"{table}.csv")}

    workbook = openpyxl.load_workbook(folder / "plan.xlsx")
    for title in ("Facilities", "Road projects", "Districts", "Phases", "Demand"):
        cells = [cell for row in workbook[title] for cell in row]
        assert not any(cell.data_type == "f" or cell.hyperlink for cell in cells)
        # openpyxl undoes Excel's escapes in only some kinds of cell.
        texts = [text for cell in cells if isinstance(text := cell.value, str)]
        assert any(
            name in each for text in texts for each in (text, openpyxl.utils.escape.unescape(text))
        )

    page = Page(folder / "report.html")
    assert " ".join(name.split()) in page.text
    assert not {"img", "script", "a", "link", "r"} & page.tags
    assert not {"src", "href", "onerror"} & page.attributes


def test_phases_and_variants_reach_the_files(tmp_path):
    built, curve = solved_valley()
    variants = solve_variants(built, curve, QUICK, Monitor())
    summary = summarise(built, curve)
    phases = split_into_phases(summary, [150, 170])
    folder = exported(tmp_path, summary, phases=phases, variants=variants)
    new = features(folder / "plan.geojson", "new_facility")
    assert {each["name"]: each["phase"] for each in new} == {"Far": 1, "Mid": 2}
    assert sheet_rows(folder / "plan.xlsx", "Roads only")[-1]["covered"] == 850
    text = Page(folder / "report.html").text
    assert "Year by year" in text
    assert "Roads are worth it" in text


@pytest.mark.parametrize(
    "settings", [{"budget": 0}, {"radius": "0m"}, {"radius": "10min"}, {"priorities": {"West": 0}}]
)
@pytest.mark.slow
def test_unusual_scenarios_are_written_whole(tmp_path, settings):
    folder = exported(tmp_path, summarise(*solved_valley(**settings)))
    ((loaded, *parts),) = set(people_by_file(folder).values())
    assert loaded == sum(parts) == 1665


def test_a_required_site_is_a_new_facility(tmp_path):
    summary = summarise(*solved_valley(SiteEdit("require", *place("Mid"))), 100)
    (mid,) = features(exported(tmp_path, summary) / "plan.geojson", "new_facility")
    assert (mid["name"], mid["cost"], mid["status"]) == ("Mid", 100, "required")


def test_a_scenario_with_no_site_at_all_is_written(tmp_path):
    built = build(
        sketch([road((0, 0), (900, 0))], {(0, 3000): 7, (0, 0): 2}, candidates_from="none")
    )
    folder = exported(tmp_path, summarise(built, Curve(built.instance)))
    assert set(people_by_file(folder).values()) == {(9, 0, 2, 7)}


def test_every_cell_of_the_points_has_its_address(folder):
    with zipfile.ZipFile(folder / "plan.xlsx") as workbook:
        sheet = ElementTree.fromstring(workbook.read("xl/worksheets/sheet6.xml"))
    addresses = [cell.get("r") for cell in sheet.findall(".//{*}c")]
    assert addresses == [f"{column}{row}" for row in range(1, 10) for column in "ABCDEFGHIJK"]


def test_more_points_than_a_sheet_holds_go_on_in_the_next(summary, tmp_path, monkeypatch):
    monkeypatch.setattr(workbook_module, "ROWS_PER_SHEET", 5)
    (path := tmp_path / "plan.xlsx").write_bytes(Handover(summary).content("plan.xlsx"))
    pages = [sheet_rows(path, title) for title in ("Demand", "Demand 2")]
    assert [[row["name"] for row in page][-1] for page in pages] == ["Far", "Lost"]


@pytest.mark.parametrize("failing", ["curve.csv", "report.html"])  # one on each thread
def test_a_full_disk_leaves_every_earlier_file_as_it_was(summary, tmp_path, monkeypatch, failing):
    for name in FILES:
        (tmp_path / name).write_text("earlier")
    content = Handover(summary).content(failing)

    def flush(descriptor):
        if os.fstat(descriptor).st_size == len(content):
            raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", flush)
    with pytest.raises(SaveError, match=f"{failing} could not be saved: No space left"):
        exported(tmp_path, summary)
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == dict.fromkeys(
        FILES, "earlier"
    )


def test_files_are_the_same_in_small_batches_as_in_one(summary, folder, tmp_path, monkeypatch):
    monkeypatch.setattr("reachplan.export.rows.ROWS_AT_ONCE", 3)
    monkeypatch.setattr("reachplan.export.geopackage._POINTS_AT_ONCE", 3)
    exported(tmp_path, summary)
    for name in ("demand.csv", "plan.geojson"):
        assert (tmp_path / name).read_bytes() == (folder / name).read_bytes()
    sheets = [sheet_rows(each / "plan.xlsx", "Demand") for each in (tmp_path, folder)]
    assert sheets[0] == sheets[1]
    points, layer = gpd.read_file(tmp_path / "plan.gpkg", layer="demand"), Handover(summary)
    assert points.to_wkt().to_csv() == layer.demand_layer().to_wkt().to_csv()


def test_a_kind_that_is_not_asked_for_is_not_made(summary, tmp_path, monkeypatch):
    def refuse(*_):
        raise AssertionError

    for name, file in FILES.items():
        if not name.endswith(".geojson"):
            monkeypatch.setitem(ALL_FILES, name, file._replace(write=refuse))
    Handover(summary).write(tmp_path, ["geojson"])
    written = {path.name for path in tmp_path.glob("[!.]*")}
    assert written == {"plan.geojson", "facilities_and_roads.geojson"}


@pytest.mark.browser
def test_the_report_shows_and_prints_without_asking_for_anything(tmp_path):
    report = named_throughout(tmp_path, IMAGE) / "report.html"
    with chromium() as browser:
        page, events = browser.new_page(viewport={"width": 794, "height": 1123}), []
        page.route("http*://**", lambda route: route.abort())
        page.on("request", lambda request: events.append(request.url))
        page.on("console", lambda message: events.append(message.text))
        page.goto(report.as_uri())
        assert events == [report.as_uri()]
        assert IMAGE in page.locator("#works").inner_text()
        drawn = page.locator("svg.map").first
        assert drawn.locator("circle.new").count() == 2
        assert drawn.locator("path.upgraded").bounding_box()["width"] > 100
        assert page.locator("polyline.found").bounding_box()["height"] > 100
        assert page.pdf(format="A4").startswith(b"%PDF")


@pytest.mark.parametrize("locked", ["plan.geojson", "plan.xlsx", "demand.csv"])
@pytest.mark.slow
def test_a_file_that_is_open_elsewhere_keeps_all_from_being_replaced(
    summary, tmp_path, monkeypatch, locked
):
    earlier = {name: "earlier" for name in FILES if name != "curve.csv"}
    for name in earlier:
        (tmp_path / name).write_text("earlier")

    def as_on_windows(source, target, replace=os.replace):
        if tmp_path / locked in (Path(source), Path(target)):
            raise PermissionError(errno.EACCES, "Permission denied")
        replace(source, target)

    monkeypatch.setattr(os, "replace", as_on_windows)
    with pytest.raises(SaveError, match=f"{locked} could not be saved.*another program"):
        exported(tmp_path, summary)
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == earlier
