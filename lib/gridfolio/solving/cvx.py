"""Run a cvxpy model, and read the solver's own status before any value.

cvxpy's own interfaces report a time limit as `optimal_inaccurate`, or with an objective of 0. So it only builds the
matrices here. An LP goes to HiGHS, whose duals can be trusted; a MILP to SCIP or HiGHS; a cone programme to Clarabel.
"""

import tempfile
import time
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal

import cvxpy as cp
import highspy
import numpy as np
from cvxpy import settings
from cvxpy.reductions.solvers.conic_solvers.conic_solver import ConicSolver
from cvxpy.reductions.solvers.conic_solvers.highs_conif import HIGHS

from gridfolio.solving import scip
from gridfolio.solving.outcome import Limits, Outcome, Status

Solver = Literal["scip", "highs"]
_SCIP_SETTINGS = {"misc/usesymmetry": 0}  # Finding the symmetry of a schedule takes longer than it saves.
_HIGHS_LIMITS = {"kTimeLimit": "time limit", "kSolutionLimit": "node limit", "kMemoryLimit": "memory limit"}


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
    linear = problem.is_qp() and objective.args[0].is_pwl()
    outcome = _linear(problem, limits, solver) if linear else _conic(problem, limits)
    return replace(
        outcome.scaled(-1 if isinstance(objective, cp.Maximize) else 1), seconds=time.perf_counter() - started
    )


class Linear:
    """A linear problem, loaded into HiGHS once. An LP may be changed there, and each run starts from the last basis."""

    def __init__(self, problem: cp.Problem) -> None:
        self._problem = problem
        with np.errstate(invalid="ignore"):  # cvxpy infers its own variables' bounds, and may meet 0 times infinity.
            self._data, self._chain, self._inverse = problem.get_problem_data(_Matrices())
        self._offset = float(self._inverse[-1][settings.OFFSET])
        self.highs, self.whole = _load(self._data, self._offset)

    def columns(self, variable: cp.Variable) -> np.ndarray:
        first = self._data[settings.PARAM_PROB].var_id_to_col[variable.id]
        return np.arange(first, first + variable.size, dtype=np.int32)

    def run(self, limits: Limits, solver: Solver = "highs") -> tuple[Outcome, np.ndarray]:
        """As a minimum, with the value of each column."""
        if self.whole and solver == "scip":
            return _run_scip(self.highs, limits)
        return _run_highs(self.highs, limits, bool(self.whole))

    def unpack(self, outcome: Outcome, point: np.ndarray) -> None:
        """Give a run's values to the problem's variables, and an LP's duals to its rows. With no solution, none."""
        if outcome.objective is None:
            for variable in self._problem.variables():
                variable.save_value(None)
            return
        point[self.whole] = np.round(point[self.whole])
        duals = np.full(self.highs.getNumRow(), np.nan) if self.whole else -np.array(self.highs.getSolution().row_dual)
        equal, unequal = np.split(duals, [self._data[settings.DIMS].zero])
        found = {"status": cp.OPTIMAL, "value": outcome.objective - self._offset, "primal": point}
        self._problem.unpack_results(found | {"eq_dual": equal, "ineq_dual": unequal}, self._chain, self._inverse)


def _linear(problem: cp.Problem, limits: Limits, solver: Solver) -> Outcome:
    loaded = Linear(problem)
    outcome, point = loaded.run(limits, solver)
    loaded.unpack(outcome, point)
    return outcome


def _load(data: dict[str, Any], offset: float) -> tuple[highspy.Highs, list[int]]:
    matrix, most = data[settings.A].tocsc(), data[settings.B]
    matrix.eliminate_zeros()
    rows, columns = matrix.shape
    lower, upper = (
        np.full(columns, sign * np.inf)
        if data[key] is None
        else np.where(np.isnan(data[key]), sign * np.inf, data[key])
        for key, sign in ((settings.LOWER_BOUNDS, -1), (settings.UPPER_BOUNDS, 1))
    )
    binary, whole = data[settings.BOOL_IDX], data[settings.BOOL_IDX] + data[settings.INT_IDX]
    lower[binary], upper[binary] = np.maximum(lower[binary], 0), np.minimum(upper[binary], 1)
    least = np.where(np.arange(rows) < data[settings.DIMS].zero, most, -np.inf)
    kinds = np.isin(np.arange(columns), whole).astype(np.int32)

    highs = highspy.Highs()
    highs.silent()
    by_column, minimise = 1, 1
    sizes = (columns, rows, matrix.nnz, by_column, minimise, offset)
    entries = (matrix.indptr.astype(np.int32), matrix.indices.astype(np.int32), matrix.data)
    if highs.passModel(*sizes, data[settings.C], lower, upper, least, most, *entries, kinds).name == "kError":
        raise RuntimeError("HiGHS refused the model; a coefficient may be huge or not a number")
    return highs, whole


def _run_highs(highs: highspy.Highs, limits: Limits, is_milp: bool) -> tuple[Outcome, np.ndarray]:
    seconds = limits.remaining + highs.getRunTime()  # HiGHS counts all of a model's runs against its time limit.
    options = {"time_limit": seconds, "mip_rel_gap": limits.gap, "mip_abs_gap": 0.0, "threads": 1}
    for option in (options | ({"mip_max_nodes": limits.nodes} if limits.nodes else {})).items():
        highs.setOptionValue(*option)
    highs.run()
    state, info = highs.getModelStatus().name, highs.getInfo()
    if state == "kInfeasible":
        return Outcome(Status.INFEASIBLE, None, None, 0), np.empty(0)
    if state not in ("kOptimal", *_HIGHS_LIMITS):
        raise RuntimeError(f"HiGHS ended with the status '{state}', which a bounded model should not reach")
    limit = _HIGHS_LIMITS.get(state)
    value = info.objective_function_value if not limit or (is_milp and info.primal_solution_status == 2) else None
    bound = (info.mip_dual_bound if np.isfinite(info.mip_dual_bound) else None) if is_milp else value
    status = Status.UNSOLVED if value is None else Status.STOPPED if limit else Status.OPTIMAL
    return Outcome(status, value, bound, 0, limit), np.array(highs.getSolution().col_value)


def _run_scip(highs: highspy.Highs, limits: Limits) -> tuple[Outcome, np.ndarray]:
    model = scip.new_model()
    with tempfile.TemporaryDirectory() as folder:  # Through a file, a model loads many times faster than row by row.
        highs.writeModel(str(Path(folder, "model.mps")))
        model.readProblem(str(Path(folder, "model.mps")))
    variables, point = model.getVars(), np.zeros(highs.getNumCol())
    solved = scip.solve(model, limits, settings=_SCIP_SETTINGS)
    if solved.outcome.objective is not None:
        best = model.getBestSol()
        point[[int(variable.name[1:]) for variable in variables]] = [best[variable] for variable in variables]
    return solved.outcome, point


def _conic(problem: cp.Problem, limits: Limits) -> Outcome:
    options = {"time_limit": max(limits.remaining, 1e-9), "max_threads": 1}
    data, chain, inverse = problem.get_problem_data(cp.CLARABEL, solver_opts=options)
    found = chain.solve_via_data(problem, data, solver_opts=options)
    state, offset = str(found.status), float(inverse[-1][settings.OFFSET])
    if state == "PrimalInfeasible":
        return Outcome(Status.INFEASIBLE, None, None, 0)
    if state not in ("Solved", "AlmostSolved"):
        return Outcome(Status.UNSOLVED, None, None, 0, "time limit" if state == "MaxTime" else "limit of precision")
    problem.unpack(chain.invert(found, inverse))
    value, bound = found.obj_val + offset, min(found.obj_val, found.obj_val_dual) + offset
    if state == "Solved":
        return Outcome(Status.OPTIMAL, value, bound, 0)
    return Outcome(Status.STOPPED, value, bound, 0, "limit of precision")
