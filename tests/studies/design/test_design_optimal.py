"""A design is the best under its true operation, whatever the units, the order of assets or the time allowed."""

from copy import deepcopy
from dataclasses import replace

import numpy as np
import pytest
from pyscipopt import Model, quicksum

import gridfolio
from gridfolio.algorithms.cvx import Linear
from gridfolio.algorithms.outcome import Limits, Outcome, Status
from gridfolio.studies.design import method, pricing, solve
from tests.studies.design.test_design_model import BATTERY, bought, one_day, site


def negative_noon(cost_per_year):
    return {
        "format": 1,
        "load_mw": 2,
        "grid": {"price_per_mwh": [60] * 10 + [-80] * 6 + [60] * 8, "import_mw": 5, "export_mw": 1},
        "storage": [BATTERY | {"energy_mwh": 1}],
        "planning": {"candidates": [{"name": "battery", "cost_per_year": cost_per_year}]},
    }


def awkward(seed, responds):
    """A day with negative prices, and two batteries and an engine that come close to paying."""
    rng = np.random.default_rng(seed)
    price = rng.uniform(60, 200, 6)
    price[rng.choice(6, 2, replace=False)] = rng.uniform(-120, -40, 2)
    stores = [BATTERY | {"name": name, "energy_mwh": rng.uniform(0.2, 1), "charge_efficiency": 0.7} for name in "ab"]
    parts = {"storage": stores, "units": [{"name": "engine", "p_max_mw": 1, "cost_per_mwh": 110}]}
    parts |= {"response": {"participation": 0.8, "elasticity": [[-0.2]]}} if responds else {}
    costs = dict(zip(("a", "b", "engine"), rng.uniform(60, 300, 3), strict=True))
    caps = {"service_cap_per_mwh": 40, "mean_service_cap_per_mwh": 20, "cross_elasticity": 0.08 * responds}
    case = one_day(rng.uniform(1, 2, 6).tolist(), price.tolist(), parts, costs, **caps)
    case["grid"] |= {"import_mw": 4, "export_mw": 0.2}
    return case


def without(case, name):
    case = deepcopy(case)
    for owner, kind in ((case, "units"), (case, "renewables"), (case, "storage"), (case["planning"], "candidates")):
        owner[kind] = [part for part in owner.get(kind, []) if part["name"] != name]
    return case


@pytest.mark.parametrize("way", ["benders", "milp"])
def test_a_battery_that_pays_only_by_burning_energy_is_not_bought(way):
    answer = gridfolio.solve("design", negative_noon(70000), method=way)
    assert (bought(answer), answer.status, answer.objective, answer.warnings) == ([], "optimal", 0, ())
    assert bought(gridfolio.solve("design", negative_noon(40000), method=way)) == ["battery"]


def test_nor_is_it_bought_in_a_changed_model():
    model = gridfolio.build("design", negative_noon(70000))
    model.add_cost("survey", 10)
    answer = model.solve()
    assert (bought(answer), answer.status) == ([], "optimal") and answer.objective == pytest.approx(-10)


@pytest.mark.parametrize("more", [{}, {"response": {"participation": 0.4, "elasticity": [[-0.2]]}}])
def test_with_nothing_to_buy_the_optimum_is_zero(more):
    case = {"format": 1, "steps": 24, "load_mw": 0.3, "grid": {"price_per_mwh": 100}} | more
    case["units"] = [{"name": "g", "p_max_mw": 0.4, "cost_per_mwh": 300}]
    answer = gridfolio.solve("design", case | {"planning": {"candidates": [{"name": "g", "cost_per_year": 30000}]}})
    assert (bought(answer), answer.message, answer.objective, answer.gap, answer.warnings) == ([], "optimal", 0, 0, ())


@pytest.mark.parametrize("seed", range(6))
def test_a_flat_tariffs_design_equals_a_separate_model_with_binary_modes(seed):
    case, model = awkward(seed, False), Model()
    load, price = case["load_mw"], case["grid"]["price_per_mwh"]
    built = {
        each["name"]: model.addVar(vtype="B", obj=each["cost_per_year"]) for each in case["planning"]["candidates"]
    }
    fed = [[model.addVar(lb=-0.2, ub=4, obj=each), model.addVar(obj=110)] for each in price]
    for spec in case["storage"]:
        energy = [model.addVar(ub=spec["energy_mwh"]) for _ in price]
        for at in range(6):
            charge, discharge, charging = model.addVar(), model.addVar(), model.addVar(vtype="B")
            model.addConss([charge <= charging, discharge <= built[spec["name"]] - charging])
            model.addCons(energy[at] == energy[at - 1] + 0.7 * charge - discharge / 0.9)
            fed[at].append(discharge - charge)
    for at in range(6):
        model.addConss([fed[at][1] <= built["engine"], quicksum(fed[at]) == load[at]])
    model.hideOutput()
    model.optimize()
    answer = gridfolio.solve("design", case, gap=0)
    assert answer.status == "optimal"
    assert answer.objective == pytest.approx(np.dot(load, np.add(price, 20)) - model.getObjVal())


@pytest.mark.parametrize("seed", range(2))
def test_an_optional_candidate_or_a_looser_limit_never_worsens_a_design_with_response(seed):
    case = awkward(seed, True)
    answer = gridfolio.solve("design", case)
    tighter = case | {"grid": case["grid"] | {"export_mw": 0, "import_mw": 3}}
    for other in (without(case, "a"), without(case, "engine"), tighter):
        profit = gridfolio.solve("design", other).objective
        assert answer.objective >= profit - 1e-3 * abs(profit) and answer.bound >= profit - 1e-4


def in_other_units(part, power, money, key=""):
    if isinstance(part, dict):
        return {name: in_other_units(each, power, money, name) for name, each in part.items()}
    if isinstance(part, list):
        return [in_other_units(each, power, money, key) for each in part]
    for ending, factor in (("per_mwh", money / power), ("cost_per_year", money), (("_mw", "_mwh"), power)):
        if key.endswith(ending):
            return part * factor
    return part


@pytest.mark.parametrize("case", [site(0), awkward(1, False)], ids=["response", "negative prices"])
def test_the_units_and_the_order_of_assets_change_nothing_else(case):
    case = case | {"lost_load_cost_per_mwh": 1000}
    answer, turned = gridfolio.solve("design", case), deepcopy(case)
    for parts in (turned["units"], turned["storage"], turned["planning"]["candidates"]):
        parts.reverse()
    for power, money in ((1, 1), (1e3, 1), (1e-3, 1), (1, 1e3), (1, 1e-3)):
        other = gridfolio.solve("design", in_other_units(turned, power, money))
        assert (sorted(bought(other)), other.status) == (sorted(bought(answer)), answer.status)
        assert other.objective == pytest.approx(money * answer.objective, rel=1e-4)


def test_a_net_meters_export_is_credited_stored_or_curtailed():
    case = one_day([-3, 2], [50, 80], {"storage": [BATTERY]}, {"battery": 60})
    case["grid"]["export_mw"] = 1
    answer = gridfolio.solve("design", case)  # Of 3 MWh, the grid takes 1, the battery 1, and 1 is lost.
    assert bought(answer) == ["battery"] and answer.objective == pytest.approx(0.81 * 80 - 60)
    assert any("1 MWh a year of its export is curtailed" in warning for warning in answer.warnings)
    assert answer.tables["dispatch"].groupby("step").p_mw.sum().tolist() == pytest.approx([0, 2])
    del case["grid"]["export_mw"]
    answer = gridfolio.solve("design", case)
    assert (bought(answer), answer.objective) == ([], 0) and "curtailed" not in str(answer.warnings)
    with pytest.raises(gridfolio.InputError, match="load_mw: is negative"):
        gridfolio.solve("design", case | {"response": {"participation": 0.4, "elasticity": [[-0.2]]}})


def test_what_is_shed_assumed_or_idle_is_warned_of():
    case = one_day([1, 2], [0, 0], {"units": [{"name": "g", "p_max_mw": 1.5}]}, {"g": 1}, critical_share=0.5)
    del case["grid"]
    warnings = gridfolio.solve("design", case).warnings
    for words in ("0.5 MWh a year is shed", "stand for 2 hours", "has no price", "critical_share: has no effect"):
        assert sum(words in warning for warning in warnings) == 1


def test_an_operation_that_breaks_a_rule_is_not_optimal(monkeypatch):
    def overloaded(*arguments):
        found = pricing.settle(*arguments)
        return replace(found, point=found.point | {"old.p_mw": found.point["old.p_mw"] + 2})

    monkeypatch.setattr(method, "settle", overloaded)
    answer = gridfolio.solve("design", site(0))
    assert answer.status == "stopped" and "breaks old.max_output, balance" in answer.warnings[-1]


@pytest.mark.parametrize("seconds", [60, 100, 160])
def test_one_time_limit_covers_both_tariffs_and_leaves_a_valid_design(monkeypatch, seconds):
    best, true, spent = gridfolio.solve("design", site(1)), Linear.run, [0]

    def takes_ten_seconds(linear, limits, *arguments, **options):
        if not limits.remaining:
            return Outcome(Status.UNSOLVED, None, None, 0, "time limit"), np.empty(0)
        found = true(linear, limits, *arguments, **options)
        spent[0] += 10
        return found

    def on_that_clock(**fields):
        return Limits(**fields, started=spent[0])

    monkeypatch.setattr(Linear, "run", takes_ten_seconds)
    monkeypatch.setattr(Limits, "elapsed", property(lambda limits: spent[0] - limits.started))
    for module in (method, solve):
        monkeypatch.setattr(module, "Limits", on_that_clock)
    answer = gridfolio.solve("design", site(1), time_limit=seconds)
    assert spent[0] <= 1.2 * seconds and answer.message.startswith("stopped at the time limit")
    assert answer.objective <= best.bound and (answer.bound is None or answer.bound >= best.objective)
    assert "breaks" not in str(answer.warnings)


def test_with_no_time_the_message_says_so():
    answer = gridfolio.solve("design", site(0), time_limit=1e-6)
    assert answer.message == "stopped at the time limit with no solution: raise time_limit"
