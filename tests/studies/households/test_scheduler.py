"""Both methods against plain enumeration, with bills worked out afresh from the tariffs' wording."""

import math
from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from gridfolio.components.appliances import DROPPED, Customer, Kind, Task, pool
from gridfolio.components.tariffs import Threshold, Timed, bill, load_factor
from gridfolio.papers.households.separate import tie_range
from gridfolio.papers.households.standins import FORTY_HOMES_KW, forty_homes
from gridfolio.papers.minimax.instances import households
from gridfolio.studies.households.optima import is_small
from gridfolio.studies.households.parameters import TIES
from gridfolio.studies.households.scheduler import Effort, NoSchedule, by_milp, retied, schedule

STEPS = 7


def charged(pricing, step, load):
    if isinstance(pricing, Timed):
        return pricing.price_per_kwh[step] * load
    top, base = pricing.threshold_kw[step], pricing.base_per_kwh
    low = base * pricing.low_factor
    if load > top + 1e-9:
        return base * pricing.high_factor * load
    if pricing.billing == "computed":
        return low * load - (low - base) * top
    return load * (low if pricing.billing == "stated" and load < top - pricing.band_kw - 1e-9 else base)


def cheapest(customer, pricing):
    """The least cost, and the load of every schedule that has it."""
    found, kinds = [], [task.kind for task in customer.tasks]
    for starts in product(*([*range(k.first, k.last + 1), *[None] * (k.penalty_per_kwh is not None)] for k in kinds)):
        runs = list(zip(kinds, starts, strict=True))
        load = [
            base + sum(k.power_kw for k, start in runs if start is not None and start <= step < start + k.steps)
            for step, base in enumerate(customer.base_kw)
        ]
        lost = sum(k.penalty_per_kwh * k.power_kw * k.steps for k, start in runs if start is None)
        if max(load) <= customer.cap_kw + 1e-9:
            found.append((customer.hours * (lost + sum(charged(pricing, *pair) for pair in enumerate(load))), load))
    least = min((cost for cost, _ in found), default=None)
    return least, np.array([load for cost, load in found if cost <= least + 1e-9])


def small_home(seed):
    """Half-kW values put many loads exactly on a threshold, a band's edge or the cap."""
    rng, tasks = np.random.default_rng(seed), []
    for number in range(rng.integers(0, 4)):
        steps = int(rng.integers(1, 4))
        first = int(rng.integers(0, 3))
        last = int(rng.integers(first, STEPS - steps + 1))
        power = rng.integers(1, 7) / (3 if seed % 5 == 0 else 2)
        kind = Kind(power, steps, first, last, rng.choice([None, None, -0.02, 0.1, 0.12]))
        tasks += [Task("home", str(number), kind, first)] * (2 if number == 1 else 1)
    cap = rng.choice([math.inf, math.inf, 5.5])
    customer = Customer("home", rng.integers(0, 8, STEPS) / 2, tuple(tasks), rng.choice([0.25, 1.0]), cap)
    if seed % 4 == 3:
        return customer, Timed(rng.choice([-0.02, 0.06, 0.06, 0.1], STEPS))
    billing = ("stated", "computed", "two_rate")[seed % 4]
    return customer, Threshold(rng.integers(4, 10, STEPS) / 2, 0.09, 1.1, 1.3, rng.choice([0, 0.5, 1]), billing)


@pytest.mark.parametrize("method", [schedule, by_milp])
@pytest.mark.parametrize("seed", range(48))
def test_the_cost_and_both_extreme_peaks_equal_enumeration(seed, method):
    customer, pricing = small_home(seed)
    least, loads = cheapest(customer, pricing)
    if least is None:
        with pytest.raises(NoSchedule, match="raise the cap"):
            method(customer, pricing, Effort())
        return
    weight = np.linspace(1, 1 + seed % 3, STEPS)
    for ties, extreme in zip(TIES, (np.min, np.max), strict=True):
        found = method(customer, pricing, Effort(nodes=100), ties, weight)
        assert found.status == "optimal"
        assert found.cost == pytest.approx(least, abs=1e-7) and found.outcome.bound == pytest.approx(least, abs=1e-5)
        assert (weight * found.load_kw).max() == pytest.approx(extreme((weight * loads).max(axis=1)))
        for task, start in zip(customer.tasks, found.starts, strict=True):
            assert (
                task.kind.penalty_per_kwh is not None
                if start == DROPPED
                else task.kind.first <= start <= task.kind.last
            )


@pytest.mark.parametrize("seed", range(6))
def test_the_range_of_a_summed_peak_holds_every_choice_of_ties(seed):
    pairs = [small_home(3 * seed + at + 100) for at in range(3)]
    homes, pricings = [replace(home, cap_kw=math.inf) for home, _ in pairs], [pricing for _, pricing in pairs]
    _, loads = zip(*map(cheapest, homes, pricings), strict=True)
    peaks = [np.sum(choice, axis=0).max() for choice in product(*(np.unique(some, axis=0) for some in loads))]
    found = tie_range(homes, pricings, np.random.default_rng(0))
    assert found.loads_kw["worst"].sum(axis=0).max() == pytest.approx(max(peaks))
    assert found.bound_kw - 1e-9 <= min(peaks) <= found.loads_kw["best found"].sum(axis=0).max() + 1e-9
    for chosen in found.loads_kw.values():
        assert all(np.isclose(some, load).all(axis=1).any() for some, load in zip(loads, chosen, strict=True))


@pytest.mark.parametrize("method", [schedule, by_milp])
@pytest.mark.parametrize("seed", [2, 3, 7, 11])
def test_breaking_a_tie_again_equals_solving_afresh(seed, method):
    customer, pricing = small_home(seed)
    customer = replace(customer, cap_kw=math.inf)
    low, high = (method(customer, pricing, Effort(), ties) for ties in TIES)
    assert retied(low, Effort(), TIES[1]).starts.tolist() == high.starts.tolist()
    assert retied(high, Effort(), TIES[0]).starts.tolist() == low.starts.tolist()


def test_real_households_keep_the_tariffs_invariants():
    for home in households(30, 0, scaled=True):
        tariff = Threshold(np.full(24, 1.05 * home.mean_kw), 0.08, 1.1, 1.3, 0.05 * home.mean_kw)
        found, energy = schedule(home, tariff, Effort()), 24 * home.mean_kw
        assert is_small(home) and found.load_kw.sum() == pytest.approx(energy)
        assert 0.08 * energy <= found.bill <= min(0.104 * energy, bill(tariff, home.load_kw(home.usual))) + 1e-9
        assert (tariff.side(found.load_kw) > 0).any() or load_factor(found.load_kw) >= 1 / 1.05 - 1e-9


def test_a_pool_deals_like_appliances_to_the_homes_in_turn():
    kind = Kind(1, 1, 0, 3)
    both = pool([Customer(name, np.zeros(4), (Task(name, "heater", kind),) * 2) for name in "ab"])
    assert both.deal(np.array([[2, 0, 1, 1]])).tolist() == [0, 2, 0, 3]


@pytest.mark.parametrize("draw", range(3))
def test_the_forty_homes_have_the_printed_statistics(draw):
    total = forty_homes(draw).sum(axis=0)
    assert [total.mean(), total.std(ddof=1), total.min(), total.max()] == pytest.approx(list(FORTY_HOMES_KW.values()))
