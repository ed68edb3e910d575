"""`cvx.Linear` reads cvxpy's matrices through parts that cvxpy does not promise to keep, which is why it is pinned."""

import cvxpy as cp
import numpy as np
import pytest

from gridfolio.algorithms.cvx import Linear
from gridfolio.algorithms.outcome import Limits


def test_columns_rows_bounds_integers_and_the_offset_are_where_we_read_them():
    x, on = cp.Variable((2, 2), bounds=[-1, 5]), cp.Variable(boolean=True)
    need, link = x >= np.array([[1, 2], [3, 4]]), on == x[0, 0]
    loaded = Linear(cp.Problem(cp.Minimize(cp.sum(x) + 7), [need, link]), [2 * x[1, 0] + 1])
    columns, (rows, _) = loaded.columns(x).reshape(2, 2, order="F"), loaded.rows([need, link])
    assert loaded.whole == loaded.columns(on).tolist()
    assert [edge.tolist() for edge in loaded.bounds(columns[0])] == [[-1, -1], [5, 5]]
    assert (loaded.matrix.toarray()[rows, columns] == -1).all()
    outcome, point = loaded.run(Limits())
    loaded.unpack(outcome, point)
    assert outcome.objective == pytest.approx(17) and x.value.tolist() == [[1, 2], [3, 4]]
    assert loaded.watched[0].at(point) == pytest.approx([7])
