import numpy as np
import pytest
from scipy import stats

from gridfolio.case.demand import Response
from gridfolio.components.elasticity import linear_change, power_change, step_matrix
from gridfolio.components.risk import add_cvar, cvar
from gridfolio.model import Model
from gridfolio.scenarios.tree import Tree

TABLE = [[-0.1, 0.032, 0.024], [0.032, -0.1, 0.02], [0.024, 0.02, -0.1]]


def test_cvar_has_its_closed_forms():
    normal = stats.norm.ppf((np.arange(20_000) + 0.5) / 20_000)
    assert cvar(normal, np.full(20_000, 5e-5), 0.95) == pytest.approx(
        -stats.norm.pdf(stats.norm.ppf(0.05)) / 0.05, abs=1e-3
    )
    profit = np.random.default_rng(0).normal(size=25)
    assert cvar(profit, np.full(25, 0.04), 0.95) == pytest.approx(np.sort(profit)[:2] @ [0.8, 0.2])


@pytest.mark.parametrize("alpha", [0, 0.6, 0.99])
def test_the_cvar_rows_equal_sorting(alpha):
    rng = np.random.default_rng(1)
    profit, chance = rng.normal(size=12), rng.dirichlet(np.ones(12))
    model = Model(Tree.fan(chance, 1), maximise=True)
    model.add_cost("loss", -profit[:, None] + model.add_variable("nothing"))
    add_cvar(model, alpha, beta=2)
    assert model.solve().objective == pytest.approx(chance @ profit + 2 * cvar(profit, chance, alpha))


def test_a_cross_elasticity_is_spread_over_its_period():
    matrix = step_matrix(Response(participation=1, elasticity=TABLE, periods=[0] * 8 + [1] * 4 + [2] * 12), 24)
    assert matrix.sum(axis=1)[[0, 8, 12]] == pytest.approx(np.sum(TABLE, axis=1))
    assert matrix[0, 1] == 0


def test_both_laws_rest_at_the_reference_and_have_the_matrix_as_their_slope():
    matrix, flat = np.array(TABLE), np.full(3, 50.0)
    for law in (linear_change, power_change):
        assert law(matrix, flat, 50) == pytest.approx(0)
        assert law(matrix, flat * [1, 1 + 1e-6, 1], 50) / 1e-6 == pytest.approx(matrix[:, 1], abs=1e-6)
