from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from gridfolio import read_case
from gridfolio.papers.programs.unreduced import relaxed_costs
from gridfolio.studies.programs import comparison
from gridfolio.studies.programs.parameters import ProgramsParameters
from gridfolio.studies.programs.scenarios import monte_carlo

EXACT = ProgramsParameters(gap=0)


def operate(case, draws, scenario, factor, parameters):
    return comparison.operate("", comparison.alone(case, draws, scenario, factor), parameters)


def cheapest_hour(load, price, connected, units):
    """Every commitment, each dispatched in merit order, with no export."""
    costs = []
    for on in product((0, 1), repeat=len(units)):
        running = [unit for unit, is_on in zip(units, on, strict=True) if is_on]
        left, cost = load - sum(u.p_min_mw for u in running), 0
        offers = [(u.cost_per_mwh, u.p_max_mw - u.p_min_mw) for u in running] + [(price, connected), (4000, np.inf)]
        if left >= 0:
            for each, room in sorted(offers):
                cost, left = cost + each * min(room, left), left - min(room, left)
            costs.append(cost + sum(u.no_load_cost_per_h + u.cost_per_mwh * u.p_min_mw for u in running))
    return min(costs)


@pytest.mark.parametrize(("seed", "solver", "least"), [(0, "scip", 0.3), (1, "highs", 0.3), (2, "scip", 0)])
def test_the_cost_equals_enumeration_under_failures(village, seed, solver, least):
    rng, often = np.random.default_rng(seed), {"per_year": 2000, "repair_h": 2}
    unit = {"p_min_mw": least, "p_max_mw": 0.8, "no_load_cost_per_h": 50 * least}
    village["programs"]["failures"] = {"units": often, "grid": often}
    village |= {
        "load_mw": rng.uniform(0.1, 2.5, 8),
        "grid": {"price_per_mwh": rng.uniform(20, 300, 8), "import_mw": 1, "export_mw": 0},
        "units": [unit | {"name": name, "cost_per_mwh": rng.uniform(50, 200)} for name in "ab"],
        "response": {"participation": 0.2},
        "uncertainty": {"draws": 3, "load_error": 0.1},
    }
    case = read_case(village)
    draws, factor = monte_carlo(case, seed), rng.uniform(0.8, 1.1, (1, 8)) if least else np.ones((1, 8))
    scenarios, best = draws.series, np.zeros(3)
    for at, step in np.ndindex(3, 8):
        working = [unit for unit, out in zip(case.units, draws.units_out[at, :, step], strict=True) if not out]
        load = scenarios.load_mw[at, step] * factor[0, step]
        best[at] += cheapest_hour(load, scenarios.price[at, step], float(scenarios.connected[at, step]), working)
    parameters = ProgramsParameters(gap=0, solver=solver)
    assert draws.units_out.any() and not scenarios.connected.all()
    assert [operate(case, draws, at, factor, parameters).schedule.objective for at in range(3)] == pytest.approx(best)
    if not least:  # Then the relaxation is exact.
        assert relaxed_costs(case, draws, 60) == pytest.approx(best)


def test_a_failed_line_leaves_an_island_with_its_own_balance(feeder):
    case = read_case(feeder)
    draws = monte_carlo(case, 0)
    draws = replace(draws, series=replace(draws.series, lines_out={"2-3": np.ones((1, 2), bool)}))
    found = operate(case, draws, 0, np.ones((2, 2)), EXACT)
    assert found.linear.objective == pytest.approx(0.5 * 50 + 300 + (0.5 + 0.7) * 400 + 0.3 * 4000)
    assert found.schedule.demand["shed_mw"] == pytest.approx([0, 0.3], abs=1e-5)
    assert found.after.passed

    draws = replace(draws, series=replace(draws.series, lines_out={"1-2": np.ones((1, 2), bool)}))
    found = operate(case, draws, 0, np.full((2, 2), 0.5), EXACT)
    assert found.schedule.demand["shed_mw"] == pytest.approx([0, 0.3], abs=1e-3)
    assert found.after.passed and found.after.table.query("islanded").slack.tolist() == ["mt", "mt"]


def test_a_unit_starts_when_only_the_losses_need_it(feeder):
    feeder["grid"]["import_mw"] = 2
    feeder["units"][0] |= {"no_load_cost_per_h": 1}
    case = read_case(feeder)
    found = operate(case, monte_carlo(case, 0), 0, np.ones((2, 2)), EXACT)
    assert not found.before.passed and found.after.passed
    assert found.schedule.binaries["mt.on"][1] == 1 and found.schedule.demand["shed_mw"].max() < 1e-5
