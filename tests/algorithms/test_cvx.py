import cvxpy as cp
import numpy as np
import pytest

from gridfolio.algorithms import cvx
from gridfolio.algorithms.outcome import Limits, Status

both = pytest.mark.parametrize("solver", ["scip", "highs"])


def knapsack(items):
    sizes, take = np.random.default_rng(0).integers(50, 100, (8, items)), cp.Variable(items, boolean=True)
    return cp.Maximize(sizes.sum(axis=0) @ take + 1000), [sizes @ take <= sizes.sum(axis=1) / 2], take, sizes


@both
def test_a_milp_with_a_constant_equals_brute_force(solver):
    objective, rows, _, sizes = knapsack(10)
    picks = (np.arange(1024)[:, None] >> np.arange(10)) & 1
    best = 1000 + (picks @ sizes.sum(axis=0))[(picks @ sizes.T <= sizes.sum(axis=1) / 2).all(axis=1)].max()
    outcome = cvx.solve(objective, rows, Limits(), solver)
    assert (outcome.status, outcome.objective, objective.value) == (
        Status.OPTIMAL,
        pytest.approx(best),
        pytest.approx(best),
    )


@both
def test_a_stopped_solve_gives_its_gap(solver):
    outcome = cvx.solve(*knapsack(40)[:2], Limits(nodes=1), solver)
    assert (outcome.status, outcome.limit) == (Status.STOPPED, "node limit")
    assert outcome.bound > outcome.objective


@both
def test_no_solution_leaves_no_values(solver):
    objective, rows, take, _ = knapsack(12)
    cvx.solve(objective, rows, Limits(), solver)
    stopped = cvx.solve(objective, [*rows, cp.sum(take) >= 3], Limits(seconds=0), solver)
    assert (stopped.status, stopped.objective, take.value) == (Status.UNSOLVED, None, None)
    assert cvx.solve(objective, [*rows, cp.sum(take) >= 11], Limits(), solver).status == Status.INFEASIBLE


def test_a_binding_row_of_one_variable_has_its_dual():
    x = cp.Variable()
    row = x >= 2
    assert cvx.solve(cp.Minimize(3 * x), [row], Limits()).objective == 6
    assert row.dual_value == pytest.approx(3)


def test_a_cone():
    x = cp.Variable(2)
    assert cvx.solve(cp.Maximize(x @ [3, 4] + 1), [cp.norm(x) <= 1], Limits()).objective == pytest.approx(6)
    assert cvx.solve(cp.Maximize(x[0]), [cp.norm(x) <= 1, x >= 1], Limits()).status == Status.INFEASIBLE
