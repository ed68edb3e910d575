import numpy as np
import pytest
from scipy.optimize import minimize_scalar

from gridfolio import read_case
from gridfolio.papers.programs.instances import ELASTICITY, PERIODS_14
from gridfolio.studies.programs.formulation import react
from gridfolio.studies.programs.offers import Offer


def customer(village, load, **response):
    fields = {"load_mw": list(load), "grid": {"price_per_mwh": 50}, "response": {"participation": 0.2} | response}
    return read_case(village | fields)


@pytest.mark.parametrize("seed", range(5))
def test_the_matrix_equals_the_papers_sums(village, seed):
    rng, period, elasticity = np.random.default_rng(seed), np.array(PERIODS_14), np.array(ELASTICITY)
    load, tariff, incentive = rng.uniform(1, 3, 24), rng.uniform(30, 300, 24), rng.uniform(0, 200, 24)
    obeys = rng.random(24) > 0.3
    case = customer(village, load, elasticity=ELASTICITY, periods=PERIODS_14)

    cut = 0.2 * load * 0.1 * (incentive * obeys + tariff - 100) / 100  # (12)
    energy = [load[period == z].sum() for z in range(3)]  # (16)
    shift = [
        sum(load[t] / energy[k] * elasticity[z, k] / 0.1 * cut[period == k].sum() for k in range(3) if k != z)
        for t, z in enumerate(period)
    ]
    found = react(case, Offer(tariff, incentive * obeys), load)
    assert found.factor[0] * load == pytest.approx(load - cut + shift)


@pytest.mark.parametrize(("tariff", "incentive"), [(100, 80), (40, 0), (250, 30), (3000, 0), (100, 5000)])
def test_the_answer_is_the_customers_best_by_equation_4(village, tariff, incentive):
    def profit(change):
        return 100 * change * (1 + change / (2 * -0.1 * 0.4)) - incentive * change - tariff * (0.4 + change) + 100 * 0.4

    best = minimize_scalar(lambda x: -profit(x), bounds=(-0.4, 1), method="bounded", options={"xatol": 1e-10})
    found = react(customer(village, [2]), Offer(np.array([tariff]), incentive), np.array([2.0]))
    assert 2 * (found.factor - 1) == pytest.approx(best.x, abs=1e-6)
    assert found.benefit_change - found.bill_change + found.incentives == pytest.approx(-best.fun, abs=1e-3)


def test_a_cut_stops_at_the_participating_load_and_only_that_much_shifts(village):
    found = react(read_case(village), Offer(np.array([100, 1600])), np.array([1.0, 2.0]))
    assert found.factor[0] == pytest.approx([1 + 0.2 * 0.02 * 10, 0.8])
    assert found.capped_mw[0] == pytest.approx([0, 0.4 * 0.5])


def test_a_cheap_period_cannot_push_a_capped_load_below_zero(village):
    found = react(read_case(village), Offer(np.array([0, 1100])), np.array([1.0, 2.0]))
    assert found.factor[0, 1] == pytest.approx(0.8) and found.capped_mw[0, 1] == pytest.approx(0.4 * 0.02)


def test_a_customer_who_refuses_keeps_its_load_and_pays_for_the_cut_asked(feeder):
    terms = Offer(np.full(2, 100), np.array([0, 100]), np.array([[1, 1], [1, 0]]), penalty=400)
    found = react(read_case(feeder), terms, np.array([1.0, 2.0]))
    assert found.factor == pytest.approx(np.array([[1.004, 0.98], [1, 1]]))
    assert (found.incentives.sum(axis=1), found.penalties.sum(axis=1)) == (pytest.approx([2, 0]), pytest.approx([0, 8]))


def test_load_stays_within_its_day(village):
    case = customer(village, np.ones(48), elasticity=ELASTICITY, periods=PERIODS_14 * 2)
    factor = react(case, Offer(np.full(48, 100), 100 * (np.arange(48) == 19)), np.ones(48)).factor[0]
    assert factor[0] > 1 > factor[19] and (factor[24:] == 1).all()
