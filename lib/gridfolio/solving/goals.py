"""One LP with several goals, solved for one weighting of them after another. Each solve starts from the last basis."""

import time
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import cvxpy as cp
import numpy as np
from cvxpy import settings

from gridfolio.solving.cvx import Matrices, load, run_highs
from gridfolio.solving.outcome import Limits, Outcome


class Goals:
    def __init__(self, goals: Sequence[Any], rows: Sequence[Any]) -> None:
        levels = cp.Variable(len(goals))
        self._problem = cp.Problem(cp.Maximize(cp.sum(levels)), [*rows, levels == cp.hstack(goals)])
        with np.errstate(invalid="ignore"):  # As in `cvx`.
            data, self._chain, self._inverse = self._problem.get_problem_data(Matrices())
        self._highs, whole = load(data, 0.0)
        if whole:
            raise ValueError("only an LP can start from its last basis, and this model has integer variables")
        first = data[settings.PARAM_PROB].var_id_to_col[levels.id]
        self._columns = np.arange(first, first + len(goals), dtype=np.int32)
        self._equalities = data[settings.DIMS].zero

    def maximise(self, weights: Sequence[float], limits: Limits, floors: Sequence[float] | None = None) -> Outcome:
        """The weighted sum, with each goal at or above its floor. Variables have values if the outcome has one."""
        started, highs, count = time.perf_counter(), self._highs, len(self._columns)
        least = np.full(count, -np.inf) if floors is None else np.array(floors, float)
        highs.changeColsCost(count, self._columns, -np.array(weights, float))
        highs.changeColsBounds(count, self._columns, least, np.full(count, np.inf))
        try:
            outcome, point = self._run(limits)
        except RuntimeError:  # From an old basis, HiGHS now and then loses its way.
            highs.clearSolver()
            outcome, point = self._run(limits)
        if outcome.objective is None:
            for variable in self._problem.variables():
                variable.save_value(None)
        else:
            duals = np.split(-np.array(highs.getSolution().row_dual), [self._equalities])
            found = {"status": cp.OPTIMAL, "value": outcome.objective, "primal": point}
            self._problem.unpack_results(
                found | {"eq_dual": duals[0], "ineq_dual": duals[1]}, self._chain, self._inverse
            )
        return replace(outcome.scaled(-1), seconds=time.perf_counter() - started)

    def _run(self, limits: Limits) -> tuple[Outcome, np.ndarray]:
        """HiGHS sets its time limit against all the runs of one model."""
        return run_highs(self._highs, Limits(seconds=limits.remaining + self._highs.getRunTime()), False)
