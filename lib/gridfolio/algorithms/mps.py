"""A MILP as plain arrays, from either modelling library, and as an MPS file that needs no word of explanation."""

import tempfile
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import highspy
import numpy as np
from scipy import sparse


@dataclass(frozen=True, eq=False)
class Milp:
    """Optimise `cost @ x + constant`, with `least <= matrix @ x <= most` and `lower <= x <= upper`."""

    cost: np.ndarray
    constant: float
    matrix: Any
    least: np.ndarray
    most: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    whole: np.ndarray
    maximise: bool = False

    def scaled(self, factor: float) -> "Milp":
        """The same problem with its objective in another unit. A negative factor turns a cost into a profit."""
        maximise = self.maximise != (factor < 0)
        return replace(self, cost=factor * self.cost, constant=factor * self.constant, maximise=maximise)

    def write(self, path: Path) -> None:
        """Solvers disagree on the sign of a constant in MPS, so it is the cost of a last column, fixed at 1."""
        matrix = sparse.hstack([self.matrix, sparse.csc_array((len(self.least), 1))], format="csc")
        matrix.eliminate_zeros()
        highs, by_column, sense = _new_highs(), 1, -1 if self.maximise else 1
        loaded = highs.passModel(
            *(matrix.shape[1], matrix.shape[0], matrix.nnz, by_column, sense, 0.0),
            *(np.r_[self.cost, self.constant], np.r_[self.lower, 1], np.r_[self.upper, 1], self.least, self.most),
            *(matrix.indptr.astype(np.int32), matrix.indices.astype(np.int32), matrix.data),
            np.r_[self.whole, False].astype(np.int32),
        )
        if "kError" in (loaded.name, highs.writeModel(str(path)).name):
            raise RuntimeError(f"HiGHS could not write {path}")


def from_cvxpy(cost: Any, rows: Sequence[Any]) -> Milp:
    """The cost is minimised."""
    import cvxpy as cp

    from gridfolio.algorithms.cvx import Linear

    return from_highs(Linear(cp.Problem(cp.Minimize(cost), list(rows))).highs)


def from_scip(model: Any, cost: Any) -> Milp:
    """The cost is minimised. The model's own names may repeat, so they are dropped."""
    model.setObjective(cost, "minimize")
    highs = _new_highs()
    with tempfile.TemporaryDirectory() as folder:
        model.writeProblem(path := str(Path(folder, "model.mps")), genericnames=True, verbose=False)
        if highs.readModel(path).name == "kError":
            raise RuntimeError("HiGHS could not read a model of SCIP's, which may not be linear")
    return from_highs(highs)


def _new_highs() -> highspy.Highs:
    highs = highspy.Highs()
    highs.silent()
    return highs


def from_highs(highs: highspy.Highs) -> Milp:
    """A model that is loaded as a minimum."""
    highs.ensureColwise()
    lp = highs.getLp()
    entries, shape = lp.a_matrix_, (lp.num_row_, lp.num_col_)
    kinds = lp.integrality_ or [highspy.HighsVarType.kContinuous] * lp.num_col_
    return Milp(
        cost=np.array(lp.col_cost_),
        constant=lp.offset_,
        matrix=sparse.csc_array((entries.value_, entries.index_, entries.start_), shape),
        least=np.array(lp.row_lower_),
        most=np.array(lp.row_upper_),
        lower=np.array(lp.col_lower_),
        upper=np.array(lp.col_upper_),
        whole=np.array([kind == highspy.HighsVarType.kInteger for kind in kinds], bool),
    )
