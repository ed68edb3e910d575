import numpy as np
import pytest
from enumeration import optimum, random_case

import gridfolio
from benchmarks import printed_formation
from gridfolio.algorithms.outcome import Limits
from gridfolio.case.damaged_network import damaged_network
from gridfolio.papers.formation.printed import FIXES, solve_printed
from gridfolio.studies.formation.anneal import anneal
from gridfolio.studies.formation.greedy import AC, LINEAR
from gridfolio.studies.formation.method import Effort, restore
from gridfolio.studies.formation.plans import obeys_linear_flow
from gridfolio.studies.formation.switching import fewest_lines


@pytest.mark.parametrize("seed", range(40))
def test_equals_enumeration(seed):
    case = random_case(seed, compulsory=seed % 4 == 0)
    answer, best = gridfolio.solve("formation", case, gap=0, ac_repair=False), optimum(case)
    if best is None:
        assert (answer.status, answer.objective) == ("infeasible", None)
    else:
        assert answer.status == "optimal"
        assert answer.objective == pytest.approx(best, rel=1e-5, abs=1e-9)
        loads = answer.tables["loads"]
        assert (loads.weight * loads.served_mw).sum() == pytest.approx(answer.objective)


@pytest.mark.parametrize("seed", range(100, 112))
def test_the_printed_model_with_its_fixes_equals_enumeration(seed):
    case = random_case(seed, compulsory=True)
    case["damage"]["closed_lines"] = []
    for load in case["loads"]:
        load["q_mvar"] = abs(load["q_mvar"])
    net, best = damaged_network(gridfolio.read_case(case)), optimum(case)
    for found in (solve_printed(net, FIXES, Limits()), printed_formation.solve_printed(net, Limits())):
        assert found.objective == (None if best is None else pytest.approx(best, rel=1e-5))


@pytest.mark.parametrize("seed", range(200, 212))
def test_the_default_plan_passes_ac_and_keeps_the_linear_bound(seed):
    case = random_case(seed)
    answer = gridfolio.solve("formation", case)
    assert answer.ac["passed"]
    assert answer.objective <= answer.bound * (1 + 1e-9) == pytest.approx(optimum(case), rel=1e-5)
    assert (answer.status == "optimal") == (answer.gap is not None and answer.gap <= 1.1e-6)


@pytest.mark.parametrize("seed", range(300, 308))
def test_annealing_alone_gives_a_sound_plan_and_the_knapsack_a_true_bound(seed):
    case = random_case(seed, buses=7, curtailable=False)
    net = damaged_network(gridfolio.read_case(case))
    found, best = restore(net, Limits(), Effort(restarts=4, moves=5000, nodes=0, full_nodes=0)), optimum(case)
    assert obeys_linear_flow(net, found.plan)
    assert 0.9 * best <= found.outcome.objective <= best + 1e-6 <= found.outcome.bound + 2e-6


def test_a_unit_that_is_exactly_full_still_gets_its_ac_flow(chain):
    chain["damage"], chain["units"] = {}, [{"name": "a", "bus": 1, "p_max_mw": 0.3, "q_max_mvar": 1}]
    chain["loads"] = [{"bus": 2, "p_mw": 0.1}, {"bus": 3, "p_mw": 0.2}]  # In floats, a hair above 0.3.
    net = damaged_network(gridfolio.read_case(chain))
    values = [
        net.value(anneal(net, level, np.random.default_rng(0), Limits(), restarts=1, moves_each=500, enough=np.inf))
        for level in (LINEAR, AC)
    ]
    assert values == pytest.approx([0.3, 0.2])


def test_repair_leaves_room_for_losses(chain):
    chain["damage"], chain["units"] = {}, chain["units"][:1]
    linear, repaired = (gridfolio.solve("formation", chain, ac_repair=on) for on in (False, True))
    assert (linear.objective, linear.ac["passed"]) == (pytest.approx(1.9), False)
    assert repaired.ac["passed"] and repaired.status == "stopped"
    assert repaired.objective == pytest.approx(1.9 - 2 * linear.tables["ac"].loss_mw[0], abs=1e-5)


def test_fewest_lines_keeps_the_value_and_energises_idle_buses(chain):
    chain["damage"], chain["loads"], chain["units"] = {}, chain["loads"][:1], chain["units"][:1]
    net = damaged_network(gridfolio.read_case(chain))
    start = restore(net, Limits(), Effort.for_size(3)).plan
    plan, outcome = fewest_lines(net, start, Limits())
    assert (len(net.opened(start)), outcome.objective, net.value(plan)) == (1, 0, net.value(start))


def test_an_unreachable_compulsory_load_is_named(chain):
    chain["units"].pop()
    chain["damage"] |= {"closed_loads": [3], "compulsory": True}
    answer = gridfolio.solve("formation", chain)
    assert answer.status == "infeasible"
    assert "compulsory load at bus 3" in answer.message


def test_a_spent_time_limit_gives_a_plan_and_a_true_bound():
    case = random_case(1)
    answer = gridfolio.solve("formation", case, time_limit=1e-9)
    assert answer.status == "stopped" and "time limit" in answer.message
    assert answer.objective <= optimum(case) <= answer.bound
