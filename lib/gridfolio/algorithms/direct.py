"""A linear model of `Affine` arrays, which goes straight to HiGHS. Each solve of an LP starts from the last basis."""

import math
import time
from dataclasses import replace
from typing import Any

import highspy
import numpy as np
from scipy import sparse

from gridfolio.algorithms.affine import Affine, Rows
from gridfolio.algorithms.loaded import Solver, accepted, run_highs, run_scip
from gridfolio.algorithms.outcome import Limits, Outcome

# HiGHS perturbs costs by more than a battery loses to its leak in a slot. Each solve would then undo the last one's
# work and redo it. Presolve finds little in a model with no spare rows, and exact edge weights are dear to restore.
_WARM = {"dual_simplex_cost_perturbation_multiplier": 0.0, "presolve": "off", "simplex_dual_edge_weight_strategy": 1}


class Direct:
    def __init__(self) -> None:
        self.highs = highspy.Highs()
        self.highs.silent()
        self._whole = np.empty(0, np.int32)
        self._point: np.ndarray | None = None

    def variables(self, shape: tuple[int, ...], least: Any = 0, most: Any = np.inf, whole: bool = False) -> Affine:
        count = math.prod(shape)
        columns = self.highs.getNumCol() + np.arange(count, dtype=np.int32)
        accepted(self.highs.addVars(count, _flat(least, shape), _flat(most, shape)))
        if whole:
            self._whole = np.r_[self._whole, columns]
            self.highs.changeColsIntegrality(count, columns, np.ones(count, np.uint8))
        return Affine(np.zeros(shape), columns.reshape(*shape, 1), np.ones((*shape, 1)))

    def bound(self, variables: Affine, least: Any, most: Any) -> None:
        """New bounds, for what `variables` gave."""
        columns, shape = variables.columns.ravel(), variables.shape
        accepted(self.highs.changeColsBounds(len(columns), columns, _flat(least, shape), _flat(most, shape)))

    def bounds(self, variables: Affine) -> tuple[np.ndarray, np.ndarray]:
        columns = variables.columns.ravel()
        least, most = self.highs.getCols(len(columns), columns)[3:5]
        return least.reshape(variables.shape), most.reshape(variables.shape)

    def require(self, *blocks: Rows) -> None:
        for entries, least, most in blocks:
            constant, terms = entries.constant.ravel(), entries.columns.shape[-1]
            starts = terms * np.arange(len(constant) + 1, dtype=np.int32)
            parts = (entries.weights.flatten(), entries.columns.flatten(), starts)
            matrix = sparse.csr_array(parts, (len(constant), self.highs.getNumCol()))
            matrix.sum_duplicates()
            matrix.eliminate_zeros()
            ranges = (len(constant), least - constant, most - constant)
            accepted(self.highs.addRows(*ranges, matrix.nnz, matrix.indptr, matrix.indices, matrix.data))

    def aim(self, goal: Affine) -> None:
        """HiGHS holds the goal as a cost, with its sign turned."""
        count = self.highs.getNumCol()
        costs = -np.bincount(goal.columns, goal.weights, count)
        accepted(self.highs.changeColsCost(count, np.arange(count, dtype=np.int32), costs))
        self.highs.changeObjectiveOffset(-float(goal.constant))

    def maximise(self, goal: Affine, limits: Limits, solver: Solver = "scip") -> Outcome:
        """`solver` is for a model with integer variables."""
        started, highs = time.perf_counter(), self.highs
        self.aim(goal)
        if len(self._whole):
            outcome, point = run_scip(highs, limits) if solver == "scip" else run_highs(highs, limits, True)
        else:
            outcome, point = self._simplex(limits)
        self._point = None if outcome.objective is None else point
        return replace(outcome.scaled(-1), seconds=time.perf_counter() - started)

    def _simplex(self, limits: Limits) -> tuple[Outcome, np.ndarray]:
        for option in _WARM.items():
            self.highs.setOptionValue(*option)
        try:
            return run_highs(self.highs, limits, False)
        except RuntimeError:  # Now and then HiGHS loses its way, and must start afresh with its own settings.
            self.highs.clearSolver()
            self.highs.resetOptions()
            self.highs.silent()
            return run_highs(self.highs, limits, False)

    def value(self, entries: Affine) -> np.ndarray:
        if self._point is None:
            raise ValueError("there are no values to read: the last solve found no solution")
        return entries.at(self._point)


def _flat(values: Any, shape: tuple[int, ...]) -> np.ndarray:
    return np.full(shape, values, float).ravel()
