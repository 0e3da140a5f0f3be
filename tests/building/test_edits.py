from dataclasses import replace

import numpy as np
import pytest

from reachplan.building.builder import build
from reachplan.building.checks.check import check_data
from reachplan.model.errors import InputError
from reachplan.scenario.edits import FloodZone, RoadEdit, SiteEdit, road_anchor
from tests.sketch import covered, dirt, lon_lat, outline, points, road, sketch, weak_km


@pytest.fixture
def town():
    """A clinic, 2 km of sound road, then 2 km of dirt with a site at its end. No long walks."""
    roads = [road((0, 0), (1999, 0)), dirt((1999, 0), (3998, 0))]
    homes = {(1500, 0): 1, (3000, 0): 10, (3998, 0): 100}
    return sketch(
        roads, homes, clinics=[(0, 0)], sites=[(3998, 0)], budget=1_000_000, max_walk_m=100
    )


def site(action, x, cost=None):
    return SiteEdit(action, *lon_lat(x, 0), cost)


def on_road(action, x, cost=None):
    return RoadEdit(action, *lon_lat(x, 20), cost)


def test_an_added_candidate_can_be_opened(town):
    built = build(town.with_edits(SiteEdit("add", *lon_lat(3000, 0), 80_000, "Market")))
    assert (built.sites.name[-1], built.sites.cost[-1]) == ("Market", 80_000)
    assert covered(built, sites=built.sites.node[-1:]) == 11


def test_required_items_are_built_and_paid_for(town):
    built = build(town.with_edits(site("require", 3990), on_road("require", 2500)))
    assert built.sites.status.tolist() == ["existing", "required"]
    assert built.committed == built.to_money(0) == pytest.approx(370_000, abs=400)
    assert built.to_money(built.instance.budget) == 1_000_000
    assert covered(built) == 111
    assert check_data(built).covered_today == 1


def test_required_items_over_the_budget_are_refused_with_their_sum(town):
    edited = town.with_edits(site("require", 3998), site("require", 3000))
    assert build(edited.with_settings(budget=500_000)).instance.budget == 0
    with pytest.raises(
        InputError, match="cost 500,000 KES together, and the budget is 400,000 KES"
    ):
        build(edited.with_settings(budget=400_000, currency="KES"))


def test_a_required_site_far_from_any_road_is_refused(town):
    with pytest.raises(InputError, match=r"required site Peak is 3,00\d m from a road"):
        build(town.with_edits(SiteEdit("require", *lon_lat(0, 3001), name="Peak")))


def test_no_budget_buys_what_is_forbidden(town):
    built = build(town.with_edits(site("forbid", 3998), on_road("forbid", 2500)))
    assert check_data(built).most_coverable == 1
    assert built.closed_roads.km.sum() == pytest.approx(1.999, abs=1e-3)
    assert built.graph.way[built.graph.way >= 0].tolist() == list(range(len(built.roads)))


def test_an_existing_facility_can_be_closed_and_opened_again(town):
    closed = town.with_edits(site("forbid", 0))
    assert covered(build(closed)) == 0
    assert covered(build(closed.with_edits(site("allow", 0)))) == 1


def test_of_two_sites_on_one_spot_the_name_says_which(town):
    town = replace(town, facilities=points([(3998, 0)], name=["Old post"]))
    here = lon_lat(3998, 0)
    by_name = build(town.with_edits(SiteEdit("forbid", *here, name="Old post")))
    assert by_name.sites.status.tolist() == ["forbidden", "candidate"]
    unnamed = build(town.with_edits(SiteEdit("forbid", *here)))
    assert unnamed.sites.status.tolist() == ["existing", "forbidden"]


def test_marking_roads(town):
    assert covered(build(town.with_edits(on_road("sound", 2500)))) == 111
    built = build(town.with_edits(on_road("weak", 500)))
    assert (covered(built), built.roads.why_weak[0]) == (0, "marked weak")


def test_one_cost_can_be_changed_and_is_not_inflated_by_splits(town):
    built = build(town.with_edits(site("cost", 3998, 90_000), on_road("cost", 2500, 33_400)))
    assert built.sites.cost.tolist() == [0, 90_000]
    assert built.roads.weak.sum() == 2
    assert built.roads.cost.sum() == 33_400


def test_a_drawn_zone_floods_roads_and_the_later_edit_holds(town):
    zone, sound = FloodZone(outline(500, -99, 800, 99)), on_road("sound", 100)
    assert weak_km(build(town.with_edits(zone))) == pytest.approx(2.3, abs=0.04)
    assert covered(build(town.with_edits(zone, sound))) == 1
    assert covered(build(town.with_edits(sound, zone))) == 0


def test_undo_and_allow_restore_the_instance(town):
    before = build(town).instance.fingerprint
    for edit in (site("require", 3998), on_road("forbid", 2500)):
        edited = town.with_edits(edit)
        assert build(edited).instance.fingerprint != before
        assert build(edited.undo()).instance.fingerprint == before
        assert (
            build(edited.with_edits(replace(edit, action="allow"))).instance.fingerprint == before
        )


def test_edits_hold_when_settings_and_layers_change(town):
    first = build(town)
    anchor = road_anchor(first.roads.geometry[np.flatnonzero(first.roads.weak)[-1]])
    edited = town.with_edits(RoadEdit("require", *anchor), site("require", 3998))
    changed = replace(edited, demand=points([(2200, 70), (2700, 0)], people=[1, 1]))
    built = build(changed.with_settings(candidates_from="none", radius="9min", budget=4e6))
    assert built.roads.km[built.roads.required].sum() == pytest.approx(1.999, abs=1e-3)
    assert built.sites.status.tolist() == ["existing", "required"]
    assert not built.warnings


@pytest.mark.parametrize(
    "edit",
    [
        site("forbid", 1000),
        site("cost", 0, 5),
        on_road("require", 500),
        on_road("weak", 9000),
        FloodZone(outline(0, 500, 100, 600)),
    ],
    ids=str,
)
def test_an_edit_with_nothing_to_act_on_is_reported(town, edit):
    built = build(town.with_edits(edit))
    assert built.instance.fingerprint == build(town).instance.fingerprint
    assert [str(edit) in str(warning) for warning in built.warnings] == [True]


@pytest.mark.parametrize(
    "make",
    [
        lambda: SiteEdit("demolish", 0, 0),
        lambda: SiteEdit("add", 0, 95),
        lambda: RoadEdit("cost", 0, 0),
        lambda: RoadEdit("cost", 0, 0, -1),
        lambda: FloodZone(((0, 0), (1, 1))),
        lambda: FloodZone(((0, 0), (1, 1), (2, 2))),
        lambda: FloodZone(((0, 0), (1, 1), (float("nan"), 2))),
    ],
)
def test_a_senseless_edit_is_refused(make):
    with pytest.raises(InputError):
        make()
