from itertools import product

import cvxpy as cp
import numpy as np
import pytest

from gridfolio.components.demand import Demand
from gridfolio.model.terms import Asset, Switch
from gridfolio.studies.scheduling.adequacy import Adequacy


def adequacy(ratings, need):
    assets = [
        Asset("", "unit", None, 0, switch=Switch(a, cp.Variable(len(need)), cp.Variable(len(need)))) for a in ratings
    ]
    return Adequacy(assets, Demand([None], np.array([need], complex), 1, relief_mw=cp.Variable(len(need))))


def test_half_a_unit_may_not_cover_a_shortage():
    rows, most = adequacy([2.0], [1.0]).cuts(np.array([0, 0.5, 1.0]))
    assert rows.toarray().tolist() == [[-1, -1, 0]] and most.tolist() == [-1]  # relief + on >= 1


@pytest.mark.parametrize("seed", range(10))
def test_no_cut_excludes_a_real_schedule(seed):
    rng = np.random.default_rng(seed)
    ratings, need = rng.uniform(0.2, 2, (4, 1)), rng.uniform(0.1, 4, 30)
    on = rng.choice([0, 1, 0.2, 0.5, 0.9], (4, 30))
    block = adequacy(ratings, need)

    def reading(on, output):
        return np.r_[np.maximum(need - output.sum(axis=0), 0), on.ravel(), output.ravel()]

    rows, most = block.cuts(point := reading(on, ratings * on))
    assert len(most) and (rows @ point > most).all()
    for whole in product((0, 1), repeat=4):
        on = np.tile(whole, (30, 1)).T
        for share in (1, rng.choice([0, 0.5, 1], (4, 30))):
            assert (rows @ reading(on, ratings * on * share) <= most + 1e-9).all()
