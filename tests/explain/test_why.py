"""Why this site, this road, this village, and who hangs on this junction."""

import networkx as nx
import numpy as np
import pyproj
import pytest
import shapely

from reachplan.building.access.choice import way_finder
from reachplan.explain.plan.districts import district_table
from reachplan.explain.plan.outcome import Outcome
from reachplan.explain.plan.summary import summarise
from reachplan.explain.text.names import site_labels
from reachplan.explain.why import one_way
from reachplan.explain.why.choices import project_ranges, site_ranges
from reachplan.explain.why.cut_points import dependence
from reachplan.explain.why.facilities import catchment, facility_table
from reachplan.explain.why.journeys import journey, nearest_point
from reachplan.explain.why.projects import project_of, project_table, road_projects
from reachplan.model.errors import InputError
from reachplan.model.kernel import FAR
from tests.brute_force import coverage
from tests.valley import built_valley, place, row_of


def site(built, name):
    return built.sites.name.tolist().index(name)


def metres(line):
    return pyproj.Geod(ellps="WGS84").geometry_length(line)


def test_a_catchment_holds_the_villages_that_a_facility_serves(outcome_at):
    outcome = outcome_at(180)
    far = catchment(outcome, site(outcome.built, "Far"))
    assert far.points.tolist() == [row_of("Far"), row_of("Ridge")]
    assert (far.people, far.gained, far.lost_without) == (520, 520, 520)
    assert far.outline.contains(shapely.Point(place("Ridge")))
    assert outcome.built.roads.name[far.roads].tolist() == ["Ridge Road"]
    rows = facility_table(outcome)[["facility", "status", "cost", "people", "gained"]]
    assert rows.to_numpy().tolist() == [
        ["Far", "new", 100, 520, 520],
        ["Clinic", "existing", 0, 800, 300],
    ]
    with pytest.raises(InputError, match="Mid is not open"):
        catchment(outcome, site(outcome.built, "Mid"))


def test_segments_that_join_up_are_one_project_by_road_name(outcome_at):
    outcome = outcome_at(320)
    assert project_table(outcome)[["name", "cost", "lost_without"]].to_numpy().tolist() == [
        ["Hill Road / Upper Lane", 50, 300],
        ["Ridge Road", 30, 120],
        ["Unnamed track near Marsh", 40, 50],
    ]
    names = outcome.built.roads.name.tolist()
    assert project_of(outcome, names.index("Upper Lane")).lost_points.tolist() == [row_of("Hill")]
    assert project_of(outcome, names.index("Main Road")) is None


@pytest.mark.slow
def test_losses_equal_those_of_evaluating_the_plan_without_the_item(haphazard):
    built, plan = haphazard.built, haphazard.plan
    sites, roads = set(plan.sites), set(plan.roads)
    projects = road_projects(haphazard)
    assert sorted(np.concatenate([each.segments for each in projects])) == sorted(roads)
    assert projects[0].lost_without > 0
    for project in projects[:12] + projects[-3:]:
        left = coverage(built.instance, sites, roads - set(project.segments))
        assert project.lost_without == plan.covered - left
    for new in haphazard.new_sites:
        left = coverage(built.instance, sites - {built.sites.node[new]}, roads)
        assert catchment(haphazard, new).lost_without == plan.covered - left


@pytest.mark.parametrize(
    ("village", "reason", "distance", "words"),
    [
        ("Hill", "covered", 1980, "Hill (300 people) is covered: Clinic is 2.0 km away, over 98"),
        ("Town", "covered", 1000, "covered today as well"),
        ("Marsh", "weak_roads", 790, "Upgrading it would cost 40."),
        ("Mid", "too_far", 4000, "A new facility at Mid (100) would cover it."),
        ("Ridge", "too_far", 8590, "at Far (100) would cover it, if weak roads were upgraded too"),
        ("Isle", "no_connection", None, "no budget covers it"),
        ("Lost", "off_network", None, "no road lies within the longest walk, 100 m"),
    ],
)
def test_a_village_has_a_route_or_a_reason(outcome_at, village, reason, distance, words):
    outcome = outcome_at(50)
    lon, lat = place(village)
    found = journey(outcome, nearest_point(outcome.built, lon + 0.001, lat))
    assert (found.reason, found.distance) == (reason, pytest.approx(distance, abs=5))
    assert words in found.text
    if distance:
        assert metres(found.route) == pytest.approx(distance, abs=5)
        assert found.route.coords[0] == pytest.approx((lon, lat))


def test_each_drawn_route_is_as_long_as_its_stated_distance(haphazard):
    for point in np.flatnonzero(haphazard.covered)[::9]:
        found = journey(haphazard, point)
        assert found.distance == haphazard.distance[point]
        assert metres(found.route) == pytest.approx(found.distance, abs=25)


def test_a_radius_in_minutes_gives_journeys_in_minutes():
    built = built_valley(radius="10min", speeds_kmh={"primary": 30})
    found = journey(Outcome(built), row_of("Mid"))
    assert found.distance == pytest.approx(8, abs=0.05)
    assert "Clinic is 8" in found.text
    assert " min" in found.text


def test_choices_are_listed_with_the_budgets_that_make_them(valley):
    summary = summarise(*valley, 220)
    sites = site_ranges(summary).set_index("name")
    assert sites["ranges"].to_dict() == {"Far": [(100, 320)], "Mid": [(250, 320)]}
    assert sites["in_plan"].to_dict() == {"Far": True, "Mid": False}
    projects = project_ranges(summary)
    assert projects["ranges"].tolist() == [
        [(50, 90), (150, 320)],
        [(130, 140), (180, 240), (280, 320)],
        [(40, 40), (90, 90), (220, 240), (320, 320)],
    ]
    assert projects.loc[1, "budgets"] == "150 and up; also 50 to 90"
    assert projects.loc[2, "budgets"] == "280 and up; on and off from 130"
    assert projects.loc[1, "share_of_budgets"] == 23 / 33


def test_districts_add_up_with_those_outside_any(outcome_at):
    columns = ["district", "people", "covered_today", "covered", "uncovered", "off_network"]
    assert district_table(outcome_at(150))[columns].to_numpy().tolist() == [
        ["West", 1050, 500, 800, 250, 0],
        ["East", 545, 0, 400, 120, 25],
        ["Outside any district", 70, 0, 0, 70, 0],
    ]


def test_sites_with_one_name_or_none_get_different_labels():
    twins = built_valley(names={"Mid": "Twin", "Far": "Twin", "Clinic": "Twin (2)"})
    assert sorted(site_labels(twins)) == ["Twin", "Twin (2)", "Twin (3)"]
    assert "Facility near Marsh" in site_labels(built_valley(names={"Clinic": ""}))


def test_those_behind_a_cut_point_are_those_that_networkx_cuts_off(haphazard):
    network = haphazard.built.network
    graph = nx.Graph(zip(network.road_u.tolist(), network.road_v.tolist(), strict=True))
    answers = []
    for node in sorted(nx.articulation_points(graph))[::25]:
        rest = graph.subgraph(nx.node_connected_component(graph, node) - {node})
        sides = sorted(network.demand[list(side)].sum() for side in nx.connected_components(rest))
        answers.append(dependence(haphazard, node).people)
        assert answers[-1] == sum(sides[:-1])
    assert any(answers)


def test_a_closed_junction_costs_access_to_those_who_pass_it(outcome_at):
    outcome = outcome_at(320)
    roads = outcome.built.roads
    (junction,) = set.intersection(
        *(
            {roads.u[roads.name == n][0], roads.v[roads.name == n][0]}
            for n in ("Hill Road", "Upper Lane")
        )
    )
    found = dependence(outcome, junction)
    assert (found.people, found.lose_access) == (300, 300)


def test_a_way_that_is_sought_nearby_is_as_short_as_any(haphazard, monkeypatch):
    monkeypatch.setattr(one_way, "FIRST_DEGREES", 0.002)  # a twentieth of the island
    built, usable = haphazard.built, haphazard.usable
    facilities = built.sites.node[haphazard.open_sites[:2]]
    shortest = way_finder(built).search(facilities, usable).distance
    homes = built.demand.node[built.demand.on_network][::20].tolist()
    for limit in (FAR - 1, int(np.median(shortest[homes]))):
        ways = [one_way.way_to(built, home, facilities, usable, limit) for home in homes]
        expected = [length if length <= limit else None for length in shortest[homes]]
        assert [way and way.steps.length.sum() for way in ways] == expected


def test_a_closure_that_is_searched_locally_cuts_off_whom_a_whole_search_does(haphazard):
    built, usable, finder = haphazard.built, haphazard.usable, way_finder(haphazard.built)
    facilities, count = built.sites.node[haphazard.open_sites], built.instance.node_count
    routes, random = finder.search(facilities, usable, built.radius), np.random.default_rng(0)
    travelled, lost = routes.last_road[routes.last_road >= 0], 0
    for size in 10 * [1, 3, 30]:
        closed = np.isin(np.arange(len(usable)), random.choice(travelled, size))
        after = finder.search(facilities, usable & ~closed, built.radius)
        expected = ((routes.facility >= 0) & (after.facility < 0))[:count]
        assert (finder.cut_off(routes, usable, closed, built.radius) == expected).all()
        lost += expected.sum()
    assert lost > 0
