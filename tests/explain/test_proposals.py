"""Why a plan does without a proposed road."""

import pytest

from reachplan import open_study
from reachplan.building.builder import build
from reachplan.building.roads.drawn import without_edit
from reachplan.cli import main
from reachplan.explain.plan.summary import summarise
from reachplan.explain.why.proposals import proposals_in, why_not_built
from reachplan.scenario.edits import NewWay, RoadEdit, road_anchor
from reachplan.solve.engine import solve
from reachplan.study.study import Study
from tests.sketch import dirt, lon_lat, road, sketch
from tests.valley import QUICK

# A clinic at the origin, and three villages that no sound road joins to it.
ROADS = [
    road((-3000, 0), (0, 0)),
    road((0, 0), (3000, 0)),
    road((0, 3000), (1000, 3000)),
    dirt((0, 0), (0, -3000)),
    dirt((-3000, 2000), (-5500, 2000)),
]
HOMES = {(0, 3000): 40, (0, -3000): 500, (-5500, 2000): 7}


def way(*corners, cost):
    return NewWay(tuple(lon_lat(*corner) for corner in corners), cost=cost)


NORTH = way((0, 0), (0, 3000), cost=2500)


def region(*edits, **settings):
    usual = {"radius": "9km", "road_cost_per_km": 1000, "budget": 4000, "candidates_from": "none"}
    usual["max_walk_m"] = 100
    return sketch(ROADS, HOMES, clinics=[(0, 0)], **usual | settings).with_edits(*edits)


def reasons(scenario):
    built = build(scenario)
    summary = summarise(built, solve(built.instance, QUICK).curve)
    return why_not_built(summary, proposals_in(built)[0])


@pytest.mark.parametrize(
    ("proposal", "budget", "kinds", "people"),
    [
        (NORTH, 6000, [], None),
        (NORTH, 4000, ["proposal_would_add", "proposal_outdone"], 40),
        (NORTH, 2000, ["proposal_too_dear"], 40),
        (way((1000, 0), (0, -3000), cost=3900), 4000, ["proposal_not_needed"], 500),
        (way((-3000, 0), (-3000, 2000), cost=100), 4000, ["proposal_needs_more"], None),
        (
            way((3000, 0), (4000, 0), cost=1),
            4000,
            ["proposal_helps_nobody", "end_joins_nothing"],
            None,
        ),
    ],
)
def test_each_reason(proposal, budget, kinds, people):
    found = reasons(region(proposal, budget=budget))
    assert [each.kind for each in found] == kinds
    assert (found[0].values.get("count") if found else None) == people


@pytest.mark.parametrize("radius", ["9km", "30min"])
def test_a_proposal_is_priced_required_forbidden_and_removed_with_those_edits(radius):
    scenario = region(NORTH, radius=radius)
    (laid,) = proposals_in(build(scenario))
    assert (laid.status, laid.cost) == ("open", 2500)
    for action, cost, expected in [
        ("cost", 900, ("open", 900)),
        ("require", None, ("required", 900)),
        ("forbid", None, ("forbidden", 0)),
    ]:
        scenario = scenario.with_edits(RoadEdit(action, *road_anchor(laid.line), cost))
        (now,) = proposals_in(build(scenario))
        assert (now.status, now.cost) == expected
    assert [each.kind for each in reasons(scenario)] == ["proposal_forbidden"]
    other = RoadEdit("sound", *lon_lat(0, -1000))
    assert without_edit(scenario.with_edits(other), NORTH).edits == (other,)


def test_the_command_line_and_python_give_the_reason_too(tmp_path, capsys):
    Study(build(region(NORTH))).save(path := tmp_path / "s.reachplan")
    saved = ["--scenario", str(path), "--save-scenario", str(path)]
    assert main(["plan", *saved, "--out", str(tmp_path), "--write", "json"]) == 0
    (why,) = open_study(path).plan().unbuilt_proposals()["why"]
    assert why.startswith("It would cover 40 more people for 2,500")
    assert f"Not built: Proposed road. {why}" in capsys.readouterr().out
