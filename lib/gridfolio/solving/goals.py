"""One LP with several goals, solved for one weighting of them after another. Each solve starts from the last basis."""

import time
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import cvxpy as cp
import numpy as np

from gridfolio.solving.cvx import Linear
from gridfolio.solving.outcome import Limits, Outcome


class Goals:
    def __init__(self, goals: Sequence[Any], rows: Sequence[Any]) -> None:
        levels = cp.Variable(len(goals))
        self._loaded = Linear(cp.Problem(cp.Maximize(cp.sum(levels)), [*rows, levels == cp.hstack(goals)]))
        if self._loaded.whole:
            raise ValueError("only an LP can start from its last basis, and this model has integer variables")
        self._columns = self._loaded.columns(levels)

    def maximise(self, weights: Sequence[float], limits: Limits, floors: Sequence[float] | None = None) -> Outcome:
        """The weighted sum, with each goal at or above its floor. Variables have values if the outcome has one."""
        started, highs, count = time.perf_counter(), self._loaded.highs, len(self._columns)
        least = np.full(count, -np.inf) if floors is None else np.array(floors, float)
        highs.changeColsCost(count, self._columns, -np.array(weights, float))
        highs.changeColsBounds(count, self._columns, least, np.full(count, np.inf))
        try:
            outcome, point = self._loaded.run(limits)
        except RuntimeError:  # From an old basis, HiGHS now and then loses its way.
            highs.clearSolver()
            outcome, point = self._loaded.run(limits)
        self._loaded.unpack(outcome, point)
        return replace(outcome.scaled(-1), seconds=time.perf_counter() - started)
