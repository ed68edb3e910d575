"""A model as an MPS or LP file, with its names."""

import re
from collections.abc import Iterable
from pathlib import Path

import cvxpy as cp
import highspy
import numpy as np

from gridfolio.algorithms import cvx
from gridfolio.algorithms.loaded import accepted, decimal_points, new_highs
from gridfolio.errors import InputError
from gridfolio.model.solution import finished, solver_rows
from gridfolio.model.statement import Statement


def write(model: Statement, path: Path) -> None:
    """Solvers disagree on the sign of a constant in MPS, so it is the cost of a last column, fixed at 1."""
    if path.suffix not in (".mps", ".lp"):
        raise InputError(f"{path}: must end in .mps or .lp")
    if not path.parent.is_dir():
        raise InputError(f"{path}: its folder does not exist")
    whole = finished(model)
    problem = cp.Problem(cp.Minimize(whole.cost), solver_rows(whole))
    if not cvx.is_linear(problem):
        raise InputError(f"{path}: only a linear model can be written; state its quadratic terms in linear pieces")
    loaded, used = cvx.Linear(problem), {variable.id for variable in problem.variables()}
    columns = [
        (name, loaded.columns(term).reshape(term.shape, order="F"), name in whole.at_nodes)
        for name, term in whole.decisions.items()
        if getattr(term, "id", None) in used
    ]
    rows = [
        (f"{name}.{number}" if len(each.rows) > 1 else name, row, each.at_nodes and not each.arrange)
        for name, each in whole.stated.items()
        for number, row in enumerate(() if each.is_bound else each.rows)
    ]
    places = loaded.rows([row for _, row, _ in rows])
    constant = loaded.highs.getObjectiveOffset()[1]
    loaded.highs.addCol(constant, 1, 1, 0, [], [])
    lp = loaded.highs.getLp()
    lp.offset_, lp.col_names_ = (
        0,
        _names(whole, [*columns, ("constant", np.array(lp.num_col_ - 1), False)], lp.num_col_),
    )
    lp.row_names_ = _names(whole, [(row[0], at, row[2]) for row, at in zip(rows, places, strict=True)], lp.num_row_)
    if model.maximise:
        lp.sense_, lp.col_cost_ = highspy.ObjSense.kMaximize, -np.array(lp.col_cost_)
    accepted((highs := new_highs()).passModel(lp))
    with decimal_points():
        written = highs.writeModel(str(path))
    if written.name == "kError":
        raise InputError(f"{path}: cannot be written")


def _names(model: Statement, blocks: Iterable[tuple[str, np.ndarray, bool]], count: int) -> list[str]:
    """Such as `engine.p_mw(0,3)`, for scenario 0 and step 3. What cvxpy adds of its own is `auxiliary`."""
    names, taken = [f"auxiliary({at})" for at in range(count)], {"auxiliary"}
    for name, places, at_nodes in blocks:
        # Both formats take few characters, and LP would read a name that starts like a number as that number.
        name = re.sub(r"^(?=[\d.]|inf|nan|$)", "_", re.sub(r"[^A-Za-z0-9_.]", "_", name)[:200], flags=re.I)
        while name in taken:
            name += "_"
        taken.add(name)
        for index, at in np.ndenumerate(places):
            label = (*index[:-1], model.tree.scenario[index[-1]], model.tree.step[index[-1]]) if at_nodes else index
            names[at] = f"{name}({','.join(map(str, label))})" if label else name
    return names
