"""Projects, and what follows from the fields of an instance."""

import random
from dataclasses import dataclass, field, fields, replace

import numpy as np
import pytest

from reachplan.model.curve import Curve
from reachplan.model.errors import InputError
from reachplan.model.evaluate import Evaluator
from reachplan.model.files import instance_from_json, instance_to_json
from reachplan.model.instance import PROJECTS, Instance, column, left_out
from tests.brute_force import (
    coverage,
    make_instance,
    projects_of,
    random_instance,
    with_random_projects,
)

NODES = [(0, 0), (5, None), (7, None), (1, 4)]
ROADS = [(0, 1, 1, 2, 8), (1, 2, 1, 3, 8), (2, 3, 1, 0, 8), (0, 3, 9, 1)]
LINE = make_instance(NODES, ROADS, radius=2, budget=9)


@dataclass(frozen=True, eq=False, kw_only=True)
class Tolled(Instance):
    """An instance with fields that no code has heard of."""

    road_toll: np.ndarray = field(
        default_factory=left_out, metadata=column("road", feature="tolls")
    )
    season: int = 0


def tolled(instance, **more):
    return Tolled(**{f.name: getattr(instance, f.name) for f in fields(instance)}, **more)


def test_one_road_brings_its_project_but_not_the_free_roads_in_it():
    plan = Evaluator(LINE).plan([], [1])
    assert (plan.cost, plan.covered, plan.roads) == (5, 12, (0, 1))
    assert Evaluator(LINE).plan([], [2]).cost == 0
    assert LINE.with_built([], [0]).road_cost.tolist() == [0, 0, 0, 1]
    assert LINE.features == {PROJECTS}


def test_a_project_in_use_is_kept_whole():
    near = replace(LINE, radius=1)
    assert Evaluator(near).in_use([], [0, 3])[1].tolist() == [0, 1]


def test_a_project_beyond_the_budget_adds_nothing_to_the_first_bound():
    assert Curve(replace(LINE, site_cost=[0, -1, -1, -1], budget=4)).is_proven()


def test_plans_with_projects_agree_with_another_algorithm():
    for seed in range(200):
        instance, rng = with_random_projects(random_instance(seed), seed), random.Random(seed)
        asked = {road for road in range(instance.road_count) if rng.random() < 0.3}
        whole = set().union(*(project for project in projects_of(instance) if project & asked))
        plan = Evaluator(instance).plan([], asked)
        assert (set(plan.roads), plan.covered) == (whole, coverage(instance, (), whole))
        assert plan.cost == instance.road_cost[list(whole)].sum()


def test_projects_survive_json_and_are_left_out_where_there_are_none():
    document = instance_to_json(LINE)
    assert [road.get("project", "none") for road in document["roads"]] == [8, 8, 8, "none"]
    assert instance_from_json(document).fingerprint == LINE.fingerprint


@pytest.mark.parametrize("project", [-1, 1.5, "a", True, []])
def test_a_project_must_be_a_whole_number(project):
    document = instance_to_json(LINE)
    document["roads"][1]["project"] = project
    with pytest.raises(InputError, match=r'"project" of roads\[1\] must be a whole number'):
        instance_from_json(document)


def test_a_column_of_the_wrong_length_is_named():
    with pytest.raises(InputError, match="Every road needs one road project"):
        replace(LINE, road_project=[1, 1])


def test_the_fingerprint_without_projects_is_the_first_releases():
    plain = replace(LINE, road_project=())
    assert plain.fingerprint == "62fe8bc6997c6f10fbcc17155428884d45cccd6376fa1886f05a270a01ef77df"
    assert plain.features == set()


def test_every_field_but_the_ids_changes_the_fingerprint():
    instance = tolled(LINE)
    assert instance.fingerprint == LINE.fingerprint
    for each in fields(instance):
        if each.name not in ("node_ids", "site_group"):  # a group of one size is no group
            value = getattr(instance, each.name)
            other = np.append(value[:-1], abs(value[-1] - 1)) if np.ndim(value) else value + 1
            assert replace(instance, **{each.name: other}).fingerprint != instance.fingerprint


def test_a_new_field_is_a_feature_and_survives_subsets_and_extensions():
    instance = tolled(LINE, road_toll=[1, 2, 3, 4], season=2)
    assert instance.features == {PROJECTS, "tolls", "season"}
    smaller = instance.subset(np.array([1, 2, 3]), np.array([1, 2]))
    larger = smaller.extended(nodes=1, roads=1, road_u=0, road_v=3)
    assert (larger.road_toll.tolist(), larger.season) == ([2, 3, 0], 2)
    assert larger.road_cost.tolist() == [5, 0, 0]  # the project's whole cost
    assert larger.site_cost.tolist() == [-1, -1, 4, -1]
