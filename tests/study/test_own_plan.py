"""The planner's own plan: read, matched, scored, kept and required."""

import json
import zipfile

import geopandas as gpd
import numpy as np
import pytest
import shapely

import reachplan
from reachplan.building.builder import build
from reachplan.cli import main
from reachplan.explain.drafts.scoring import own_plan
from reachplan.read.layers.drafts import read_draft
from reachplan.scenario.draft import Draft
from reachplan.scenario.edits import FloodZone, RoadEdit, SiteEdit
from reachplan.solve.monitor import Monitor
from reachplan.study.drafts import require_draft, use_draft_file
from reachplan.study.study import Study
from tests.explain.test_works import BY_VEHICLE, district
from tests.export.reading import Page, csv_rows
from tests.sketch import dirt, lon_lat, outline, road, sketch
from tests.valley import FLAGS, QUICK, SETTINGS, built_valley, layers, place, write_valley


def drawn(**shapes):
    """Points and lines by name, in metres."""
    flat = [shapely.Point(s) if np.ndim(s) == 1 else shapely.LineString(s) for s in shapes.values()]
    placed = shapely.transform(flat, lambda xy: np.column_stack(lon_lat(*xy.T.tolist())))
    return gpd.GeoDataFrame({"name": list(shapes)}, geometry=placed, crs=4326)


def scored(built, **shapes):
    return own_plan(built, read_draft(drawn(**shapes)))


@pytest.mark.parametrize("name", ["plan.geojson", "facilities_and_roads.geojson", "plan.gpkg"])
@pytest.mark.parametrize(
    "settings",
    [{}, {"existing_capacity": 300, "site_sizes": "150=60;600=100", "extensions": "500=20"}],
    ids=["plain", "sizes"],
)
def test_a_plan_given_back_scores_its_own_cost_and_people(tmp_path, name, settings):
    edits = [SiteEdit("require", *place("Mid"))]
    study = reachplan.plan(**layers(), **SETTINGS | settings, edits=edits, progress=False)
    plan = study.plan()
    plan.export(tmp_path, write="geojson,gpkg")
    own = study.score(tmp_path / name)
    assert (own.cost, own.covered, len(own.unmatched)) == (plan.cost, plan.covered, 0)
    assert "proven that no plan does better" in own.text


def test_the_command_scores_a_draft_and_says_what_it_left_out(tmp_path, capsys):
    draft = drawn(Mid=(4020, 30), Marsh=[(25, 0), (25, -790)], Sea=(6000, -1900))
    draft.to_file(path := tmp_path / "draft.geojson")
    given = [*write_valley(tmp_path), *FLAGS, "--own-plan", str(path), "--write", "csv,report"]
    out = tmp_path / "out"
    assert main(["plan", *given, "--out", str(out)]) == 0
    (row,) = csv_rows(out / "own_plan.csv")
    assert list(row.items())[:3] == [("cost", "140"), ("covered", "750"), ("unmatched", "1")]
    for text in (capsys.readouterr().out, Page(out / "report.html").text):
        assert "270 more people for the same money, or as many people for 64% less (50)" in text
        assert "No candidate site lies within 500 m" in text
    assert ",".join(csv_rows(out / "works.csv")[0]).startswith("rank,id,kind,name,km,cost,people,")


def test_each_feature_that_buys_nothing_is_listed_with_its_reason():
    forbidden = SiteEdit("forbid", *place("Far")), RoadEdit("forbid", *lon_lat(8000, 300))
    own = scored(
        built_valley(*forbidden),
        exists=(10, 0),
        site_barred=(8000, 0),
        no_site=(2500, 0),
        sound=[(2000, 0), (3000, 0)],
        no_road=[(2000, 900), (3000, 900)],
        not_on_sale=[(8000, 0), (8000, 590)],
        too_short=[(0, -500), (0, -790)],
    )
    assert [why.kind for why in own.unmatched["why"]] == [f"draft_{n}" for n in own.draft.name]
    assert own.outcome.cost == 0


@pytest.mark.parametrize("off", [(30, 0), (0, 30), (-21, 21)])
def test_a_line_30_m_off_follows_its_road_and_not_the_lanes_beside_it(off):
    along = [(x, 200 * np.sin(x / 500)) for x in range(0, 4001, 100)]
    roads = [dirt(*along[at : at + 2], name="Meant") for at in range(40)]
    roads += [dirt((x, y), (x, y + 45), (x + 150, y + 55), name="Lane") for x, y in along[2::5]]
    built = build(sketch(roads, {(0, 0): 1}, clinics=[(0, 0)], **BY_VEHICLE))
    upgraded = scored(built, line=np.add(along, off)).outcome.upgraded
    assert upgraded.tolist() == np.flatnonzero(built.roads.name == "Meant").tolist()


def test_points_and_lines_may_be_two_layers(tmp_path):
    draft = drawn(Mid=(4000, 0), Marsh=[(0, 0), (0, -790)]).to_crs(32736)
    with zipfile.ZipFile(tmp_path / "draft.zip", "w") as archive:
        for layer, row in (("b", 0), ("a", 1)):
            draft[row : row + 1].to_file(tmp_path / "draft.gpkg", layer=layer)
            draft[row : row + 1].to_file(tmp_path / f"{layer}.shp")
            for part in tmp_path.glob(f"{layer}.*"):
                archive.write(part, part.name)
    for name in ("draft.gpkg", "draft.zip"):
        read = read_draft(tmp_path / name)
        assert (sorted(read.name), read.report.warnings) == (["Marsh", "Mid"], ())
        assert own_plan(built_valley(), read).outcome.cost == 140


def test_a_plan_that_buys_nothing_is_an_empty_draft(tmp_path):
    point = {"type": "Point", "coordinates": place("Town")}
    feature = {"type": "Feature", "geometry": point, "properties": {"kind": "demand"}}
    (path := tmp_path / "plan.geojson").write_text(json.dumps({"features": [feature]}))
    assert own_plan(built_valley(), read_draft(path)).outcome.totals.gained == 0


def test_requiring_a_draft_takes_just_its_projects_and_one_undo_takes_it_back(tmp_path):
    roads = [road((0, 0), (6000, 0)), dirt((0, 0), (0, 6000))]
    scenario = sketch(roads, {(0, 6000): 5}, clinics=[(0, 0)], sites=[(6000, 0)], **BY_VEHICLE)
    study = Study(build(scenario))
    use_draft_file(study, drawn(site=(6000, 40), half=[(20, 0), (20, 3000)]))
    cost = study.current_solution().own_plan().own.outcome.cost
    require_draft(study)
    roads = study.built.roads
    assert (study.built.committed, round(roads.km[roads.required].sum(), 1)) == (cost, 3)
    study.save(tmp_path / "study.reachplan")
    again = Study.open(tmp_path / "study.reachplan")
    assert build(again.scenario).committed == cost
    assert again.current_solution().own_plan().own.outcome.cost == cost
    assert not build(
        again.scenario.with_edits(RoadEdit("allow", *lon_lat(0, 900)))
    ).roads.required.any()
    study.undo()
    assert (study.built.committed, len(study.choices.draft)) == (0, 2)
    study.undo()
    assert study.choices.draft is None


def test_a_size_or_an_extension_can_be_required_too():
    sizes = {"existing_capacity": 300, "site_sizes": "150=60;600=100", "extensions": "500=20"}
    study = Study(built_valley(**sizes))
    use_draft_file(study, drawn(Far=(8000, 0), Clinic=(0, 0)).assign(capacity=[600, 500]))
    require_draft(study)
    sites = study.built.sites
    assert sorted(sites.capacity[sites.status == "required"]) == [500, 600]
    assert study.built.committed == 120


def test_a_pick_on_the_map_goes_in_and_out_and_a_good_draft_improves_the_curve():
    study = Study(built := build(district()))
    site = built.sites.name.tolist().index("Sendegue")
    study.choices.draft = own_plan(built, Draft()).toggled(site)
    solution = study.current_solution()
    assert solution.own_plan().own.outcome.totals.gained == 500
    assert solution.summary().outcome.totals.gained == 500
    solution.improve(QUICK, Monitor())
    assert solution.own_plan().more_people == 400
    assert len(solution.own_plan().own.toggled(site)) == 0


def test_a_plan_from_another_scenario_is_scored_as_drawn_and_paving_stops_no_flood(tmp_path):
    roads = [road((0, 0), (6000, 0)), dirt((0, 0), (0, 3000))]
    homes = {(0, 0): 1, (0, 1500): 50, (0, 3000): 7}
    prices = {"road_cost_per_km": 1000, "budget": 1000, "cost_step": 10, "candidates_from": "none"}
    scenario = sketch(roads, homes, clinics=[(0, 0)], **BY_VEHICLE | prices)
    solution = Study(build(scenario)).current_solution()
    solution.improve(QUICK, Monitor())
    (path := tmp_path / "plan.geojson").write_bytes(
        solution.handover(solution.summary()).content(path.name)
    )
    draft = read_draft(path)

    # There the whole road is one project, of which the plan has a third.
    longer = own_plan(build(scenario.with_settings(project_m=5000)), draft)
    assert (longer.cost, longer.covered) == (pytest.approx(1000, abs=10), 51)
    assert (len(longer.unmatched), longer.outcome.cost) == (0, 0)
    flooded = build(scenario.with_edits(FloodZone(outline(-3000, 300, 3000, 500))))
    assert own_plan(flooded, draft).covered == 1
    assert scored(flooded, unmarked=[(0, 0), (0, 1300)]).covered == 51
