"""The public model of `formation`, and changes to it, against brute force and closed forms."""

from copy import deepcopy

import numpy as np
import pytest
from enumeration import optimum, random_case
from equations import assert_accounted_for

import gridfolio
from gridfolio.algorithms.outcome import Limits
from gridfolio.case.damaged_network import damaged_network
from gridfolio.errors import InputError, SolverError
from gridfolio.model.solution import optimise
from gridfolio.studies.formation import formulation, method
from gridfolio.studies.formation.milps import SETTINGS

EXACT = {"gap": 0, "ac_repair": False}


def build(case, **parameters):
    return gridfolio.build("formation", case, **EXACT | parameters)


@pytest.fixture
def radial(chain):
    """One unit of 0.5 MW, for a load of 0.3 MW at weight 5 and a curtailable one of 0.4 MW at weight 2."""
    return chain | {"damage": {}, "units": chain["units"][:1]}


def test_every_equation_is_accounted_for(chain):
    assert_accounted_for(formulation, [build(chain)], "(6.1)-(6.27)")
    assert "b == sum(c)" in build(chain).equations().set_index("name").code["lines.state"]


@pytest.mark.parametrize("seed", range(16))
def test_the_formulation_has_the_tuned_optimum_and_its_values_fit_the_tables(seed):
    model = build(random_case(seed, compulsory=seed % 4 == 0), voltage_rise=seed % 3 == 0)
    tuned, stated = model.solve(), optimise(model, Limits(settings=SETTINGS)).outcome
    assert stated.objective == (None if tuned.objective is None else pytest.approx(tuned.objective, rel=1e-5))
    if tuned.objective is not None:
        tables, values = tuned.tables, tuned.values
        live = tables["buses"].unit.notna().to_numpy()
        assert values["buses.voltage_pu"][live] == pytest.approx(tables["buses"].voltage_pu[live].to_numpy())
        assert values["loads.served_mw"] == pytest.approx(tables["loads"].served_mw.to_numpy())
        assert values["lines.p_mw"] == pytest.approx(tables["lines"].p_mw.to_numpy(float), abs=1e-6)
        assert [values["A.p_mw"], values["B.p_mw"]] == pytest.approx(tables["units"].p_mw.tolist(), abs=1e-6)


@pytest.mark.parametrize("seed", range(20, 26))
def test_a_cap_on_a_unit_equals_a_smaller_unit(seed):
    model, case = build(random_case(seed)), random_case(seed)
    model.add_constraint("cap", model.variables["A.p_mw"] <= 0.25)
    case["units"][0]["p_max_mw"] = 0.25
    answer = model.solve()
    assert (answer.status, answer.objective) == ("optimal", pytest.approx(optimum(case), rel=1e-5))


@pytest.mark.parametrize("seed", range(30, 36))
def test_removed_limits_equal_a_case_without_them(seed):
    model, case = build(random_case(seed)), random_case(seed)
    for name in ("lines.limit_mw", "A.p_max"):
        model.remove_constraint(name)
    case["units"][0]["p_max_mw"] = 100
    for line in case["network"]["lines"]:
        line.pop("limit_mw", None)
    assert model.solve().objective == pytest.approx(optimum(case), rel=1e-5)


@pytest.mark.parametrize("seed", range(40, 46))
def test_a_fixed_draw_equals_a_worthless_stuck_load(seed):
    case = random_case(seed)
    case["loads"] = [load for load in case["loads"] if load["bus"] != 3]
    case["damage"] |= {"open_loads": [], "closed_loads": []}
    model, twin = build(case), deepcopy(case)
    model.add_injection("pump", -0.2, bus=3, mvar=-0.05)
    twin["loads"].append({"bus": 3, "p_mw": 0.2, "q_mvar": 0.05, "weight": 0})
    twin["damage"]["closed_loads"] = [3]
    assert model.solve().objective == pytest.approx(optimum(twin), rel=1e-5)


def test_a_new_source_feeds_only_a_live_bus_and_counts_in_the_ac_check(radial):
    model = build(radial)
    solar = model.add_variable("solar.p_mw")
    model.add_constraint("sun", solar <= 0.15)
    model.add_injection("solar", solar, bus=3)
    model.add_cost("wear", 0.5 * solar)
    answer = model.solve()
    assert answer.objective == pytest.approx(5 * 0.3 + 2 * 0.35 - 0.5 * 0.15)
    assert answer.tables["injections"].p_mw[0] == answer.values["solar.p_mw"] == pytest.approx(0.15)
    assert answer.tables["ac"].p_mw[0] == pytest.approx(0.5, abs=1e-3)
    assert answer.duals["sun"] == pytest.approx(2 - 0.5)

    model = build(radial | {"damage": {"open_lines": ["b"]}})
    model.add_injection("solar", model.add_variable("solar.p_mw", upper=1), bus=3)
    model.add_injection("pump", -(pump := model.add_variable("pump.p_mw", upper=1)), bus=3)
    model.add_cost("water", -pump)
    assert model.solve().objective == pytest.approx(5 * 0.3)


def test_duals_equal_a_perturbation(radial):
    answer, more = build(radial).solve(), build(radial)
    more.add_injection("extra", -0.01, bus=2)
    assert answer.duals["balance"][1] == pytest.approx((answer.objective - more.solve().objective) / 0.01)
    radial["units"][0]["p_max_mw"] += 0.01
    gain = build(radial).solve().objective - answer.objective
    assert gain > 0 and answer.duals["fixed.p_max"][0] == pytest.approx(gain / 0.01)


@pytest.mark.parametrize("fault", ["unit MW", "unit Mvar", "low voltage", "line overload"])
def test_the_ac_repair_keeps_the_change_and_loses_little(radial, fault):
    unit, line = radial["units"][0], radial["network"]["lines"][0]
    unit["p_max_mw"] = 0.5 if fault == "unit MW" else 5
    unit["q_max_mvar"] = 0.15 if fault == "unit Mvar" else 5
    line |= {"low voltage": {"r_ohm": 15}, "line overload": {"limit_mva": 0.5}}.get(fault, {})
    answers = []
    for repair in (False, True):
        model = build(radial, ac_repair=repair)
        model.add_constraint("priority", model.variables["loads.served_mw"][1] >= 0.3)
        model.add_constraint("half", model.variables["loads.on"][0] == 0)
        model.add_injection("pump", -0.15, bus=2, mvar=-0.06)
        answers.append(model.solve())
    linear, repaired = answers
    assert linear.tables["ac"].faults[0] == fault and repaired.ac["passed"]
    assert 0.6 - 1e-9 <= repaired.objective < linear.objective == pytest.approx(repaired.bound)
    assert repaired.status == "stopped" and repaired.tables["loads"].served_mw[0] == 0


def test_a_change_that_leaves_no_plan_is_reported(radial):
    for floor, status in ((0.6, "infeasible"), (0.5, "stopped")):  # The second leaves no room for losses.
        model = build(radial, ac_repair=True)
        model.add_constraint("floor", model.variables["loads.served_mw"].sum() >= floor)
        answer = model.solve()
        assert (answer.status, answer.objective) == (status, None) and "no plan" in answer.message


def test_a_change_that_rules_out_the_tuned_islands_gets_others(radial):
    model = build(radial)
    model.add_constraint("fire", model.variables["fixed.island"][2] == 0)
    answer = model.solve()
    assert (answer.status, answer.objective) == ("optimal", pytest.approx(5 * 0.3))
    assert answer.tables["lines"].state.tolist() == ["closed", "opened"]


def test_misuse_is_named(radial):
    model = build(radial)
    with pytest.raises(InputError, match="needs one value"):
        model.add_injection("solar", np.ones(3), bus=2)
    model.add_injection("solar", 0.1)
    with pytest.raises(InputError, match="give it a `bus`"):
        model.solve()
    model = build(radial)
    model.add_injection("source", model.add_variable("source.p_mw"), bus=2)
    model.add_injection("sink", -model.add_variable("sink.p_mw"), bus=3)
    with pytest.raises(InputError, match="without limit"):
        model.solve()


def test_a_plan_that_beats_the_bound_is_an_error(radial):
    net = damaged_network(gridfolio.read_case(radial))
    best = method._Progress(net, Limits())
    best.bound = 1.0
    with pytest.raises(SolverError, match="beats the bound"):
        best.offer("a plan", method.restore(net, Limits(), method.Effort.for_size(3)).plan)
