"""A changed model, solved as it stands. Its stores' modes are searched only if it gains by burning energy."""

from dataclasses import replace

import cvxpy as cp
import numpy as np

from gridfolio.algorithms import cvx
from gridfolio.algorithms.outcome import Limits, uncrossed
from gridfolio.components.risk import add_cvar
from gridfolio.model import Model
from gridfolio.model.solution import Solved, finished, optimise, read_point, solver_rows
from gridfolio.model.variants import variant
from gridfolio.studies.bidding.day import WAYS, Day
from gridfolio.studies.bidding.formulation import reach_mw
from gridfolio.studies.bidding.method import GIVE
from gridfolio.studies.bidding.modes import TRACE, Modes


def optimum(model: Model, day: Day, alpha: float, limits: Limits) -> Solved:
    """With no weight on risk, ties go to the best CVaR that the same modes allow, if there is time."""
    (outcome, point), held = _in_one_mode(model, day, limits)
    if outcome.objective is None or "cvar" in model.deferred or len(model.probability) == 1 or not limits.remaining:
        return Solved(outcome, point)
    tied, floor = model.copy(), outcome.objective - GIVE * abs(outcome.objective)
    tied.add_constraint("expected_profit.held", -tied.cost >= floor)
    add_cvar(tied, alpha, 1)
    second = optimise(variant(tied, {name: point[name] for name in held}), limits) if held else None
    point = (second or _in_one_mode(tied, day, limits)[0]).point or point
    profit = -float(variant(model, point).cost.value)  # Within the gap, the second solve may improve on the first.
    bound = outcome.bound and uncrossed(outcome.bound, profit, maximise=True)
    return Solved(replace(outcome, objective=profit, bound=bound), point)


def _in_one_mode(model: Model, day: Day, limits: Limits) -> tuple[Solved, list[str]]:
    """The optimum, and the names of the modes if they had to be searched."""
    stores, loose = [spec for spec in day.farm.storage if f"{spec.name}.one_mode" not in model.removed], model.copy()
    for spec in stores:
        loose.remove_constraint(f"{spec.name}.one_mode")
    whole, names = finished(loose), [f"{spec.name}.charging" for spec in stores]
    problem = cp.Problem(cp.Minimize(whole.cost), solver_rows(whole))
    if not stores or {whole.decisions[name].id for name in names} & {each.id for each in problem.variables()}:
        return optimise(model, limits), names
    flows = [[f"{spec.name}.{way}_mw" for spec in stores] for way in WAYS]
    upper = np.transpose([reach_mw(model, day, spec) for spec in stores])
    if cvx.is_linear(problem) and not problem.is_mixed_integer():
        lp, shape = cvx.Linear(problem), day.outlook.output_mw.shape
        columns = [[lp.columns(whole.decisions[name]).reshape(shape, order="F") for name in way] for way in flows]
        modes = Modes(lp.highs, np.array(columns), upper)
        lp.unpack(outcome := modes.solve(limits), modes.point)
        point = {} if outcome.objective is None else read_point(whole)
        outcome, searched = outcome.scaled(-1), bool(modes.seen.any())
    else:
        (outcome, point), searched = optimise(loose, limits), False
    if outcome.objective is None:
        return Solved(outcome, {}), []
    charge, discharge = np.array([[point[name] for name in way] for way in flows])
    if (np.minimum(charge, discharge) > 10 * TRACE * upper.max()).any():
        return optimise(model, limits), names
    point |= dict(zip(names, 1.0 * (charge > discharge), strict=True))
    return Solved(outcome, {name: point[name] for name in model.decisions}), names * searched
