from itertools import product

import cvxpy as cp
import numpy as np
import pytest

from gridfolio.algorithms.cvx import Linear
from gridfolio.algorithms.narrowing import narrowed
from gridfolio.algorithms.outcome import Limits


@pytest.mark.parametrize("constant", [0, 1e5])  # A large one makes the first plan look close, so that it branches.
@pytest.mark.parametrize("seed", range(12))
def test_a_covering_problem_equals_brute_force(seed, constant):
    rng, x = np.random.default_rng(seed), cp.Variable(12, boolean=True)
    cost, gives = rng.uniform(1, 10, 12), rng.uniform(0, 5, (4, 12))
    every = np.array(list(product((0, 1), repeat=12)))
    least = constant + (every[(every @ gives.T >= 13).all(axis=1)] @ cost).min()
    linear = Linear(cp.Problem(cp.Minimize(cost @ x + constant), [gives @ x >= 13]), [gives @ x - 1])
    outcome, point = narrowed(linear, Limits(), ("scip", "highs")[seed % 2])
    assert outcome.status == "optimal" and outcome.objective == pytest.approx(least, abs=1e-2)
    assert linear.watched[0].at(point) == pytest.approx(gives @ point[linear.columns(x)] - 1)
    assert linear.run(Limits(), relaxed=True)[0].objective < least  # Nothing is left fixed.


def test_a_problem_with_only_fractional_solutions_is_infeasible():
    x = cp.Variable(2, boolean=True)
    assert (
        narrowed(Linear(cp.Problem(cp.Minimize(x[0]), [cp.sum(x) == 1.5])), Limits(), "scip")[0].status == "infeasible"
    )
