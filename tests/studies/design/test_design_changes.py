"""The public model of the design: what it states, and what a change to it does."""

import re

import cvxpy as cp
import numpy as np
import pytest
from equations import assert_accounted_for

import gridfolio
from gridfolio import resources
from gridfolio.algorithms.outcome import Limits
from gridfolio.components.risk import add_cvar
from gridfolio.model.solution import optimise
from gridfolio.studies.design import formulation, method
from tests.studies.design.test_design_model import bought, one_day, site

ANNUITY = 1 / 1.1 + 1 / 1.21
DAYS = np.array([200, 200, 100, 100])


def town(**fields):
    """Two typical days of two hours, for two years. Each engine would earn 200 x 40 + 100 x 20 a year."""
    units = [{"name": name, "p_max_mw": 1, "cost_per_mwh": 60} for name in ("one", "two")]
    case = one_day([1, 2, 1, 2], [40, 100, 50, 80], {"units": units} | fields, {"one": 6000, "two": 6000})
    days = [{"name": "a", "days_per_year": 200}, {"name": "b", "days_per_year": 100}]
    case["planning"] |= {"days": days, "years": 2, "discount_rate": 0.1}
    return case


def test_every_equation_is_accounted_for():
    assert_accounted_for(formulation, [gridfolio.build("design", site(0))], "(1)-(43)")


@pytest.mark.parametrize("seed", range(3))
def test_the_formulation_gives_the_tuned_methods_bound_and_its_values_agree_with_the_tables(seed):
    model = gridfolio.build("design", site(seed), gap=0)
    answer, steps = model.solve(), gridfolio.solve("design", site(seed), gap=0).tables["steps"]
    assert optimise(model, Limits()).outcome.objective == pytest.approx(answer.bound, rel=1e-6)
    assert [name for name in ("engine", "wind", "battery") if answer.values[f"{name}.built"]] == bought(answer)
    assert answer.values["retail.price_per_mwh"].ravel() == pytest.approx(steps.retail_price_per_mwh)
    assert answer.values["load.demand_mw"].shape == answer.duals["balance"].shape == (2, 8)
    energy = model.expected(answer.values["load.demand_mw"] * model.step_hours).value
    assert energy == pytest.approx(answer.tables["customers"].energy_mwh[0])


def test_a_yearly_cap_and_its_price():
    def capped(mwh):
        model = gridfolio.build("design", town())
        model.add_constraint("cap", model.expected(model.variables["one.p_mw"] + model.variables["two.p_mw"]) <= mwh)
        return model.solve()

    answer = capped(250)
    assert len(bought(answer)) == 1 and answer.objective == pytest.approx(ANNUITY * (200 * 40 + 50 * 20 - 6000))
    assert answer.duals["cap"] == pytest.approx(capped(251).objective - answer.objective)
    assert answer.duals["balance"][0] == pytest.approx(ANNUITY * DAYS * [40, 100, 50, 80])


def test_a_new_source_pays_its_capital_once_and_its_wear_every_year():
    model = gridfolio.build("design", town())
    assert model.days_per_year == pytest.approx(DAYS) and model.annuity == pytest.approx(ANNUITY)
    size, p = model.add_variable("hydro.mw", upper=3, shape=()), model.add_variable("hydro.p_mw")
    model.add_constraint("hydro.rating", p <= size)
    model.add_injection("hydro", p)
    model.add_cost("dam", 5000 * size)
    model.add_cost("wear", 70 * p)
    answer = model.solve()
    assert answer.objective == pytest.approx(ANNUITY * (2 * 4000 + 3 * (200 * 30 + 100 * 10)) - 3 * 5000)
    assert answer.tables["accounts"].investment_per_year[0] == pytest.approx(12000 + 15000 / ANNUITY)
    assert answer.tables["dispatch"].query("name == 'hydro'").p_mw.tolist() == pytest.approx([0, 3, 0, 3])


def test_a_change_may_prefer_the_second_twin():
    model = gridfolio.build("design", town())
    model.add_constraint("no permit", model.variables["one.built"] == 0)
    assert bought(model.solve()) == ["two"]


def test_removing_the_island_equals_a_case_with_none():
    model = gridfolio.build("design", site(1, critical_share=1))
    model.remove_constraint("island")
    free = gridfolio.solve("design", site(1, island_h=0))
    assert model.solve().tables["tariffs"].profit.tolist() == pytest.approx(free.tables["tariffs"].profit, rel=1e-3)
    assert free.objective > 1.01 * gridfolio.solve("design", site(1, critical_share=1)).objective


def test_a_cap_holds_through_the_search_for_prices_and_under_the_flat_tariff():
    def burnt(answer):
        old = answer.tables["dispatch"].query("name in ['old', 'engine']")
        return (6 * old.probability * old.day.map({"a": 265, "b": 100}) * old.p_mw).sum()

    model = gridfolio.build("design", site(0))
    model.add_constraint("ordered", model.variables["engine.built"] == 1)
    usual = model.solve()
    fuel = model.expected(6 * (model.variables["old.p_mw"] + model.variables["engine.p_mw"]))
    model.add_constraint("co2", fuel <= burnt(usual) / 2)
    model.add_constraint("ceiling", model.variables["retail.price_per_mwh"] <= 150)
    answer = model.solve()
    assert burnt(answer) == pytest.approx(burnt(usual) / 2) and answer.gap < 0.05
    assert answer.tables["steps"].retail_price_per_mwh.max() <= 150 + 1e-6
    assert (answer.tables["tariffs"].profit < usual.tables["tariffs"].profit).all()


def test_with_no_caps_the_owner_prices_as_a_monopolist():
    parts = {"units": [{"name": "engine", "p_max_mw": 1}], "response": {"participation": 1, "elasticity": [[-0.5]]}}
    model = gridfolio.build(
        "design", one_day([1], [50], parts, {"engine": 99}, service_cap_per_mwh=100, flat_service_per_mwh=0)
    )
    model.remove_constraint("retail.mean_cap")
    answer = model.solve()  # The margin is s (1 - s / 100).
    assert answer.objective == pytest.approx(25, rel=1e-3) and answer.bound >= 25 - 1e-6


def test_a_convex_cost_and_a_weight_on_risk_count():
    model = gridfolio.build("design", town())
    model.add_cost("heat", 40 * cp.square(model.variables["one.p_mw"] + model.variables["two.p_mw"]) - 20)
    assert model.solve().objective == pytest.approx(ANNUITY * 20 * 600)  # Neither engine pays any more.
    model = gridfolio.build("design", town())
    add_cvar(model, alpha=0.9, beta=0.5)
    assert model.solve().objective == pytest.approx(1.5 * ANNUITY * 8000)


def test_what_cannot_be_solved_says_why():
    model = gridfolio.build("design", site(0))
    model.add_constraint("absurd", model.variables["engine.p_mw"] >= 3)
    assert "changed model" in model.solve().message
    model = gridfolio.build("design", site(0, cross_elasticity=0.2))
    model.remove_constraint("retail.service_cap")
    with pytest.raises(gridfolio.InputError, match="no bound"):
        model.solve()


def test_a_profit_above_its_bound_is_an_error(monkeypatch):
    true = method.by_benders

    def too_low(year, limits):
        return (found._replace(outcome=found.outcome.scaled(0.9)) for found in true(year, limits))

    monkeypatch.setattr(method, "by_benders", too_low)
    with pytest.raises(gridfolio.errors.SolverError, match="beats the bound"):
        gridfolio.solve("design", town())


def test_the_guides_change_holds(tmp_path, monkeypatch):
    page = (resources.BOOK / "guide/cases-design.md").read_text()
    case, code = (re.search(rf"```{kind}\n(.*?)```", page, re.S)[1] for kind in ("yaml", "python"))
    monkeypatch.chdir(tmp_path)
    (tmp_path / "site.yml").write_text(case)
    exec(code, names := {})
    engine = names["answer"].values["engine.p_mw"][0]
    assert 0.7 * 6 * engine @ np.repeat([261, 104], 4) == pytest.approx(500)
