"""What must not change an answer, and what must not worsen it."""

from itertools import pairwise

import numpy as np
import pytest

import gridfolio as gf
from gridfolio.studies.households import optima

STUDIES = ("minimax", "aggregation", "genminimax")
STEPS = 6
tuned = pytest.mark.parametrize("solve", ["dynamic programme", "MILP"], indirect=True)


def case(study, seed, power=1.0, money=1.0, order=1, wider=0, cap=None):
    """Random homes, with every power times `power` and every sum of money times `money`."""
    rng, rate = np.random.default_rng(seed), money / power

    def series(low, high, unit, digits):
        return (unit * rng.uniform(low, high, STEPS).round(digits)).tolist()

    def appliance(name):
        hours, first, spare = rng.integers([1, 0, 0], [3, 3, 3]).tolist()
        fields = {"name": name, "power_kw": power * round(rng.uniform(0.5, 3), 1), "duration_h": hours}
        fields |= {"first_step": max(first - wider, 0), "last_step": min(first + hours - 1 + spare + wider, STEPS - 1)}
        optional = rng.random() < 0.4 and study == "genminimax"
        return fields | ({"value_per_kwh": rate * 0.105} if optional else {})

    homes = [
        {"name": name, "base_kw": series(0.5, 3, power, 2), "appliances": [appliance(x) for x in "xyz"][::order]}
        for name in "ab"
    ]
    rivals = [{"name": "tou", "price_per_kwh": series(-0.02, 0.15, rate, 2)}]
    tariff = {"base_per_kwh": 0.09 * rate, "band_kw": power * 0.5, "billing": ("stated", "computed")[seed % 4 == 3]}
    tariff |= {} if study == "aggregation" else {"rivals": rivals, "cap_kw": cap and cap * power}
    fields = {"format": 1, "homes": homes[::order], "tariff": tariff}
    zones = [
        {"up_to_kw": power * top, "rate_per_kwh": series(low, low + 0.02, rate, 4)}
        for top, low in ((5, 0.03), (14, 0.05))
    ]
    market = {"zones": zones, "share_per_kw": 0.05 / power, "saving_per_h": series(0, 2, money, 3), "max_share": 0.2}
    return fields | {"aggregator": market} if study == "genminimax" else fields


@pytest.fixture(params=["dynamic programme", "MILP", "changed model"])
def solve(request, monkeypatch):
    """Each of the three ways to a schedule."""
    if request.param == "MILP":
        monkeypatch.setattr(optima, "MOST_MOVES", 0)

    def solved(study, fields):
        if request.param != "changed model":
            return gf.solve(study, fields, effort=0.1)
        model = gf.build(study, fields)
        model.add_cost("nothing", 0)
        return model.solve()

    return solved


def measures(answer, power=1.0, money=1.0):
    """Each tariff's or scenario's cost, and the peak that breaks its ties."""
    assert answer.status == "optimal"
    if "scenarios" in answer.tables:
        table = answer.tables["scenarios"]
        return [*table.bill / money, *table.peak_mw * 1000 / power]
    if "meters" in answer.tables:
        table = answer.tables["meters"].sort_values(["tariff", "meter"])
        return [*table.bill_after / money, *table.peak_after_kw / power]
    steps = answer.tables["profiles"]
    peaks = (steps.load_kw / steps.threshold_kw).groupby(steps.tariff).max()
    return [*answer.tables["tariffs"].cost / money, *peaks, *answer.tables["bids"].supply_kw / power]


@pytest.mark.parametrize("study", STUDIES)
def test_units_and_order_change_nothing(solve, study):
    expected = pytest.approx(measures(solve(study, case(study, 11))), rel=1e-6)
    for power, money in ((1e3, 1), (1e-3, 1), (1, 1e3), (1, 1e-3), (1e-3, 1e-6)):
        assert measures(solve(study, case(study, 11, power, money)), power, money) == expected, (power, money)
    assert measures(solve(study, case(study, 11, order=-1))) == expected


@pytest.mark.parametrize("study", STUDIES)
@tuned
def test_a_wider_window_never_costs_more(solve, study):
    costs = np.array([[solve(study, case(study, seed, wider=x)).objective for x in (0, 2)] for seed in range(2)])
    assert (np.diff(costs) <= 1e-9).all() and (np.diff(costs) < -1e-4).any()


@pytest.mark.parametrize(("study", "caps"), [("minimax", (1, 5, 6, None)), ("genminimax", (1, 8, 10, None))])
@tuned
def test_a_looser_cap_never_costs_more(solve, study, caps):
    answers = [solve(study, case(study, 2, wider=2, cap=cap)) for cap in caps]
    costs = [np.inf if one.status == "infeasible" else one.objective for one in answers]
    assert costs[0] == np.inf and all(later <= cost + 1e-9 for cost, later in pairwise(costs))
    assert costs[-1] < costs[1] - 1e-4 < np.inf
