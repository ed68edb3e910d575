"""Run a cvxpy model, and read the solver's own status before any value.

cvxpy's own interfaces report a time limit as `optimal_inaccurate`, or with an objective of 0. So it only builds the
matrices here. An LP goes to HiGHS, whose duals can be trusted; a MILP to SCIP or HiGHS; a cone programme to Clarabel.
"""

import time
import warnings
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any, NamedTuple

import cvxpy as cp
import highspy
import numpy as np
from cvxpy import settings
from cvxpy.constraints import Zero
from cvxpy.reductions.solvers.conic_solvers.conic_solver import ConicSolver
from cvxpy.reductions.solvers.conic_solvers.highs_conif import HIGHS
from scipy import sparse

from gridfolio.algorithms import scip
from gridfolio.algorithms.loaded import (
    SCIP_SETTINGS,
    Solver,
    accepted,
    add_rows,
    new_highs,
    run_highs,
    run_scip,
    set_bounds,
)
from gridfolio.algorithms.outcome import IMPRECISE, Limits, Outcome, Status
from gridfolio.errors import InputError


class _Matrices(HIGHS):
    """The linear form that cvxpy gives HiGHS, with a plain mapping for the way back."""

    def name(self) -> str:
        return "GRIDFOLIO"

    def invert(self, results: Any, inverse_data: Any) -> Any:
        return ConicSolver.invert(self, results, inverse_data)


def solve(
    objective: cp.Minimize | cp.Maximize, rows: Sequence[Any], limits: Limits, solver: Solver = "scip"
) -> Outcome:
    """Optimise within the limits. Variables have values only if the outcome has an objective; an LP's rows, duals."""
    started, problem = time.perf_counter(), cp.Problem(objective, list(rows))
    for variable in problem.variables():
        variable.save_value(None)
    if is_linear(problem):
        outcome = _linear(problem, limits, solver)
    else:
        outcome = (_mixed_conic if problem.is_mixed_integer() else _conic)(problem, limits)
    return replace(
        outcome.scaled(-1 if isinstance(objective, cp.Maximize) else 1), seconds=time.perf_counter() - started
    )


def is_linear(problem: cp.Problem) -> bool:
    """Whether it is an LP or a MILP, once its piecewise-linear terms are written out."""
    return bool(problem.is_qp() and problem.objective.args[0].is_pwl())


def _matrices(problem: cp.Problem, solver: Any, **options: Any) -> tuple[dict[str, Any], Any, Any]:
    # cvxpy infers its own variables' bounds, and may meet 0 times infinity. It also warns of each choice of backend.
    with np.errstate(invalid="ignore"), warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*backend")
        try:
            return problem.get_problem_data(solver, **options)
        except cp.SolverError:
            raise InputError("a term of the model is neither linear nor quadratic; state it in linear pieces") from None
        except ValueError as error:
            raise InputError(f"the model's numbers cannot be used: {error}") from None


class Watched(NamedTuple):
    """An expression, flattened column by column, in terms of a loaded problem's columns."""

    matrix: sparse.csr_array
    constant: np.ndarray

    def at(self, point: np.ndarray) -> np.ndarray:
        return self.matrix @ point + self.constant


class Linear:
    """A linear problem, loaded into HiGHS once. It may be changed there, and an LP starts from the last basis.

    Each of the affine expressions `watch` becomes one of `watched`, to read at a point or to write new rows in.
    """

    def __init__(self, problem: cp.Problem, watch: Sequence[cp.Expression] = ()) -> None:
        if watch:  # They ride along as the first equations, and are taken out before HiGHS sees them.
            problem = cp.Problem(problem.objective, [*(Zero(term) for term in watch), *problem.constraints])
        self._problem = problem
        self._data, self._chain, self._inverse = _matrices(problem, _Matrices())
        self._offset = float(self._inverse[-1][settings.OFFSET])
        matrix, most = sparse.csr_array(self._data[settings.A]), self._data[settings.B]
        matrix.eliminate_zeros()
        edges = np.cumsum([0, *(term.size for term in watch)])
        self.watched = [Watched(matrix[a:b], -most[a:b]) for a, b in pairwise(edges)]
        self._riders, self.matrix = edges[-1], matrix[edges[-1] :]
        self._most, self._equations = most[self._riders :], self._data[settings.DIMS].zero - self._riders
        self._bounds = _column_bounds(self._data)
        self.whole: list[int] = self._data[settings.BOOL_IDX] + self._data[settings.INT_IDX]
        self.highs = self._load()

    def columns(self, variable: cp.Variable) -> np.ndarray:
        first = self._data[settings.PARAM_PROB].var_id_to_col[variable.id]
        return np.arange(first, first + variable.size, dtype=np.int32)

    def bounds(self, columns: np.ndarray) -> list[np.ndarray]:
        """As they were loaded."""
        return [edge[columns] for edge in self._bounds]

    def row_bounds(self) -> tuple[np.ndarray, np.ndarray]:
        return np.where(np.arange(len(self._most)) < self._equations, self._most, -np.inf), self._most

    def fix(self, columns: Any, values: np.ndarray | None) -> None:
        """With None, set them free again."""
        set_bounds(self.highs, columns, *(self.bounds(columns) if values is None else (values, values)))

    def placed(self, columns: np.ndarray, weights: sparse.csr_array) -> sparse.csr_array:
        """Rows over some of the columns, as rows over all of them."""
        return weights @ sparse.eye_array(self.matrix.shape[1], format="csr")[columns]

    def add_rows(self, rows: sparse.csr_array, most: np.ndarray) -> None:
        add_rows(self.highs, rows, np.full(len(most), -np.inf), most)
        self.matrix, self._most = sparse.vstack([self.matrix, rows], format="csr"), np.r_[self._most, most]

    def drop_slack_rows(self, first: int) -> None:
        """Those from this row on that do not bind at the last LP's optimum."""
        slack = self._most - self.highs.getSolution().row_value > 1e-4 * (1 + abs(self._most))
        slack[:first] = False
        self.highs.deleteRows(slack.sum(), np.flatnonzero(slack).astype(np.int32))
        self.matrix, self._most = self.matrix[~slack], self._most[~slack]

    def run(
        self, limits: Limits, solver: Solver = "highs", relaxed: bool = False, start: np.ndarray | None = None
    ) -> tuple[Outcome, np.ndarray]:
        """As a minimum, with the value of each column. If `relaxed`, whole numbers may be fractions."""
        is_milp = bool(self.whole) and not relaxed
        if is_milp and solver == "scip":
            return run_scip(self.highs, limits, start)
        if start is not None:
            self.highs.setSolution(len(start), np.arange(len(start), dtype=np.int32), start)
        return run_highs(self.highs, limits, is_milp)

    def unpack(self, outcome: Outcome, point: np.ndarray) -> None:
        """Give a run's values to the problem's variables, and an LP's duals to its rows. With no solution, none."""
        if outcome.objective is None:
            for variable in self._problem.variables():
                variable.save_value(None)
            return
        point[self.whole] = np.round(point[self.whole])
        duals = np.full(self.highs.getNumRow(), np.nan) if self.whole else -np.array(self.highs.getSolution().row_dual)
        self._hand_back(outcome.objective - self._offset, point, duals)

    def rows(self, constraints: Sequence[cp.Constraint]) -> list[np.ndarray]:
        """For each of the problem's constraints, its rows' numbers in its own shape. This overwrites any solution."""
        self._hand_back(0.0, np.clip(0, *self._bounds), 1.0 + np.arange(self.matrix.shape[0]))
        return [np.rint(np.abs(constraint.dual_value)).astype(int) - 1 for constraint in constraints]

    def _hand_back(self, objective: float, point: np.ndarray, duals: np.ndarray) -> None:
        equal, unequal = np.split(np.r_[np.zeros(self._riders), duals], [self._data[settings.DIMS].zero])
        found = {"status": cp.OPTIMAL, "value": objective, "primal": point}
        self._problem.unpack_results(found | {"eq_dual": equal, "ineq_dual": unequal}, self._chain, self._inverse)

    def _load(self) -> highspy.Highs:
        highs, matrix = new_highs(), self.matrix.tocsc()
        by_column, minimise = 1, 1
        sizes = (matrix.shape[1], matrix.shape[0], matrix.nnz, by_column, minimise, self._offset)
        entries = (matrix.indptr.astype(np.int32), matrix.indices.astype(np.int32), matrix.data)
        kinds = np.isin(np.arange(matrix.shape[1]), self.whole).astype(np.int32)
        loaded = highs.passModel(*sizes, self._data[settings.C], *self._bounds, *self.row_bounds(), *entries, kinds)
        accepted(loaded)
        return highs


def _linear(problem: cp.Problem, limits: Limits, solver: Solver) -> Outcome:
    loaded = Linear(problem)
    outcome, point = loaded.run(limits, solver)
    loaded.unpack(outcome, point)
    return outcome


def _column_bounds(data: dict[str, Any]) -> tuple[np.ndarray, np.ndarray]:
    columns = len(data[settings.C])
    lower, upper = (
        np.full(columns, sign * np.inf)
        if data[key] is None
        else np.where(np.isnan(data[key]), sign * np.inf, data[key])
        for key, sign in ((settings.LOWER_BOUNDS, -1), (settings.UPPER_BOUNDS, 1))
    )
    binary = data[settings.BOOL_IDX]
    lower[binary], upper[binary] = np.maximum(lower[binary], 0), np.minimum(upper[binary], 1)
    return lower, upper


def _mixed_conic(problem: cp.Problem, limits: Limits) -> Outcome:
    """For a user's quadratic term beside integers. cvxpy loads cones into SCIP slowly, so no study has any."""
    data, chain, inverse = _matrices(problem, cp.SCIP)
    found = chain.solve_via_data(problem, data, solver_opts={"scip_params": scip.stopping(limits) | SCIP_SETTINGS})
    outcome, offset = scip.finished(found["model"], 0).outcome, float(inverse[-1][settings.OFFSET])
    if outcome.objective is None:
        return outcome
    problem.unpack(chain.invert(found | {"status": cp.OPTIMAL}, inverse))
    bound = None if outcome.bound is None else outcome.bound + offset
    return replace(outcome, objective=outcome.objective + offset, bound=bound)


def _conic(problem: cp.Problem, limits: Limits) -> Outcome:
    """Clarabel is at its best with costs of moderate size. Where it fails, it tries again with more caution."""
    data, chain, inverse = _matrices(problem, cp.CLARABEL, solver_opts={})
    largest = abs(data[settings.C]).max(initial=0)
    unit = largest / 1e3 if largest and not 0.1 <= largest <= 1e5 else 1.0
    data |= {key: data[key] / unit for key in (settings.C, settings.P) if key in data}
    for caution in ({}, {"static_regularization_constant": 1e-7}, {"max_step_fraction": 0.9}):
        options = {"time_limit": max(limits.remaining, 1e-9), "max_threads": 1} | caution
        found = chain.solve_via_data(problem, data, solver_opts=options)
        if (state := str(found.status)) in ("Solved", "AlmostSolved", "PrimalInfeasible", "MaxTime"):
            break
    if state == "PrimalInfeasible":
        return Outcome(Status.INFEASIBLE, None, None, 0)
    if state not in ("Solved", "AlmostSolved"):
        return Outcome(Status.UNSOLVED, None, None, 0, "time limit" if state == "MaxTime" else IMPRECISE)
    solution, offset = chain.invert(found, inverse), float(inverse[-1][settings.OFFSET])
    solution.dual_vars = {key: unit * np.asarray(dual) for key, dual in solution.dual_vars.items()}
    problem.unpack(solution)
    value, bound = unit * found.obj_val + offset, unit * min(found.obj_val, found.obj_val_dual) + offset
    if state == "Solved":
        return Outcome(Status.OPTIMAL, value, bound, 0)
    return Outcome(Status.STOPPED, value, bound, 0, IMPRECISE if limits.remaining else "time limit")
