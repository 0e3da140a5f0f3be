import openpyxl
import pytest

import reachplan as api
from tests.valley import FORMULA, SETTINGS, layers


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    """Two scenarios of one valley, and between them one of a namesake a degree further east."""
    folder, given = tmp_path_factory.mktemp("saved"), SETTINGS | {"progress": False, "name": "Vale"}
    moved = {role: layer.set_geometry(layer.translate(1)) for role, layer in layers().items()}
    api.plan(**layers(), **given).save(folder / "cheap.reachplan")
    api.plan(**moved, **given).save(folder / "east.reachplan")
    api.plan(**layers(), **given | {"site_cost": 1000}).save(folder / f"{FORMULA}.reachplan")
    return [folder / f"{name}.reachplan" for name in ("cheap", "east", FORMULA)]


def test_regions_are_kept_apart_in_the_answer_and_the_workbook(reachplan, saved):
    ended = reachplan("compare", *saved, "--budget", "150", "--out", "both.xlsx")
    heads = [line.split(" people")[0] for line in ended.out.splitlines()]
    assert heads == ["Vale", "  cheap: 1,200", f"  {FORMULA}: 850", "Vale (east)", "  east: 1,200"]
    workbook = openpyxl.load_workbook("both.xlsx")
    _, headings, *rows = workbook["Comparison"].values
    covered = headings.index("People covered with the plan")
    assert [(*row[:2], row[covered]) for row in rows] == [
        ("Vale", "cheap", 1200),
        ("Vale", FORMULA, 850),
        ("Vale (east)", "east", 1200),
    ]
    assert list(workbook["What differs"].values)[2:] == [
        ("Vale", FORMULA, "Site cost: 100 → 1,000")
    ]
    assert not any(cell.data_type == "f" for sheet in workbook for row in sheet for cell in row)


def test_python_writes_the_same_comparison(saved, tmp_path):
    studies = {path.stem: api.open_study(path) for path in saved}
    table = api.compare(studies, export=tmp_path / "all.xlsx")
    assert table["region"].tolist() == ["Vale", "Vale", "Vale (east)"]
    assert openpyxl.load_workbook(tmp_path / "all.xlsx")["Comparison"].max_row == 5


def test_a_scenario_with_no_result_and_another_kind_of_file_are_refused(reachplan, saved, valley):
    reachplan("plan", *valley, "--check", "--save-scenario", "new.reachplan")
    assert "new.reachplan holds no result" in reachplan("compare", "new.reachplan").err
    ended = reachplan("compare", *saved, "--out", "table.csv")
    assert (ended.status, ended.out, "End its name in .xlsx" in ended.err) == (2, "", True)
