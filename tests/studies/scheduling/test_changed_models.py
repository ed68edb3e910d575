"""Schedules whose model a user has changed, against closed forms and an LP that shares no code with the library."""

import cvxpy as cp
import numpy as np
import pytest
from equations import assert_accounted_for
from schedules import feeder_case, optimum, random_case
from scipy.optimize import linprog

import gridfolio as gf
from gridfolio import resources
from gridfolio.components import add_cvar
from gridfolio.studies.islanding import formulation as islanding
from gridfolio.studies.risk import formulation as risk

SITE = {
    "format": 1,
    "load_mw": [1.0, 1.4, 2.1, 1.2],
    "grid": {"price_per_mwh": [30, 20, 90, 40], "outage_steps": [2], "import_mw": 1.3},
    "units": [{"name": "engine", "p_max_mw": 2.5, "cost_per_mwh": 70}],
}


def test_each_numbered_equation_of_both_papers_is_stated_or_listed():
    line = {"r_ohm": 0.1, "x_ohm": 0.1, "limit_mw": 5}
    store = {"energy_mwh": 1, "power_mw": 0.5, "min_mwh": 0.1, "initial_mwh": 0.5, "min_power_mw": 0.01}
    everything = SITE | {
        "network": {"nominal_kv": 11, "lines": [line | {"from": a, "to": b} for a, b in ((1, 2), (2, 3), (3, 1))]},
        "loads": [{"bus": 2, "p_mw": 1}],
        "units": [SITE["units"][0] | {"ramp_mw_per_h": 2}],
        "renewables": [{"name": "wind", "available_mw": 0.2}],
        "storage": [store | {"name": "battery"}],
        "vehicles": [store | {"name": "car"}],
        "shifting": {"share_out": 0.1, "share_in": 0.1},
        "retail": {"price_per_mwh": 100},
        "response": {"participation": 0.3, "reserve_share": 0.5},
    }
    assert_accounted_for(islanding, [gf.build("islanding", everything)], "(1)-(36)")
    assert_accounted_for(risk, [gf.build("risk", everything)], "(1)-(65)")


@pytest.mark.parametrize("study", ["islanding", "risk"])
def test_an_unchanged_model_gives_the_answer_of_solve_and_its_values_match_the_tables(study):
    case = gf.read_case(resources.DATA / study / "case/case.yml")
    model = gf.build(study, case, ac_repair=False)
    built, solved = model.solve(), gf.solve(study, case, ac_repair=False)
    assert built.objective == solved.objective and built.tables["dispatch"].equals(solved.tables["dispatch"])
    assert {name: term.shape for name, term in model.variables.items()} == {
        k: v.shape for k, v in solved.values.items()
    }
    for name, rows in solved.tables["dispatch"].groupby("name"):
        assert solved.values[f"{name}.p_mw"].ravel() == pytest.approx(rows.p_mw, abs=1e-6)
    assert set(solved.duals) == set(model.constraints)


@pytest.mark.parametrize("seed", range(4))
def test_a_new_source_counts_in_the_adequacy_cuts(seed):
    """A free source is a renewable by another name, whose optimum brute force knows."""
    fields = random_case(seed)
    [wind] = fields["renewables"]
    wind["available_mw"] = (2 + np.array(wind["available_mw"])).tolist()
    model = gf.build("islanding", fields | {"renewables": []}, gap=0)
    model.add_injection("cell", model.add_variable("cell.p_mw", upper=wind["available_mw"]))
    answer = model.solve()
    assert answer.status == "optimal" and answer.objective == pytest.approx(optimum(fields), abs=1e-5)


def test_a_cap_across_fifty_scenarios():
    fields = SITE | {"grid": {"price_per_mwh": [30, 80, 90, 75]}, "uncertainty": {"scenarios": 50, "price_error": 0.2}}
    model = gf.build("islanding", fields, gap=1e-7)
    model.add_constraint("co2_cap", model.expected(0.7 * model.variables["engine.p_mw"] * model.step_hours) <= 1.5)
    answer = model.solve()
    balance = answer.tables["balance"]
    chance = model.probability[balance.scenario]
    lp = linprog(chance * (70 - balance.price_per_mwh), [0.7 * chance], [1.5], bounds=(0, 2.5))
    assert len(model.probability) == 50 and answer.status == "optimal"
    assert answer.objective == pytest.approx(lp.fun + chance @ (balance.price_per_mwh * balance.load_mw))
    assert answer.duals["co2_cap"] == pytest.approx(-lp.ineqlin.marginals[0]) and answer.duals["co2_cap"] > 1


def test_a_pump_fills_the_cheapest_steps_and_its_duals_are_prices():
    model = gf.build("islanding", SITE)
    model.add_constraint("run", model.variables["engine.on"] == 1)
    pump = model.add_variable("pump.p_mw", upper=0.4)
    model.add_injection("pump", -pump)
    model.add_constraint("water", pump.sum(axis=1) * model.step_hours >= 0.35)
    model.add_cost("pump wear", 4 * pump * model.step_hours)
    answer = model.solve()
    assert answer.values["pump.p_mw"] == pytest.approx(np.array([[0.3, 0, 0, 0.05]]))
    assert answer.objective == pytest.approx(gf.solve("islanding", SITE).objective + 0.3 * 34 + 0.05 * 44)
    assert answer.duals["water"] == pytest.approx([44])
    assert answer.duals["balance"] == pytest.approx(np.array([[40, 70, 70, 40]]))
    assert answer.duals["grid.import_limit"][0, [0, 1, 3]] == pytest.approx([10, 50, 0])
    assert answer.tables["costs"].expected.sum() == pytest.approx(answer.objective)


def test_a_quadratic_fuel_curve():
    model = gf.build("islanding", SITE | {"grid": {"price_per_mwh": 100}}, gap=1e-7)
    model.add_cost("curve", 10 * cp.square(model.variables["engine.p_mw"]))
    answer = model.solve()
    assert answer.values["engine.p_mw"] == pytest.approx(np.full((1, 4), 1.5), abs=1e-2)
    assert answer.objective == pytest.approx(100 * 5.7 - 4 * 22.5, abs=1e-3)


@pytest.mark.parametrize(
    ("name", "looser"),
    [
        ("grid.import_limit", {"grid": {"price_per_mwh": [30, 20, 90, 40]}}),
        ("engine.max_output", {"units": [{"name": "engine", "p_max_mw": 99, "cost_per_mwh": 70}]}),
    ],
)
def test_removing_a_limit_equals_loosening_it(name, looser):
    fields = SITE | {"units": [SITE["units"][0] | {"p_max_mw": 0.2}]}
    fields["grid"] = {"price_per_mwh": [30, 20, 90, 40], "import_mw": 1.3, "export_mw": 0}
    model = gf.build("islanding", fields)
    model.remove_constraint(name)
    looser = {"grid": fields["grid"] | {"import_mw": None}} if "grid" in looser else looser
    assert model.solve().objective == pytest.approx(gf.solve("islanding", fields | looser).objective)
    assert model.solve().objective < gf.solve("islanding", fields).objective / 2


def test_an_added_cost_counts_in_cvar_and_lowers_the_profit():
    fields = SITE | {"retail": {"price_per_mwh": 100}, "uncertainty": {"scenarios": 4, "load_error": 0.1}}
    model, plain = gf.build("risk", fields, beta=2), gf.solve("risk", fields, beta=2)
    model.add_cost("rent", 10)
    assert model.solve().objective == pytest.approx(plain.objective - 10 - 2 * 10, rel=1e-6)


@pytest.mark.parametrize("meshed", [False, True])
def test_changes_hold_through_the_ac_repair(meshed):
    fields = feeder_case(1, meshed=meshed)
    model, name = gf.build("islanding", fields, foresight=False), fields["units"][0]["name"]
    bus, used = fields["loads"][-1]["bus"], gf.solve("islanding", fields, foresight=False).values[f"{name}.p_mw"]
    cap = 0.8 * model.probability @ used.sum(axis=1)
    model.add_constraint("fuel", model.expected(model.variables[f"{name}.p_mw"]) <= cap)
    pump = model.add_variable("pump.p_mw", upper=0.05)
    model.add_injection("pump", -pump, bus=bus)
    model.add_constraint("water", pump.sum(axis=1) >= 0.08)
    answer = model.solve()
    supply, balance = answer.tables["dispatch"].groupby(["scenario", "step"]).p_mw.sum(), answer.tables["balance"]
    assert answer.ac["passed"] and balance.loss_mw.max() > 1e-3 and answer.bound <= answer.objective
    assert supply.to_numpy() == pytest.approx(balance.served_mw + balance.loss_mw, abs=1e-6)
    assert model.probability @ answer.values[f"{name}.p_mw"].sum(axis=1) == pytest.approx(cap, rel=1e-5)
    assert answer.values["pump.p_mw"].sum(axis=1).min() >= 0.08 - 1e-6 and answer.duals["fuel"] > 0


def far_load(**network):
    lines = [{"from": 1, "to": 2, "r_ohm": 4, "x_ohm": 2, "limit_mw": 1.5}]
    fields = {"format": 1, "steps": 2, "grid": {"price_per_mwh": [50, 80]}, "loads": [{"bus": 2, "p_mw": 1}]}
    return fields | {"network": {"nominal_kv": 11, "lines": lines} | network}


def test_a_nodal_price_includes_the_losses():
    model, answer = gf.build("islanding", far_load()), gf.solve("islanding", far_load())
    model.add_injection("more", [0, -1e-3], bus=2)
    assert answer.duals["balance"].shape == (1, 2, 2) and answer.duals["balance"][0, 1, 1] > 1.05 * 80
    assert answer.duals["balance"][0, 1, 1] == pytest.approx((model.solve().objective - answer.objective) / 1e-3, 1e-3)


def test_the_networks_limits_can_be_removed():
    model = gf.build("islanding", far_load(voltage_pu=[0.99, 1.01]))
    assert model.solve().values["load.shed_mw"].min() > 0.5
    model.remove_constraint("network.voltage_limits")
    assert model.solve().objective == pytest.approx(gf.solve("islanding", far_load()).objective, rel=1e-6)
    with pytest.raises(gf.InputError, match="cannot be removed"):
        model.remove_constraint("balance")
    with pytest.raises(gf.InputError, match="there is no bus 7"):
        model.add_injection("x", 1, bus=7)


def test_changes_that_conflict_are_named_as_the_cause():
    model = gf.build("islanding", SITE)
    model.add_constraint("too much", model.variables["engine.p_mw"] >= 3)
    answer = model.solve()
    assert answer.status == "infeasible" and "changed model" in answer.message and not answer.values


def test_assets_may_carry_the_librarys_own_names():
    units = [SITE["units"][0] | {"name": name} for name in ("grid", "load", "network")]
    answer = gf.solve("islanding", SITE | {"units": units})
    assert answer.objective == pytest.approx(gf.solve("islanding", SITE).objective)
    assert answer.values["main grid.p_mw"][0, 0] == pytest.approx(1)


def test_a_users_cvar_counts_in_the_objective():
    model = gf.build("islanding", SITE | {"uncertainty": {"scenarios": 4, "load_error": 0.1}})
    add_cvar(model, alpha=0.999, beta=2)
    answer = model.solve()
    cost = answer.tables["scenarios"].cost
    assert answer.objective == pytest.approx(model.probability @ cost + 2 * cost.max())
