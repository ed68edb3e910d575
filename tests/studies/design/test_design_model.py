import re

import numpy as np
import pytest
from pyscipopt import Model, quicksum
from ruamel.yaml import YAML

import gridfolio
from gridfolio import resources
from gridfolio.algorithms.outcome import Limits
from gridfolio.papers.design.experiments import enumerated, whole
from gridfolio.studies.design.method import decomposed
from gridfolio.studies.design.year import year_of

BATTERY = {"name": "battery", "power_mw": 1, "energy_mwh": 9, "charge_efficiency": 0.9, "discharge_efficiency": 0.9}


def site(seed, **planning):
    """Two typical days of four steps, in two scenarios, with three candidates that come close to paying."""
    rng = np.random.default_rng(seed)
    costs = zip(("engine", "wind", "battery"), rng.uniform(0.5, 1.5, 3) * [3e5, 3e5, 1e5], strict=True)
    return {
        "format": 1,
        "step_minutes": 360,
        "load_mw": rng.uniform(1, 3, 8).tolist(),
        "grid": {"price_per_mwh": rng.uniform(20, 150, 8).tolist(), "import_mw": 2.5, "export_mw": 0.3},
        "units": [
            {"name": "engine", "p_max_mw": 2, "cost_per_mwh": 70},
            {"name": "old", "p_max_mw": 1, "cost_per_mwh": 140},
        ],
        "renewables": [{"name": "wind", "available_mw": rng.uniform(0, 1, 8).tolist(), "error": 0.2}],
        "storage": [BATTERY],
        "response": {"participation": 0.4, "elasticity": [[-0.3]]},
        "uncertainty": {"scenarios": 2, "draws": 10, "price_error": 0.2},
        "planning": {
            "candidates": [{"name": name, "cost_per_year": cost} for name, cost in costs],
            "days": [{"name": "a", "days_per_year": 265}, {"name": "b", "days_per_year": 100, "season": "dry"}],
            "service_cap_per_mwh": 30,
            "mean_service_cap_per_mwh": 10,
            "cross_elasticity": 0.1,
            "island_h": 9,
            "critical_share": 0.6,
        }
        | planning,
    }


def one_day(load, price, parts, candidates, **planning):
    fields = {"format": 1, "load_mw": load, "grid": {"price_per_mwh": price}} | parts
    offered = [{"name": name, "cost_per_year": cost} for name, cost in candidates.items()]
    days = [{"name": "day", "days_per_year": 1}]
    return fields | {"planning": {"candidates": offered, "days": days, "years": 1, "discount_rate": 0} | planning}


def bought(answer):
    return answer.tables["plan"].query("built").name.tolist()


def test_on_a_free_grid_a_unit_is_bought_if_its_rent_pays():
    units = [{"name": name, "p_max_mw": 2, "cost_per_mwh": 60} for name in ("pays", "twin", "dear")]
    case = one_day([1, 3], [40, 100], {"units": units}, {"pays": 79, "twin": 79, "dear": 81})
    case["planning"] |= {"years": 20, "discount_rate": 0.1, "mean_service_cap_per_mwh": 5}
    answer = gridfolio.solve("design", case)
    assert bought(answer) == ["pays", "twin"] and answer.status == "optimal" and answer.ac is None
    assert answer.objective == pytest.approx(8.5136 * (5 * 4 + 2 * (80 - 79)), rel=1e-5)
    assert answer.tables["steps"].retail_price_per_mwh.tolist() == pytest.approx([340 / 4 + 5] * 2)


@pytest.mark.parametrize("seed", range(4))
def test_benders_equals_the_milp_and_enumeration(seed):
    year = year_of(gridfolio.read_case(site(seed, critical_load_responds=seed % 2 == 1)), seed)
    found = [decomposed(year, Limits()), whole(year, Limits(), "scip"), enumerated(year, Limits())]
    assert [each.outcome.objective for each in found] == pytest.approx([found[2].outcome.objective] * 3, rel=1e-6)
    assert found[0].choices.tolist() == found[2].choices.tolist()


@pytest.mark.parametrize("seed", range(4))
def test_a_design_obeys_its_rules_and_earns_its_profit(seed):
    case = site(seed, critical_load_responds=True)
    case["planning"]["candidates"][2]["cost_per_year"] = 0
    answer = gridfolio.solve("design", case)
    steps, dispatch = answer.tables["steps"], answer.tables["dispatch"]
    hours = 6 * steps.day.map({"a": 265, "b": 100})
    service = steps.retail_price_per_mwh - steps.market_price_per_mwh
    sums = [(hours * steps.demand_mw * factor).groupby(steps.scenario).sum() for factor in (service, 1)]
    assert service.max() <= 30 + 1e-6 and (sums[0] / sums[1]).max() <= 10 + 1e-3

    rise = (steps.retail_price_per_mwh / steps.flat_price_per_mwh - 1).to_numpy().reshape(-1, 4)
    change = -0.3 * rise + 0.1 * (rise.sum(axis=1, keepdims=True) - rise)
    assert steps.demand_mw.tolist() == pytest.approx((steps.load_mw * (1 + 0.4 * change.ravel())).tolist())

    power = dispatch.pivot(index=["scenario", "day", "step"], columns="name", values="p_mw").reset_index(drop=True)
    assert power.sum(axis=1).tolist() == pytest.approx((steps.demand_mw - steps.shed_mw).tolist(), abs=1e-6)
    stored = dispatch[dispatch.name == "battery"].energy_mwh.to_numpy().reshape(-1, 4)
    one_way = -6 * np.where(power.battery > 0, power.battery / 0.9, power.battery * 0.9)
    assert (stored - np.roll(stored, 1, axis=1)).ravel() == pytest.approx(one_way, abs=1e-4)

    costs = (
        70 * power.get("engine", 0) + 140 * power.old + steps.market_price_per_mwh * power.grid + 1e4 * steps.shed_mw
    )
    yearly = (steps.probability * hours * (steps.retail_price_per_mwh * steps.demand_mw - costs)).sum()
    yearly -= answer.tables["plan"].query("built").cost_per_year.sum()
    assert answer.objective == pytest.approx(8.513564 * yearly, rel=1e-6)
    assert answer.tables["customers"].island_shortfall_mwh.max() <= 1e-4


@pytest.mark.parametrize("cross", [0, 0.1, 0.25])
def test_profit_and_bound_enclose_the_optimum_of_a_global_solver(cross):
    load, price = np.array([1.0, 3.0, 2.0]), np.array([30.0, 160.0, 70.0])
    parts = {"units": [{"name": "engine", "p_max_mw": 4, "cost_per_mwh": 60}]}
    parts["response"] = {"participation": 0.8, "elasticity": [[-0.2]]}
    caps = {"service_cap_per_mwh": 30, "mean_service_cap_per_mwh": 10, "cross_elasticity": cross}
    case = one_day(load.tolist(), price.tolist(), parts, {"engine": 100}, **caps)
    case["grid"]["export_mw"] = 0
    answer = gridfolio.solve("design", case)

    model, flat = Model(), load @ price / load.sum() + 10
    model.hideOutput()
    built, profit = model.addVar(vtype="B"), model.addVar(lb=None)
    retail, made = [model.addVar(ub=top + 30) for top in price], [model.addVar() for _ in price]
    rise = [each / flat - 1 for each in retail]
    demand = [load[h] * (1 + 0.8 * (-0.2 * rise[h] + cross * (quicksum(rise) - rise[h]))) for h in range(3)]
    for h in range(3):
        model.addConss([made[h] <= 4 * built, made[h] <= demand[h], demand[h] >= 0.2 * load[h]])
    margin = quicksum((retail[h] - price[h]) * demand[h] for h in range(3))
    model.addCons(margin <= 10 * quicksum(demand))
    model.addCons(profit <= margin + quicksum((price[h] - 60) * made[h] for h in range(3)) - 100 * built)
    model.setObjective(profit, "maximize")
    model.setParam("limits/gap", 1e-6)
    model.optimize()
    assert 0.99 * model.getObjVal() <= answer.objective <= model.getObjVal() + 1e-2
    assert answer.bound >= model.getObjVal() - 1e-3
    assert ("local search" in answer.message) == (answer.gap > 1e-3) == (answer.status == "stopped")


@pytest.mark.parametrize("seed", range(4))
def test_with_a_free_grid_and_a_fixed_critical_load_response_leaves_the_plan_alone(seed):
    case = site(seed)
    case["grid"] = {"price_per_mwh": case["grid"]["price_per_mwh"]}
    tables = gridfolio.solve("design", case).tables
    assert tables["tariffs"].built.nunique() == 1 and len(tables["tariffs"]) == 2
    assert tables["accounts"].operation_per_year[0] == pytest.approx(tables["accounts"].operation_per_year[1])


@pytest.mark.parametrize(
    ("hours", "battery", "plan"),
    [(2.5, {}, "battery"), (2.8, {}, "engine"), (1, {"power_mw": 0.9}, "engine"), (2, {"min_mwh": 1}, "engine")],
)
def test_a_battery_carries_an_island_only_within_its_power_and_energy(hours, battery, plan):
    parts = {"units": [{"name": "engine", "p_max_mw": 1, "cost_per_mwh": 99}]}
    parts["storage"] = [BATTERY | {"energy_mwh": 3, "initial_mwh": 1} | battery]
    answer = gridfolio.solve("design", one_day([1, 1], [50, 50], parts, {"engine": 9, "battery": 5}, island_h=hours))
    assert bought(answer) == [plan]


def test_a_battery_never_runs_both_ways_to_burn_energy():
    parts = {"storage": [BATTERY | {"energy_mwh": 0.45}]}
    answer = gridfolio.solve("design", one_day([1, 1], [-50, 60], parts, {"battery": 0}))
    battery = answer.tables["dispatch"].query("name == 'battery'")
    assert battery.p_mw.tolist() == pytest.approx([-0.5, 0.405])
    assert answer.objective == pytest.approx(50 * 0.5 + 60 * 0.405) and answer.status == "optimal"


def test_an_impossible_island_says_what_it_lacks():
    parts = {"units": [{"name": "engine", "p_max_mw": 1}]}
    for method in ("benders", "milp"):
        answer = gridfolio.solve("design", one_day([1, 3], [50, 50], parts, {"engine": 9}, island_h=1), method=method)
        assert (answer.status, answer.objective) == ("infeasible", None) and "lacks 2 MW" in answer.message


def test_a_cut_beyond_the_participating_load_is_capped_and_says_so():
    parts = {"units": [{"name": "engine", "p_max_mw": 1}], "response": {"participation": 0.3, "elasticity": [[-1]]}}
    answer = gridfolio.solve(
        "design", one_day([1] * 4, [20, 20, 20, 900], parts, {"engine": 1}, service_cap_per_mwh=500)
    )
    steps = answer.tables["steps"]
    assert "the cut is capped" in answer.message and steps.cut_capped.tolist() == [False] * 3 + [True]
    assert steps.demand_mw[3] == pytest.approx(0.7)


def test_an_off_grid_site_with_nothing_optional():
    case = {"format": 1, "load_mw": [1, 2], "units": [{"name": "engine", "p_max_mw": 1.5, "cost_per_mwh": 10}]}
    answer = gridfolio.solve("design", case | {"planning": {"candidates": [{"name": "engine", "cost_per_year": 1}]}})
    assert bought(answer) == ["engine"] and "sheds 2190 MWh" in answer.message


ACROSS = (0.01 - 0.3 * np.eye(8)).tolist()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda case: case.pop("planning"), "planning: is missing"),
        (lambda case: case.pop("load_mw"), "load_mw: is missing"),
        (lambda case: case["planning"].pop("candidates"), "candidates: is empty"),
        (lambda case: case["planning"]["candidates"][0].update(name="engin"), "did you mean 'engine'"),
        (lambda case: case["planning"]["candidates"][0].update(name="wind"), "used twice"),
        (lambda case: case["planning"]["days"].append({"name": "c", "days_per_year": 1}), "do not divide into 3"),
        (lambda case: case["planning"]["days"][1].update(days_per_year=200), "more than a year"),
        (lambda case: case["grid"].update(price_per_mwh=-20), "needs one above 0"),
        (lambda case: case["response"].update(elasticity=[[0.2]]), "cannot be positive"),
        (lambda case: case["response"].update(elasticity=[[-0.2, 0.1]]), "must be square"),
        (lambda case: case["response"].update(elasticity=ACROSS), "between typical days"),
        (lambda case: case["response"].update(elasticity=ACROSS), "has its own cross terms"),
        (lambda case: case["planning"].update(cross_elasticity=-0.1), "cross_elasticity: must be at least 0"),
    ],
)
def test_a_wrong_case_is_refused(change, message):
    change(case := site(0))
    with pytest.raises(gridfolio.InputError, match=message):
        gridfolio.solve("design", case)


def test_a_matrix_over_periods_is_the_same_as_one_cross_elasticity():
    case = site(0, cross_elasticity=0)
    case["response"] |= {"elasticity": (0.1 - 0.4 * np.eye(4)).tolist(), "periods": [0, 1, 2, 3] * 2}
    one, other = (year_of(gridfolio.read_case(each), 0).market.elasticity for each in (case, site(0)))
    assert one == pytest.approx(other)


def test_the_guides_case_solves():
    text = re.search(r"```yaml\n(.*?)```", (resources.BOOK / "guide/cases-design.md").read_text(), re.S)[1]
    assert bought(gridfolio.solve("design", YAML(typ="safe").load(text))) == ["engine"]


def test_the_case_from_init_solves_and_draws(command, tmp_path):
    assert command("init", "design", "site").code == 0
    code, out, err = command("solve", "design", "site/case.yml", "--out", "plan")
    assert code == 0 and out.startswith("status     optimal"), err
    assert all((tmp_path / "plan" / name).is_file() for name in ("tables/plan.csv", "figures/convergence.png"))
