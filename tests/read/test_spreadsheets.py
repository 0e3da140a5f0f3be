import math

import pytest

from reachplan.model.errors import InputError
from reachplan.read.inspection import inspect_file, list_choices
from reachplan.read.layers.inputs import read_demand, read_flood, read_sites
from reachplan.scenario.layers import ReadOptions
from reachplan.scenario.uploads import Upload
from tests.read.samples import (
    HEADER,
    NEAR,
    OLD_WORKBOOK,
    VILLAGES,
    csv,
    rows,
    village_frame,
    village_text,
    workbook,
)

CLEAN = village_text()
AS_SAVED = {
    **{code: csv(CLEAN, code) for code in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")},
    **{code: csv(CLEAN, code) for code in ("cp1252", "mac_roman", "cp850")},
    "stray byte": Upload("a.csv", CLEAN.encode().replace("Î".encode(), b"\xce")),
    "separate accents": csv(CLEAN.replace("é", "e\u0301")),
    "tabs": csv(village_text("\t"), "utf-16"),
    "padding": csv(village_text(" , ", (" NAME", "Lat ", " LON ", "Pop"))),
    "x and y": csv(village_text("|", ("Village", "Y", "X", "Inhabitants"))),
    "french": csv(village_text(";", ("Nom", "Latitude (°)", "Longitude (°)", "Habitants 2020"))),
    "decimal commas": csv(village_text(";").replace(".", ",")),
    "thousands points": csv(village_text(";").replace(".", ",").replace("12516", "12.516")),
    "thousands commas": csv(CLEAN.replace("12516", '"12,516"')),
    "thousands spaces": csv(CLEAN.replace("1234567", "1\u202f234\xa0567")),
    "lakhs": csv(CLEAN.replace("1234567", '"12,34,567"')),
    "kept as text": csv(CLEAN.replace("850", "'850").replace("-", "−")),
    "degrees and minutes": csv(CLEAN.replace("-11.7,43.25", "11°42'S,43° 15' 0\" E")),
    "title": csv("Villages by latitude, longitude\nSource: census; 2020\n\n" + CLEAN),
    "separator hint": csv("sep=;\r\n" + village_text(";")),
    "empty rows": csv("\n,,,\n" + CLEAN.replace("\n", "\r\n \r\n,,,\r\n")),
    "unnamed column": csv(CLEAN.replace("population", "population,").replace("850", "850,check")),
    "commas in headers": csv(village_text(";", ("name", "lat, deg", "lon, deg", "pop"))),
    "old line ends": csv(CLEAN.replace("\n", "\r")),
    "hashtags": csv(CLEAN.replace("\n", "\n#loc+name,#geo+lat,#geo+lon,#population\n", 1)),
    "total and note": csv(CLEAN + "Total,,,1247933\nSource: census\n"),
    "another suffix": csv(CLEAN, name="villages.xls"),
    "excel": workbook(Data=[HEADER, *VILLAGES]),
    "excel 97": OLD_WORKBOOK,
    "excel as text": workbook(Data=[HEADER, *([str(cell) for cell in row] for row in VILLAGES)]),
    "excel with notes first": workbook(
        Notes=[["About"], ["latitude", "degrees north"]],
        Data=[["Villages"], [], [None, *HEADER], [], *([None, *row] for row in VILLAGES)],
    ),
}


@pytest.mark.parametrize("form", AS_SAVED)
def test_a_table_reads_the_same_however_it_was_saved(form):
    assert rows(read_demand(AS_SAVED[form], near=NEAR)) == VILLAGES


@pytest.mark.parametrize(
    ("name", "code"),
    [
        ("Новое село", "cp1251"),
        ("الخرطوم", "cp1256"),
        ("Łódź Gdańsk", "cp1250"),
        ("Şişli Ağr\u0131", "cp1254"),
    ],
)
def test_a_guessed_code_page_comes_with_a_warning(name, code):
    sites = read_sites(csv(f"name,lat,lon\n{name},1,2\n", code))
    assert (sites.name[0], sites.report.encoding) == (name, code)
    assert "choose its encoding" in str(sites.report.warnings[0])


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("850", "-850", r'row 3: "-850" under "population" is negative'),
        ("850", "many", r'row 3: "many" under "population" is not a number'),
        ("850", "8.5.0", r"row 3: .* is not a number"),
        ("850", "1e30", r"row 3: .* above the limit"),
        ("-11.8625", "", r"row 3: no coordinates"),
        ("-11.8625", "south", r'row 3: latitude "south" is not a number'),
        ("-11.8625,43.4928", "0,0", r"row 3: 0, 0 stands for no coordinates"),
        ("-11.8625,43.4928", "43.4928,-11.8625", r"row 3: longitude and latitude look swapped"),
        ("-11.8625,43.4928", "106.5,10.7", r"row 3: latitude 106.5 is impossible.*swapped"),
        ("43.4928", "434.928", r"row 3: .* not a position on the Earth"),
        ("43.4928", "43,4928", r"row 3: it has 5 values, and the header 4"),
    ],
)
def test_a_bad_row_is_named_and_can_be_skipped(old, new, message):
    file = csv(CLEAN.replace(old, new))
    with pytest.raises(InputError, match=f"villages.csv, {message}"):
        read_demand(file, near=NEAR)
    rest = read_demand(file, ReadOptions(skip_bad_rows=True), near=NEAR)
    assert (rows(rest), list(rest.row)) == (VILLAGES[::2], [2, 4])
    assert "Left out: villages.csv, row 3" in str(rest.report.warnings[0])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is empty"),
        ("name,lat,lon\n", "no rows"),
        ("Markets\nname,district\nA,B\n", "no coordinates.*among name, district"),
        ("name,lat\nA,1\n", "no longitude column"),
        ("lon,lat\n-11.5,43.3\n", "row 2: longitude and latitude look swapped"),
        ("lon,lat\n3.5,51.3\n", "does not overlap the roads"),
        ("x,y\n323000,8728000\n", "no CRS, but row 2"),
        (CLEAN.replace("12516", "12.516"), "row 2.*thousands or a fraction"),
        (CLEAN.replace("São", '"São'), "row 3: a quote is not closed"),
    ],
)
def test_an_unusable_table_is_explained(text, message):
    with pytest.raises(InputError, match=f"villages.csv.*{message}"):
        read_demand(csv(text), near=NEAR)


def test_the_user_can_settle_what_is_ambiguous():
    dotted = csv(CLEAN.replace("12516", "12.516"))
    assert rows(read_demand(dotted, ReadOptions(decimal=","))) == VILLAGES
    assert read_demand(dotted, ReadOptions(decimal=".")).people[0] == 12.516
    swapped = csv(village_text(header=("name", "lon", "lat", "pop")))
    assert rows(read_demand(swapped, ReadOptions(swap_coordinates=True), near=NEAR)) == VILLAGES
    odd = csv("A title\n" + village_text(header="ABCD"))
    assert list_choices(odd).available_columns == tuple("ABCD")
    chosen = {"name": "a", "lat": "B", "lon": "C", "people": "D"}
    assert rows(read_demand(odd, ReadOptions(columns=chosen))) == VILLAGES
    assert inspect_file(csv(CLEAN), ReadOptions(columns={"people": None}))["total"] is None
    with pytest.raises(InputError, match='no column "E"'):
        read_demand(odd, ReadOptions(columns=chosen | {"people": "E"}))


def test_projected_columns_take_their_crs_from_the_user_or_a_column():
    frame = village_frame().to_crs(32738)
    frame["Easting"], frame["Northing"] = frame.geometry.x.round(2), frame.geometry.y.round(2)
    table = frame.drop(columns="geometry")
    text = table.to_csv(sep=";", decimal=",")
    assert rows(read_demand(csv(text), ReadOptions(crs="EPSG:32738"))) == VILLAGES
    assert rows(read_demand(table.assign(EPSG=32738))) == VILLAGES
    _, lat, lon, _ = zip(*VILLAGES, strict=True)
    assert rows(read_demand(table.assign(EPSG=32738, lat=lat, lon=lon))) == VILLAGES


def test_close_calls_and_blanks_are_reported():
    text = "lat,lon,pop_density,pop_2010,pop_2020\n1,2,3,40,50\n1,2,3,,60\nTotal,,,40,110\n"
    summary = inspect_file(csv(text))
    assert (summary["rows"], summary["total"]) == (2, 40)
    total, column, blank = summary["warnings"]
    assert ("row 4" in total, "pop_2020" in column, "row 3" in blank) == (True, True, True)


def test_sheets_can_be_chosen():
    book = workbook(North=[HEADER, VILLAGES[0]], South=[HEADER, *VILLAGES[1:]])
    assert "South" in str(read_demand(book).report.warnings[0])
    assert rows(read_demand(book, ReadOptions(sheet="south"))) == VILLAGES[1:]
    with pytest.raises(InputError, match="only North, South"):
        read_demand(book, ReadOptions(sheet="East"))


def test_costs_are_read_with_their_currency_and_people_are_not_judged_for_sites():
    text = 'lat,lon,Cost (USD),pop\n1,2,"$1,250.50",-1\n1,2,"KMF 90,000",x\n1,2,,\n'
    *given, blank = read_sites(csv(text)).cost
    assert (given, math.isnan(blank)) == ([1250.5, 90_000], True)
    assert "not a cost" in str(read_sites(csv("lat,lon,price\n1,2,low\n")).report.warnings[0])


def test_outlines_can_be_given_as_wkt():
    square = '"POLYGON ((43.30000001 -11.5, 43.4 -11.5, 43.4 -11.6, 43.30000001 -11.5))"\n'
    assert len(read_flood(csv("WKT\n" + square * 2), near=NEAR)) == 2
