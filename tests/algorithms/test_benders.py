from itertools import product

import cvxpy as cp
import numpy as np
import pytest

from gridfolio.algorithms.benders import Aim, Subproblem, benders
from gridfolio.algorithms.outcome import Limits, Status
from gridfolio.errors import SolverError


def plants(size, cost, need):
    """Plants that must meet a need between them, and the check that they can."""

    def operation(opened):
        made = cp.Variable(len(size), nonneg=True)
        return cost @ made + 7, [made <= cp.multiply(size, opened), cp.sum(made) == need]

    def check(opened):
        lack = cp.Variable(nonneg=True)
        return lack, [size @ opened + lack >= need]

    return [operation], [check]


def merit_order(size, cost, need):
    order = np.argsort(cost)
    made = np.diff(np.minimum(np.cumsum(size[order]), need), prepend=0)
    return cost[order] @ made + 7 if size.sum() >= need else np.inf


@pytest.mark.parametrize("seed", range(5))
def test_it_finds_the_optimum_with_bounds_that_hold(seed):
    price, size, cost = np.random.default_rng(seed).uniform(1, 5, (3, 6))
    need = 0.5 * size.sum()
    least = min(price @ x + merit_order(size * x, cost, need) for x in map(np.array, product((0, 1), repeat=6)))
    found = benders(price, lambda _: [], *plants(size, cost, need), Limits())
    assert found.outcome.status == Status.OPTIMAL
    assert found.outcome.objective == pytest.approx(least)
    assert price @ found.choices + merit_order(size * found.choices, cost, need) == pytest.approx(least)
    bounds = [done.bound for done in found.rounds]
    assert np.diff(bounds).min(initial=0) >= -1e-7 and bounds[-1] <= least + 1e-7


def test_a_cuts_slope_is_the_dual_of_the_choices():
    [operation], _ = plants(np.array([2.0, 9.0]), np.array([1.0, 4.0]), 5)
    cut = (loaded := Subproblem.of(2, operation)).cut(np.array([0.5, 0.9]), Limits())
    assert cut.slope[0] == pytest.approx([-6, 0]) and cut.cost == pytest.approx([1 + 16 + 7])
    assert loaded.cut(np.array([1.0, 0.0]), Limits()) is None


def test_a_tiny_mismatch_is_still_cut_off():
    found = benders(np.array([1.0, 50.0]), lambda _: [], *plants(np.array([5 - 2e-5, 9]), np.ones(2), 5), Limits())
    assert found.choices.tolist() == [0, 1]


def test_no_plan_and_no_time_are_told_apart():
    ones = np.ones(3)
    assert benders(ones, lambda _: [], *plants(ones, ones, 4), Limits()).outcome.status == Status.INFEASIBLE
    hurried = benders(ones, lambda _: [], *plants(ones, ones, 2), Limits(seconds=1e-9)).outcome
    assert hurried.status in (Status.UNSOLVED, Status.STOPPED) and hurried.limit == "time limit"


def test_a_cut_that_does_not_hold_is_an_error(monkeypatch):
    true = Subproblem.cut

    def too_high_inside(self, choices, limits):
        cut = true(self, choices, limits)
        return cut and cut._replace(cost=cut.cost + 100 * (choices % 1).any())

    monkeypatch.setattr(Subproblem, "cut", too_high_inside)
    with pytest.raises(SolverError, match="beats the bound"):
        benders(np.ones(3), lambda _: [], *plants(np.ones(3), np.ones(3), 2), Limits())


def test_the_aim_adds_the_mean_of_the_worst_costs():
    aim = Aim(np.array([[0.5, 0.4, 0], [0, 0, 0.1]]), beta=2, alpha=0.8)
    assert aim.of(np.array([10.0, 20, 50])) == pytest.approx(5 + 8 + 5 + 2 * (20 + 50) / 2)
