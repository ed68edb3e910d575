import numpy as np
import pytest
from schedules import optimum, random_case

import gridfolio

BATTERY = {"name": "b", "energy_mwh": 2, "power_mw": 1, "charge_efficiency": 0.9, "discharge_efficiency": 0.8}


def of(answer, name, column):
    dispatch = answer.tables["dispatch"]
    return dispatch[dispatch.name == name][column].to_numpy()


@pytest.mark.parametrize("seed", range(12))
def test_both_solvers_equal_brute_force(seed):
    case = random_case(seed)
    best = optimum(case)
    for solver in ("scip", "highs"):
        answer = gridfolio.solve("islanding", case, gap=0, solver=solver)
        assert (answer.status, answer.ac) == ("optimal", None)
        assert answer.objective == pytest.approx(best, rel=1e-6, abs=1e-6) == answer.tables["costs"].expected.sum()
        supply = answer.tables["dispatch"].groupby("step").p_mw.sum().to_numpy()
        assert supply + answer.tables["balance"].shed_mw.to_numpy() == pytest.approx(case["load_mw"], abs=1e-6)
        assert (of(answer, "b", "charge_mw") * of(answer, "b", "discharge_mw")).max() < 1e-9


def test_a_battery_cycle_by_hand():
    # It buys 1 MWh at 10, keeps 0.9, and sells 0.72 at 100.
    answer = gridfolio.solve(
        "islanding", {"format": 1, "load_mw": 0, "grid": {"price_per_mwh": [10, 100]}, "storage": [BATTERY]}
    )
    assert answer.objective == pytest.approx(10 - 72)
    assert of(answer, "b", "energy_mwh") == pytest.approx([0.9, 0])


def test_a_full_battery_burns_nothing_at_a_negative_price():
    fields = {"format": 1, "load_mw": [0], "grid": {"price_per_mwh": -50}, "storage": [BATTERY | {"initial_mwh": 2}]}
    assert gridfolio.solve("islanding", fields).objective == pytest.approx(0)


def test_shifting_keeps_energy_and_moves_to_the_cheap_step():
    fields = {"format": 1, "load_mw": [1, 2], "grid": {"price_per_mwh": [10, 100]}}
    answer = gridfolio.solve("islanding", fields | {"shifting": {"share_out": 0.5, "share_in": 0.3}})
    assert answer.tables["balance"].served_mw.tolist() == pytest.approx([1.3, 1.7])


def test_a_vehicle_trades_nothing_on_the_road():
    car = BATTERY | {"trips": [{"steps": [1], "energy_mwh": 0.45}]}
    answer = gridfolio.solve(
        "islanding", {"format": 1, "load_mw": 0, "grid": {"price_per_mwh": [10, 900, 5]}, "vehicles": [car]}
    )
    assert of(answer, "b", "p_mw") == pytest.approx([-0.5, 0, 0])


def test_foresight_lets_a_battery_prepare_only_where_the_outage_strikes():
    fields = {"format": 1, "load_mw": [0, 1, 0], "lost_load_cost_per_mwh": 1000, "grid": {"price_per_mwh": [100, 0, 0]}}
    fields |= {"storage": [{"name": "b", "energy_mwh": 1, "power_mw": 1}]}
    fields |= {"uncertainty": {"outages": [{"steps": [1], "probability": 0.2}]}}
    costs = [gridfolio.solve("islanding", fields, foresight=known).objective for known in (True, False)]
    assert costs == pytest.approx([0.2 * 100, 100])


def test_a_trip_that_cannot_be_charged_for_is_named(command, saved):
    car = {"name": "van", "energy_mwh": 0.06, "power_mw": 0.01, "trips": [{"steps": [2], "energy_mwh": 0.015}]}
    fields = {"format": 1, "load_mw": [0.1] * 4, "grid": {"price_per_mwh": 50}, "vehicles": [car]}
    fields |= {"uncertainty": {"outages": [{"steps": [0], "probability": 0.1}]}}
    code, _, err = command("solve", "islanding", saved(fields))
    assert code == 1
    assert "vehicle 'van' cannot be charged in time: it lacks 0.005 MWh in step 2 (hour 2) of scenario 1" in err


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"load_mw": [1, 2]}, "price_per_mwh: has 4 values, but the case has 2 steps"),
        ({"renewables": [{"name": "w", "available_mw": [1, -2, 1, 1]}]}, "must not be negative"),
        ({"load_mw": None}, "load_mw: is missing"),
        ({"grid": {"price_per_mwh": 1, "outage_steps": [4]}}, "names step 4"),
        ({"storage": [BATTERY | {"initial_mwh": 3}]}, "`initial_mwh` is 3"),
        ({"storage": [BATTERY | {"name": "a"}]}, "'a' is used twice"),
        ({"uncertainty": {"outages": [{"steps": [0], "probability": 0.6}] * 2}}, "sum to 1.2"),
        ({"response": {"participation": 0.2, "elasticity": [[0.1]]}}, "cannot be positive"),
        ({"response": {"participation": 0.2, "elasticity": (-np.eye(3)).tolist()}}, "has 3 rows"),
    ],
)
def test_a_wrong_case_is_refused(change, message):
    with pytest.raises(gridfolio.InputError, match=message):
        gridfolio.solve("islanding", random_case(0) | change)
