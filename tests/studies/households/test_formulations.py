"""The three formulations: against their source, the tuned methods, and plain enumeration of changed models."""

import subprocess
import sys
from importlib import import_module
from itertools import product

import cvxpy as cp
import numpy as np
import pytest
from equations import assert_accounted_for

import gridfolio as gf
from gridfolio.algorithms.outcome import Limits
from gridfolio.components.meters import add_meters
from gridfolio.components.tariffs import bill
from gridfolio.errors import InputError
from gridfolio.model import Model
from gridfolio.model.solution import optimise
from gridfolio.scenarios.tree import Tree
from gridfolio.studies.households.anneal import anneal
from gridfolio.studies.households.changed import solution_at
from gridfolio.studies.households.scheduler import Effort, NoSchedule, by_milp, schedule
from tests.studies.households.test_scheduler import STEPS, small_home

STUDIES = ("minimax", "aggregation", "genminimax")
BASE = {"a": np.array([3.0, 2, 5, 4]), "b": np.array([1.0, 4, 2, 2])}
TOU = np.array([0.05, 0.2, 0.12, 0.07])
ZONES = [{"up_to_kw": 7, "rate_per_kwh": 0.04}, {"up_to_kw": 12, "rate_per_kwh": [0.05, 0.06, 0.07, 0.08]}]


def case(study, **tariff):
    car = {"name": "car", "power_kw": 2, "duration_h": 2, "first_step": 1}
    oven = {"name": "oven", "power_kw": 1, "duration_h": 1, "count": 2}
    homes = [{"name": x, "base_kw": list(BASE[x]), "appliances": [one]} for x, one in (("a", car), ("b", oven))]
    tariff = {"base_per_kwh": 0.1, "band_kw": 1, "rivals": [{"name": "tou", "price_per_kwh": list(TOU)}]} | tariff
    fields = {"format": 1, "homes": homes, "tariff": tariff}
    return fields | {"aggregator": {"zones": ZONES}} if study == "genminimax" else fields


def paid(load, top):
    return float(load @ np.where(load > top + 1e-9, 0.13, np.where(load < top - 1 - 1e-9, 0.11, 0.1)))


def loads(car_starts=(1, 2)):
    """Each schedule's loads of the two homes."""
    one = np.eye(4)
    for car, first, second in product(car_starts, range(4), range(4)):
        yield BASE["a"] + 2 * (one[car] + one[car + 1]), BASE["b"] + one[first] + one[second]


def bills(study, a, b, reference=None):
    if study == "minimax":
        return paid(a, 1.05 * 18 / 4) + paid(b, 1.05 * 11 / 4)
    return paid(a + b, 1.05 * 29 / 4 if study == "aggregation" else reference)


def stated_optimum(customer, pricing):
    add_meters(model := Model(Tree.fan([1.0], STEPS, customer.hours)), [customer], [pricing], {})
    return optimise(model, Limits()).outcome.objective


def reference_of(answer):
    return answer.tables["bids"].supply_kw.to_numpy() if "bids" in answer.tables else None


@pytest.mark.parametrize(
    ("study", "equations"),
    [
        ("minimax", "(2.1), (2.17)-(2.35)"),
        ("aggregation", "(3.1)-(3.21)"),
        ("genminimax", "(4.1)-(4.71), (4.77)-(4.80)"),
    ],
)
def test_every_equation_is_accounted_for(study, equations):
    fields = case(study, **({} if study == "aggregation" else {"cap_kw": 20}))
    fields["homes"][0]["appliances"][0]["value_per_kwh"] = 0.2
    model = gf.build(study, fields)
    models = [model, model.leader] if study == "genminimax" else [model]
    assert_accounted_for(import_module(f"gridfolio.studies.{study}.formulation"), models, equations)


@pytest.mark.parametrize("seed", range(24))
def test_each_tuned_method_reaches_the_formulations_optimum(seed):
    customer, pricing = small_home(seed)
    least = stated_optimum(customer, pricing)
    for method in (schedule, by_milp):
        if least is None:
            with pytest.raises(NoSchedule):
                method(customer, pricing, Effort())
            continue
        found = method(customer, pricing, Effort())
        assert found.cost == pytest.approx(least, abs=1e-6)
        assert solution_at([found])["values"]["home.bill"].sum() == pytest.approx(found.bill)


def test_the_annealer_never_beats_the_formulation_and_mostly_equals_it():
    """It is a heuristic, which timed prices never reach."""
    excess = []
    for customer, pricing in (small_home(seed) for seed in range(24) if seed % 4 != 3):
        if customer.tasks and (least := stated_optimum(customer, pricing)) is not None:
            starts = anneal(customer, pricing, 20_000)
            excess.append(bill(pricing, customer.load_kw(starts), customer.hours) + customer.penalty(starts) - least)
    assert len(excess) > 10 and min(excess) > -1e-6 and sum(x > 1e-6 for x in excess) <= 1


@pytest.mark.parametrize("study", STUDIES)
def test_an_unchanged_model_gives_the_tuned_answer_and_its_values(study):
    model, tuned = gf.build(study, case(study)), gf.solve(study, case(study))
    answer = model.solve()
    assert answer.message == tuned.message and all(x.equals(tuned.tables[name]) for name, x in answer.tables.items())
    assert set(model.variables) <= set(answer.values) and set(model.constraints) <= set(answer.duals)
    starts = answer.tables["starts"]
    own = starts[starts.iloc[:, 0].isin([study, "pooled"])]
    for name, rows in own.groupby(own.home + "." + own.appliance):
        assert answer.values[f"{name}.starts"].tolist() == np.bincount(rows.start_step, minlength=4).tolist()
    total = sum(x.sum() for name, x in answer.values.items() if name.endswith(".bill"))
    assert total == pytest.approx(answer.objective)


def test_the_tuned_method_does_not_import_cvxpy():
    fields = {"format": 1, "homes": [{"name": "a", "base_kw": [1, 2]}], "tariff": {"base_per_kwh": 1}}
    code = f"import sys, gridfolio; gridfolio.solve('minimax', {fields}); sys.exit('cvxpy' in sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)


@pytest.mark.parametrize("study", STUDIES)
@pytest.mark.parametrize(("ties", "extreme"), [("lowest_peak", min), ("highest_peak", max)])
def test_a_new_load_constraint_and_cost_equal_enumeration(study, ties, extreme):
    model = gf.build(study, case(study), ties=ties)
    pump = model.add_variable("pump.on", binary=True)
    model.add_injection("pump", -0.0015 * pump, bus="b" if study == "minimax" else None)
    model.add_constraint("water", model.expected(pump * model.step_hours) >= 2)
    model.add_constraint("quiet", model.variables["b.oven.power_kw"][0] == 0)
    model.add_cost("noise", 0.01 * pump[0, 3])
    answer = model.solve()
    reference, pumps = reference_of(answer), [np.array(x) for x in product((0, 1), repeat=4) if sum(x) >= 2]
    plans = [(a, b + 1.5 * on, 0.01 * on[3]) for a, b in loads() for on in pumps if b[0] == 1]
    costs = np.array([bills(study, a, b, reference) + noise for a, b, noise in plans])
    assert answer.status == "optimal" and answer.objective == pytest.approx(costs.min())

    def peak(a, b):
        return a.max() + b.max() if study == "minimax" else ((a + b) / (1 if reference is None else reference)).max()

    tied = [peak(a, b) for (a, b, _), cost in zip(plans, costs, strict=True) if cost < costs.min() + 1e-9]
    found = [answer.values[f"{x}.load_kw"] for x in "ab"] if study == "minimax" else [answer.values["load_kw"], 0]
    assert peak(*found) == pytest.approx(extreme(tied))
    if study != "aggregation":
        a, b, _ = min(plans, key=lambda plan: TOU @ (plan[0] + plan[1]) + plan[2])
        profiles = answer.tables["profiles"].groupby("tariff").load_kw
        assert profiles.get_group("tou").tolist() == pytest.approx(a + b)
        assert profiles.get_group(study).tolist() == pytest.approx(answer.values["load_kw"])


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(("ties", "extreme"), [("lowest_peak", min), ("highest_peak", max)])
def test_a_changed_models_ties_follow_the_parameter(seed, ties, extreme):
    """With one rate for every load, all schedules tie."""
    model = gf.build("minimax", case("minimax", low_factor=1, high_factor=1), pooled=True, ties=ties)
    model.add_constraint("quiet", model.variables["b.oven.starts"][seed] == 0)
    peaks = {(a + b).max() for a, b in loads() if b[seed] == BASE["b"][seed]}
    assert len(peaks) > 1 and model.solve().tables["tariffs"].peak_after_kw[0] == pytest.approx(extreme(peaks))


def test_removed_constraints():
    model = gf.build("minimax", case("minimax", cap_kw=5))
    assert model.solve().status == "infeasible"
    model.remove_constraint("a.window")
    assert model.solve().objective == pytest.approx(min(bills("minimax", *x) for x in loads([0]) if x[1].max() <= 5))
    model.remove_constraint("a.must_run")
    answer = model.solve()
    assert answer.objective == pytest.approx(min(bills("minimax", BASE["a"], b) for _, b in loads() if b.max() <= 5))
    assert not answer.tables["starts"].query("appliance == 'car'").runs.any()
    model.add_constraint("too low", model.variables["load_kw"] <= 1)
    assert (model.solve().status, dict(model.solve().values)) == ("infeasible", {})


def test_duals_equal_a_perturbation():
    def solved(water=1.0, more_kw=0.0):
        model = gf.build("minimax", case("minimax"))
        pump = model.add_variable("pump.p_mw", upper=0.002)
        model.add_injection("pump", -pump, bus="a")
        model.add_injection("more", -more_kw / 1000 * np.eye(4)[2], bus="a")
        model.add_constraint("water", 1000 * pump.sum() >= water)
        return model.solve()

    first = solved(2.2)
    assert first.duals["water"] == pytest.approx((first.objective - solved(2.19).objective) / 0.01)
    assert first.duals["a.balance"][2] == pytest.approx((solved(2.2, 0.01).objective - first.objective) / 0.01)
    assert first.duals["water"] >= 0.1 and gf.solve("minimax", case("minimax")).duals["a.balance"][2] == 0.13


def test_a_store_fills_the_band_exactly():
    fields = {"format": 1, "homes": [{"name": "a", "base_kw": [100, 300]}], "tariff": {"base_per_kwh": 0.1}}
    fields["tariff"]["threshold_kw"] = 200
    model = gf.build("minimax", fields)
    store = model.add_variable("store.out_mw", stage=1, upper=0.1) - model.add_variable("store.in_mw", upper=0.5)
    model.add_injection("store", store)
    model.add_constraint("cycle", store.sum() == 0)
    answer = model.solve()
    assert (answer.status, answer.objective) == ("optimal", pytest.approx(40))


def test_the_meter_exports_only_when_it_may():
    model = gf.build("minimax", case("minimax"), pooled=True)
    model.add_injection("sun", [0, 0, 0, 0.02])
    assert model.solve().status == "infeasible"
    model.remove_constraint("pool.no_export")
    least = min(paid(a + b - [0, 0, 0, 20], 1.05 * 29 / 4) for a, b in loads())
    assert model.solve().objective == pytest.approx(least)


def test_a_rival_that_cannot_take_a_change_is_left_out_and_named():
    model = gf.build("minimax", case("minimax"), pooled=True)
    model.add_constraint("in the band", model.variables["pool.in_zone"][1, 0] == 0)
    answer = model.solve()
    assert list(answer.tables["tariffs"].tariff) == ["minimax"] and "'tou' is left out" in answer.warnings[0]


@pytest.mark.parametrize(
    ("upper", "bus", "message"), [(None, "a", "has no limit"), (1, None, "behind no meter.*such as a")]
)
def test_an_injection_needs_a_limit_and_a_meter(upper, bus, message):
    model = gf.build("minimax", case("minimax"))
    model.add_injection("pump", -model.add_variable("pump.p_mw", upper=upper), bus=bus)
    with pytest.raises(InputError, match=message):
        model.solve()


def test_unlike_appliances_of_one_name_stay_apart():
    fields = case("minimax")
    fields["homes"][0]["appliances"].append({"name": "car", "power_kw": 3, "duration_h": 1})
    values = gf.solve("minimax", fields).values
    assert (values["a.car.power_kw"].sum(), values["a.car_2.power_kw"].sum()) == (4, 3)


def test_an_injection_reaches_the_feeder_like_a_load_of_the_case():
    line = {"from": 1, "to": 2, "r_ohm": 0.5, "x_ohm": 0.1}
    fields = case("aggregation") | {"network": {"nominal_kv": 0.4, "lines": [line]}}
    fields["homes"] = [home | {"bus": bus} for home, bus in zip(fields["homes"], (1, 2), strict=True)]
    model = gf.build("aggregation", fields)
    model.add_injection("shop", -0.003, bus=2, mvar=-0.002)
    model.add_constraint("late", model.variables["a.car.starts"][2] == 1, model.variables["b.oven.starts"][0] == 2)
    answer = model.solve()
    drawn = (BASE["b"] + [2, 0, 0, 0] + 3) / 1000
    middle = 0.16 - 2 * (0.5 * drawn + 0.1 * 0.002)  # The closed form of one line, in kV squared.
    voltage = np.sqrt((middle + np.sqrt(middle**2 - 4 * 0.26 * (drawn**2 + 0.002**2))) / 2) / 0.4
    for name in ("by bus", "pooled"):
        far = answer.tables["buses"].query(f"scenario == '{name}' and bus == 2")
        assert far.load_mw.tolist() == pytest.approx(drawn) and far.voltage_pu.tolist() == pytest.approx(voltage)
    assert answer.ac["min_voltage_pu"] == pytest.approx(voltage.min()) and "'unscheduled'" in answer.message


@pytest.mark.parametrize("also_follower", [False, True])
def test_the_homes_answer_a_changed_leader(also_follower):
    model = gf.build("genminimax", case("genminimax"))
    before, supply = reference_of(model.solve()), model.leader.variables["aggregator.supply_kw"]
    model.leader.add_constraint("contract", supply[0] <= 5)
    model.leader.add_cost("fee", 2)
    if also_follower:
        model.add_constraint(
            "follow", model.variables["pool.load_kw"][0] <= model.variables["pool.threshold_kw"][0] - 1
        )
    answer = model.solve()

    def purchase(plan):
        return sum(kw * (0.04 if kw <= 7 else rate) for kw, rate in zip(plan, ZONES[1]["rate_per_kwh"], strict=True))

    least = min(purchase(x) for x in product(range(4, 6), range(6, 13), range(7, 13), range(6, 13)) if sum(x) == 29)
    reference = reference_of(answer)
    assert before[0] > 5 >= reference[0] and answer.values["aggregator.supply_kw"] == pytest.approx(reference)
    assert answer.tables["aggregator"].cost[0] == pytest.approx(least + 2) == model.leader.solve().objective
    allowed = [(a, b) for a, b in loads() if not also_follower or (a + b)[0] <= reference[0] - 1]
    assert answer.objective == pytest.approx(min(bills("genminimax", a, b, reference) for a, b in allowed))
    assert answer.duals["contract"] == pytest.approx(0.06 - 0.04)


def test_a_leader_with_no_plan_can_be_mended():
    fields = case("genminimax") | {"aggregator": {"zones": ZONES[:1]}}
    model = gf.build("genminimax", fields)
    assert model.solve().status == optimise(model, Limits()).outcome.status == "infeasible"
    model.leader.remove_constraint("aggregator.min_supply")
    assert model.solve().objective == pytest.approx(min(paid(a + b, BASE["a"] + BASE["b"]) for a, b in loads()))


def test_a_convex_cost_counts():
    model = gf.build("minimax", case("minimax"), pooled=True)
    model.add_cost("demand charge", 0.5 * cp.max(model.variables["load_kw"]))
    least = min(bills("aggregation", a, b) + 0.5 * (a + b).max() for a, b in loads())
    assert model.solve().objective == pytest.approx(least)
