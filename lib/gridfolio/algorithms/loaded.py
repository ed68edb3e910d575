"""Run a model that is loaded in HiGHS as a minimum, with HiGHS itself or with SCIP."""

import tempfile
from pathlib import Path
from typing import Literal

import highspy
import numpy as np
from scipy import sparse

from gridfolio.algorithms import scip
from gridfolio.algorithms.outcome import Limits, Outcome, Status
from gridfolio.errors import InputError, UnboundedError

Solver = Literal["scip", "highs"]
_SCIP_SETTINGS = {"misc/usesymmetry": 0}  # Finding the symmetry of a schedule takes longer than it saves.
# With few binaries and a large LP behind them, searches of sub-problems and trial branchings cost more than they save.
HIGHS_SETTINGS = {"mip_pscost_minreliable": 0} | {
    f"mip_heuristic_run_{name}": False for name in ("rins", "rens", "root_reduced_cost", "feasibility_jump")
}
_HIGHS_LIMITS = {"kTimeLimit": "time limit", "kSolutionLimit": "node limit", "kMemoryLimit": "memory limit"}


def new_highs() -> highspy.Highs:
    highs = highspy.Highs()
    highs.silent()
    return highs


def accepted(status: highspy.HighsStatus) -> None:
    if status.name == "kError":
        raise InputError("the model's numbers cannot be used: one of them is huge, or is not a number")


def add_rows(highs: highspy.Highs, rows: sparse.csr_array, lower: np.ndarray, upper: np.ndarray) -> None:
    starts, columns = rows.indptr.astype(np.int32), rows.indices.astype(np.int32)
    accepted(highs.addRows(len(upper), lower, upper, rows.nnz, starts, columns, rows.data))


def set_bounds(highs: highspy.Highs, columns: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> None:
    accepted(highs.changeColsBounds(len(columns), np.asarray(columns, np.int32), lower, upper))


def run_highs(highs: highspy.Highs, limits: Limits, is_milp: bool) -> tuple[Outcome, np.ndarray]:
    # HiGHS counts all of a model's runs against an LP's time limit.
    seconds = limits.remaining + (0 if is_milp else highs.getRunTime())
    options = {"time_limit": seconds, "mip_rel_gap": limits.gap, "mip_abs_gap": 0.0, "threads": 1}
    options |= HIGHS_SETTINGS | {"solve_relaxation": not is_milp}
    for option in (options | ({"mip_max_nodes": limits.nodes} if limits.nodes else {})).items():
        highs.setOptionValue(*option)
    highs.run()
    state, info = highs.getModelStatus().name, highs.getInfo()
    if state == "kInfeasible":
        return Outcome(Status.INFEASIBLE, None, None, 0), np.empty(0)
    if state == "kUnboundedOrInfeasible":  # With no objective, it can only be infeasible or solved.
        probe, model = new_highs(), highs.getLp()
        model.col_cost_ = np.zeros(model.num_col_)
        probe.passModel(model)
        if (outcome := run_highs(probe, limits, is_milp)[0]).objective is None:
            return outcome, np.empty(0)
    if state.startswith("kUnbounded"):
        raise UnboundedError
    if state not in ("kOptimal", *_HIGHS_LIMITS):
        raise RuntimeError(f"HiGHS ended with the status '{state}', which a bounded model should not reach")
    limit = _HIGHS_LIMITS.get(state)
    value = info.objective_function_value if not limit or (is_milp and info.primal_solution_status == 2) else None
    bound = (info.mip_dual_bound if np.isfinite(info.mip_dual_bound) else None) if is_milp else value
    status = Status.UNSOLVED if value is None else Status.STOPPED if limit else Status.OPTIMAL
    return Outcome(status, value, bound, 0, limit), np.array(highs.getSolution().col_value)


def run_scip(highs: highspy.Highs, limits: Limits, start: np.ndarray | None = None) -> tuple[Outcome, np.ndarray]:
    model = scip.new_model()
    with tempfile.TemporaryDirectory() as folder:  # Through a file, a model loads many times faster than row by row.
        highs.writeModel(str(Path(folder, "model.mps")))
        model.readProblem(str(Path(folder, "model.mps")))
    variables, point = model.getVars(), np.zeros(highs.getNumCol())
    columns = [int(variable.name[1:]) for variable in variables]
    if start is not None:
        known = model.createSol()
        for variable, amount in zip(variables, start[columns].tolist(), strict=True):
            model.setSolVal(known, variable, amount)
        model.addSol(known)
    solved = scip.solve(model, limits, settings=_SCIP_SETTINGS)
    if solved.outcome.objective is not None:
        best = model.getBestSol()
        point[columns] = [best[variable] for variable in variables]
    return solved.outcome, point
