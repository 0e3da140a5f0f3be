import numpy as np
import pulp
import pytest

import reachplan
from reachplan.building.builder import build
from reachplan.model.blocks import find_blocks
from reachplan.model.errors import InputError
from reachplan.read.examples import EXAMPLES, load_example
from reachplan.resources import DATA
from reachplan.solve.engine import solve
from reachplan.solve.options import SolveOptions


@pytest.mark.parametrize("name", EXAMPLES)
@pytest.mark.slow
def test_an_example_buys_both_sites_and_roads(name):
    built = build(load_example(name))
    curve = solve(built.instance, SolveOptions(time_limit=2, workers=1)).curve
    today, best = curve.plans[0], curve.plans[-1]
    assert best.sites
    assert best.roads
    assert 0 < 2 * today.covered < best.covered
    assert not built.warnings
    assert any("GeoNames" in str(credit) for credit in built.credits)
    assert any("illustrative" in note for note in built.scenario.illustrative)


def test_each_island_of_zeeland_is_one_block():
    built = build(load_example("zeeland-overview"))
    roads = built.roads
    road_block = find_blocks(built.network).road_block
    crossing = np.array([" – " not in name for name in roads.name[~roads.is_walk]])
    assert len(set(roads.name[~roads.is_walk][crossing])) == 6
    assert len(set(road_block[~crossing])) == 6  # Sint Philipsland is a single town
    assert set(road_block[crossing]).isdisjoint(road_block[~crossing])
    assert "schematic" in built.scenario.name


def test_the_examples_are_small():
    assert sum(file.stat().st_size for name in EXAMPLES for file in (DATA / name).iterdir()) < 2e6


def test_an_unknown_example_lists_the_known():
    with pytest.raises(InputError, match="nauru, zeeland-overview"):
        load_example("../nauru")


@pytest.mark.slow
def test_zeeland_on_its_defaults_fills_block_tables_through_pulp_and_cbc(tmp_path, monkeypatch):
    solvers, solve_problem = [], pulp.LpProblem.writeMPS

    def noting(problem, *arguments, **options):
        solvers.append(problem)
        return solve_problem(problem, *arguments, **options)

    monkeypatch.setattr(pulp.LpProblem, "writeMPS", noting)
    study = reachplan.plan(example="zeeland-overview", time_limit=600, progress=False)
    assert study.status == "optimal"
    assert len(solvers) >= study.statistics["cbc_solves"] > 0
    tables = [each for each in study.statistics["components"] if each["settled"]]
    assert any(each["technique"] == "block table by CBC" for each in tables)
