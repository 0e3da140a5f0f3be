"""The files as a minister, an analyst and a GIS user meet them."""

import re
from xml.etree import ElementTree

import openpyxl
import pytest
import shapely

from reachplan.building.builder import build
from reachplan.explain.plan.outcome import Outcome
from reachplan.explain.plan.summary import summarise
from reachplan.explain.questions.phases import split_into_phases
from reachplan.export import colours, map_panels
from reachplan.export.handover import PURCHASES, Handover
from reachplan.model.curve import Curve
from tests.export.reading import Page, csv_rows, features, layer_rows, sheet_rows
from tests.export.test_handover import exported
from tests.sketch import dirt, road, sketch
from tests.ui.driving import chromium
from tests.valley import solved_valley


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    summary = summarise(*solved_valley(currency="KMF"), 280)
    phases = split_into_phases(summary, [150, 130])
    return exported(tmp_path_factory.mktemp("plan"), summary, phases=phases)


def cells_by_heading(folder, title):
    _, headings, *rows = openpyxl.load_workbook(folder / "plan.xlsx")[title].rows
    return [{h.value: cell for h, cell in zip(headings, row, strict=True)} for row in rows]


def test_sheets_have_headings_in_words_with_units_formats_and_phases(folder):
    roads = cells_by_heading(folder, "Roads to upgrade")
    assert {(r["Cost (KMF)"].value, r["Finished in year"].value) for r in roads} == {
        (50, 1),
        (30, 2),
    }
    assert roads[0]["Length (km)"].number_format == "#,##0.00"
    west = next(r for r in cells_by_heading(folder, "By district") if r["District"].value == "West")
    share = west["Share covered with the plan"]
    assert (share.value, share.number_format) == (pytest.approx(1000 / 1050), "0.0%")
    workbook = openpyxl.load_workbook(folder / "plan.xlsx")
    assert workbook.active.title == "Works"
    assert "for 280 KMF, this plan covers 1,520 people" in workbook.active["A1"].value
    for sheet in workbook.worksheets[workbook.index(workbook["Overview"]) :]:
        assert not [
            cell.value for cell in sheet[2] if not re.match("[A-Z][^_]*$", cell.value or "A")
        ]


def test_empty_sheets_are_hidden_and_keep_their_places(folder, tmp_path):
    one_site = exported(tmp_path, summarise(*solved_valley(), 100))
    full, sparse = (openpyxl.load_workbook(each / "plan.xlsx") for each in (folder, one_site))
    assert [name for name in full.sheetnames if "hase" not in name] == sparse.sheetnames
    assert [[s.title for s in each if s.sheet_state != "visible"] for each in (full, sparse)] == [
        [],
        ["Road projects", "Roads to upgrade"],
    ]


def test_budgets_short_of_the_plan_leave_the_rest_not_yet_funded_in_every_file(tmp_path):
    summary = summarise(*solved_valley())
    folder = exported(tmp_path, summary, phases=split_into_phases(summary, [40, 40, 80]))
    works = csv_rows(folder / "works.csv")
    columns = ("year_1", "year_2", "year_3", "not_yet_funded")
    paid = [sum(float(work[column]) for work in works) for column in columns]
    assert paid == [*(year["cost"] for year in sheet_rows(folder / "plan.xlsx", "Phases")), 170]
    assert [row["Year"].value for row in cells_by_heading(folder, "Works")][-3:] == [
        "not yet funded"
    ] * 3
    assert [row["phase"] for row in layer_rows(folder / "plan.gpkg", "road_projects")] == [
        2,
        None,
        None,
    ]
    assert "Works for 170 are not yet funded" in Page(folder / "report.html").text


@pytest.mark.browser
def test_each_map_of_the_report_fits_one_sheet_of_letter_and_of_a4():
    tall = [dirt((0, 0), (2000, 4000))]
    built = build(sketch(tall, {(0, 0): 5, (2000, 4000): 9}, sites=[(0, 0)]))
    (curve := Curve(built.instance)).offer_plan(built.sites.node, [])
    report = Handover(summarise(built, curve)).content("report.html").decode()
    with chromium() as browser:
        page = browser.new_page()
        page.set_content(report)
        page.locator("#large-map ~ *").evaluate_all("rest => rest.forEach(it => it.remove())")
        for paper in ("Letter", "A4"):
            assert len(re.findall(rb"/Type /Page\b", page.pdf(format=paper))) == 2, paper


def test_the_sheets_for_programs_stay_first(folder):
    titles = openpyxl.load_workbook(folder / "plan.xlsx").sheetnames
    assert titles[:5] == ["Summary", "Curve", "Facilities", "Road projects", "Districts"]
    assert sheet_rows(folder / "plan.xlsx", "Summary")[0]["reach"] == "within 2.5 km by road"


def test_the_small_geojson_is_the_plan_without_the_people(folder):
    kinds = ("new_facility", "existing_facility", "upgraded_road")
    assert features(folder / PURCHASES, *kinds) == features(folder / "plan.geojson", *kinds) != []
    assert features(folder / PURCHASES, "demand") == []


def test_each_map_layer_has_a_style_whose_rules_take_every_feature_once(folder):
    gpkg = folder / "plan.gpkg"
    styles = {row["f_table_name"]: row["styleQML"] for row in layer_rows(gpkg, "layer_styles")}
    assert set(styles) == {row["table_name"] for row in layer_rows(gpkg, "gpkg_geometry_columns")}
    for layer, style in styles.items():
        rules = [rule.get("filter") or "1" for rule in ElementTree.fromstring(style).iter("rule")]
        taken = [row["fid"] for rule in rules for row in layer_rows(gpkg, f"{layer} WHERE {rule}")]
        assert sorted(taken) == [row["fid"] for row in layer_rows(gpkg, layer)]
    assert ",".join(map(str, bytes.fromhex(colours.NEWLY_COVERED[1:]))) in styles["demand"]


def test_the_first_page_of_the_report_stands_alone(folder, tmp_path):
    report = (folder / "report.html").read_text("utf-8")
    (first := tmp_path / "first.html").write_text(
        re.search('<section id="first-page">.*?</section>', report, re.DOTALL)[0], "utf-8"
    )
    page = Page(first)
    for said in ("within 2.5 km by road", "1,520 of 1,665", "280 KMF", "West", "Town", "proven"):
        assert said in page.text
    assert "svg" in page.tags
    assert "Safe at budgets above" in Page(folder / "report.html").text


@pytest.mark.parametrize(("apart", "panels"), [(60_000, 2), (4000, 1)])
def test_islands_far_apart_get_a_panel_each(apart, panels):
    corners = [(0, 0), (apart, apart)]
    roads = [road((x, y), (x + 4000, y + 4000)) for x, y in corners]
    outcome = Outcome(build(sketch(roads, dict.fromkeys(corners, 50))))
    frames = [f for row in map_panels.frames(map_panels.find_islands(outcome), 560) for f in row]
    assert len(frames) == panels
    places = shapely.get_coordinates(outcome.built.scenario.roads.lines)
    assert (sum(frame.shows(frame.place(places)).astype(int) for frame in frames) == 1).all()
