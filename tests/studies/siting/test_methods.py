from itertools import product

import networkx as nx
import numpy as np
import pytest
from enumeration import optimum, random_case

import gridfolio
from gridfolio.algorithms.outcome import Limits
from gridfolio.case.damaged_network import NONE
from gridfolio.studies.formation.method import Effort
from gridfolio.studies.formation.plans import attached, obeys_linear_flow
from gridfolio.studies.siting.heuristic import cells, partition_and_dispatch
from gridfolio.studies.siting.method import place
from gridfolio.studies.siting.pooled import pool
from gridfolio.studies.siting.problem import problem

EXACT = {"gap": 0, "ac_repair": False}


def uncertain_case(seed, buses=4, curtailable=False):
    """A random case, whose damage is one of two scenarios."""
    case, rng = random_case(seed, buses, curtailable), np.random.default_rng(seed)
    first = case.pop("damage")
    del first["compulsory"]
    lost = rng.permutation([line["name"] for line in case["network"]["lines"]])[:3].tolist()
    chance = rng.uniform(0.2, 0.8)
    second = {"open_lines": lost, "closed_lines": [], "open_loads": [], "closed_loads": []}
    return case | {"siting": {"scenarios": [first | {"probability": chance}, second | {"probability": 1 - chance}]}}


def expected_optimum(case, units):
    """The weighted mean of each scenario's own optimum, by brute force."""
    return sum(
        scenario["probability"] * optimum(case | {"units": units, "damage": scenario | {"compulsory": False}})
        for scenario in case["siting"]["scenarios"]
    )


def standing(case, sites):
    return [unit | {"mobile": False, "bus": bus} for unit, bus in zip(case["units"], sites, strict=True)]


def best_siting(case, buses=4):
    choices = [range(1, buses + 1) if unit.get("mobile") else [unit["bus"]] for unit in case["units"]]
    return max(expected_optimum(case, standing(case, sites)) for sites in product(*choices))


@pytest.mark.parametrize("seed", range(10))
def test_equals_enumeration_and_lies_between_the_heuristic_and_foresight(seed):
    case = uncertain_case(seed, curtailable=seed % 3 == 0)
    found = gridfolio.solve("siting", case, method="milp" if seed % 2 else "search", **EXACT)
    assert found.status == "optimal"
    assert found.objective == pytest.approx(best_siting(case), rel=1e-5)
    at_its_sites = expected_optimum(case, standing(case, found.tables["sites"].bus))
    assert found.objective == pytest.approx(at_its_sites, rel=1e-5)

    posed = problem(gridfolio.read_case(case))
    pooled = pool(posed, with_network=True, limits=Limits())
    plans, stopped = partition_and_dispatch(posed, pooled.sites(np.random.default_rng(0)), Limits())
    assert not stopped and all(map(obeys_linear_flow, posed.grids, plans))
    assert posed.value(plans) - 1e-5 <= found.objective <= expected_optimum(case, case["units"]) + 1e-5
    assert found.objective - 1e-5 <= pooled.outcome.objective <= pool(posed, False, Limits()).outcome.objective + 1e-5


@pytest.mark.parametrize("seed", range(20, 24))
@pytest.mark.parametrize("copies", [0, 1, 2])
def test_one_scenario_or_copies_of_it_give_the_formation_optimum(seed, copies):
    case = random_case(seed, buses=5)
    best = gridfolio.solve("formation", case, **EXACT).objective
    if copies:
        damage = {key: lost for key, lost in case.pop("damage").items() if key != "compulsory"}
        case["siting"] = {"scenarios": [damage | {"probability": 1 / copies}] * copies}
    assert gridfolio.solve("siting", case, **EXACT).objective == pytest.approx(best, rel=1e-5)


@pytest.mark.parametrize("seed", range(30, 33))
def test_the_search_without_a_milp_gives_sound_plans_and_a_true_bound(seed):
    case = uncertain_case(seed)
    posed, best = problem(gridfolio.read_case(case)), best_siting(case)
    found = place(posed, Limits(), Effort(restarts=2, moves=5000, nodes=0, full_nodes=0))
    assert 0.9 * best <= posed.value(found.plans) <= best + 1e-6 <= found.outcome.bound + 2e-6
    for grid, plan in zip(posed.grids, found.plans, strict=True):
        assert obeys_linear_flow(grid, plan) and (plan.site == found.site)[plan.running].all()
        assert (attached(grid, plan).island == plan.island).all()


@pytest.mark.parametrize("seed", range(10))
def test_cells_are_connected_hold_their_units_and_keep_stuck_lines_whole(seed):
    posed = problem(gridfolio.read_case(random_case(seed, buses=20)))
    grid, site = posed.first, posed.random_sites(np.random.default_rng(seed))
    label = cells(grid, site)
    assert (label[grid.lines.start] == label[grid.lines.end])[grid.lines.stuck].all()
    assert ((label != NONE) == np.isin(grid.piece, grid.piece[site])).all()
    for unit in np.unique(label[label != NONE]):
        assert label[site[unit]] == unit and nx.is_connected(grid.graph.subgraph(np.flatnonzero(label == unit)))
    if not grid.lines.stuck.any():
        hops = [nx.shortest_path_length(grid.graph, bus) for bus in site.tolist()]
        for bus in np.flatnonzero(label != NONE):
            assert label[bus] == np.argmin([each.get(bus, np.inf) for each in hops])
