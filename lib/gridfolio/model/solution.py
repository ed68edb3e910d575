"""A model as one optimisation problem: its objective and rows, its optimum, and the values and duals at a point."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cache
from typing import Any, NamedTuple

import cvxpy as cp
import numpy as np
import pandas as pd

from gridfolio.algorithms import cvx
from gridfolio.algorithms.outcome import Limits, Outcome, note
from gridfolio.answer import Answer, Named, answered
from gridfolio.errors import SolverError
from gridfolio.model.statement import Statement
from gridfolio.model.terms import Constraint, edges, is_integer, value
from gridfolio.model.variants import M, variant, without_bounds


class Solved(NamedTuple):
    """The outcome, in the sense of the model's objective, and each decision's value if there is a solution."""

    outcome: Outcome
    point: dict[str, np.ndarray]


def finished(model: M, **instead: Callable[[Any], None] | None) -> M:
    """A copy that is ready for a solver: all that was deferred is stated, and what was removed leaves no bound."""
    whole = model.completed(**instead)
    return without_bounds(whole, [bound for constraint in whole.removed.values() for bound in constraint.bounds])


def solver_rows(model: Statement) -> list[cp.Constraint]:
    """The constraints that a solver needs of a finished model, beside its variables' bounds."""
    return [row for each in model.in_order(model.stated.values()) if not each.is_bound for row in each.rows]


def read_point(model: Statement) -> dict[str, np.ndarray]:
    """Each decision's value after a solve. It is within its bounds, and near 0 if nothing uses it."""
    point = {}
    for name, term in model.decisions.items():
        lower, upper = edges(term).values() if isinstance(term, cp.Variable) else (-np.inf, np.inf)
        found = np.zeros(term.shape) if term.value is None else value(term, term.shape)
        point[name] = np.clip(found.round() if is_integer(term) else found, lower, upper)
    return point


def optimise(model: Statement, limits: Limits, solver: cvx.Solver = "scip") -> Solved:
    """Solve the whole model as it is stated, with no method of its study's."""
    whole = finished(model)
    for variable in (term for term in whole.decisions.values() if isinstance(term, cp.Variable)):
        variable.save_value(None)
    outcome = cvx.solve(cp.Minimize(whole.cost), solver_rows(whole), limits, solver)
    found = {} if outcome.objective is None else read_point(whole)
    point = {name: values for name, values in found.items() if name in model.decisions}
    return Solved(outcome.scaled(-1 if model.maximise else 1), point)


def solution(build: Callable[[], Statement], point: Callable[[], Mapping[str, Any]]) -> dict[str, Any]:
    """The `values` and `duals` of an answer, each computed when it is first read.

    `build` gives the model, and `point` the values that a method found for its decisions. It may leave out those that
    follow from the rest, and they are then solved for.
    """

    @cache
    def whole() -> tuple[Statement, dict[str, np.ndarray]]:
        model, known = build(), dict(point())
        if not known.keys() >= model.decisions.keys():
            outcome, known = optimise(variant(model, known), Limits(seconds=np.inf), "highs")
            if outcome.objective is None:
                raise SolverError(f"the model has no values for the plan that was found: it is {outcome}")
        return model, known

    def values() -> dict[str, np.ndarray]:
        terms = variant(*whole()).variables
        return {name: value(term, term.shape) + 0.0 for name, term in terms.items()}

    return {"values": Named("variable", values), "duals": Named("constraint", lambda: duals(*whole()))}


def broken(model: Statement, point: Mapping[str, np.ndarray], tolerance: float = 1e-5, **instead: Any) -> list[str]:
    """The names of the constraints that a point breaks, computed outside any solver.

    A row may miss by `tolerance` times its largest term, or times 1 if that is more. What needs a decision that the
    point lacks, such as a line's flow, is not checked. A keyword replaces a deferred step, as in `completed`.
    """

    def misses(row: Any) -> bool:
        size = max(1, *(np.max(abs(side.value), initial=0) for side in row.args))
        return bool(np.max(row.violation(), initial=0) > tolerance * size)

    stated = variant(model, point).completed(**instead).stated
    return [name for name, each in stated.items() if any(not row.variables() and misses(row) for row in each.rows)]


def duals(model: Statement, point: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
    """Each constraint's duals, in the convex problem that is left when the integers keep their values at `point`."""
    integers = {name: np.round(point[name]) for name, term in model.decisions.items() if is_integer(term)}
    whole = finished(variant(model, integers))
    whole = without_bounds(whole, [bound for constraint in whole.stated.values() for bound in constraint.bounds])
    live = {name: each for name, each in whole.stated.items() if each.bounds or not each.is_bound}
    rows = [row for constraint in live.values() for row in constraint.rows]
    if (outcome := cvx.solve(cp.Minimize(whole.cost), rows, Limits(seconds=np.inf))).objective is None:
        raise SolverError(f"there are no duals: with its integers fixed, the model is {outcome}")
    return {name: _arranged(whole, each, name in live) for name, each in whole.stated.items()}


def _arranged(model: Statement, constraint: Constraint, is_live: bool) -> np.ndarray:
    """Rows of one shape are stacked, and others joined end to end. A node's dual is shared among its scenarios."""
    found = [row.dual_value if is_live else None for row in constraint.rows]
    parts = [
        np.zeros(row.shape) if dual is None else np.reshape(dual[0] if isinstance(dual, list) else dual, row.shape)
        for row, dual in zip(constraint.rows, found, strict=True)
    ]
    if constraint.arrange:
        whole = constraint.arrange(parts)
    elif len({part.shape for part in parts}) > 1:
        return np.concatenate([part.ravel() for part in parts]) + 0.0
    else:
        whole = np.stack(parts) if len(parts) > 1 else parts[0]
    return np.asarray((model.tree.shared_out(whole) if constraint.at_nodes else whole) + 0.0)


def answer(model: Statement, gap: float, seconds: float) -> Answer:
    """The answer of a model that has no method of its own. Its tables hold its costs and its variables."""
    model, limits = model.copy(), Limits(gap, seconds=seconds)
    outcome, point = optimise(model, limits)
    note("the model", outcome := replace(outcome, seconds=limits.elapsed))
    if outcome.objective is None:
        return answered(outcome, None, {})
    found, at_point, shape = solution(lambda: model, lambda: point), variant(model, point), model.tree.node.shape
    costs = [(name, model.probability @ value(money, shape[0])) for name, money in at_point.scenario_costs.items()]
    scenario, step = np.indices(shape).reshape(2, -1)
    by_step = {name: each for name, each in found["values"].items() if each.shape in (shape, shape[1:])}
    single = [(name, float(each)) for name, each in found["values"].items() if each.shape == ()]
    tables = {
        "costs": pd.DataFrame(costs, columns=["item", "expected"]),
        "steps": pd.DataFrame(
            {"scenario": scenario, "step": step}
            | {name: np.broadcast_to(each, shape).ravel() for name, each in by_step.items()}
        ),
    } | ({"decisions": pd.DataFrame(single, columns=["name", "value"])} if single else {})
    return answered(outcome, None, tables, **found)
