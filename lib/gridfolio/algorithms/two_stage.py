"""The L-shaped method: a small master chooses the first stage, and one LP prices it in every scenario at once.

The extensive form's LP slows with the square of the number of scenarios, since the first stage joins them all.
"""

from collections.abc import Callable
from dataclasses import replace

import cvxpy as cp
import numpy as np

from gridfolio.algorithms.benders import Aim, Cut, Master, StalledError, Subproblem, alternate
from gridfolio.algorithms.cvx import Linear, Watched
from gridfolio.algorithms.narrowing import narrowed
from gridfolio.algorithms.outcome import IMPRECISE, Limits, Outcome, conclude

__all__ = ["Aim", "l_shaped"]
_RELAXED_ROUNDS, _MILP_ROUNDS = 200, 100
_RELAXED_GAP = 3e-5
_NUDGE = 1e-6


def l_shaped(
    whole: Linear, first: np.ndarray, costs: Watched, aim: Aim, refine: Callable[[np.ndarray], int], limits: Limits
) -> tuple[Outcome, np.ndarray | None]:
    """The least `aim`, and the values of the columns `first` that give it.

    `whole` minimises the sum of the scenarios' `costs`, and has a solution for any first stage that keeps its own rows.
    `refine` may add rows that a point of `whole` breaks, and counts them.
    """
    recourse, choices = Subproblem(whole, first, costs, refine), cp.Variable(len(first), bounds=whole.bounds(first))
    own = abs(whole.matrix[:, recourse.second]).sum(axis=1) == 0
    least, most = (edge[own] for edge in whole.row_bounds())
    used, binary = whole.matrix[own][:, first] @ choices, np.flatnonzero(np.isin(first, whole.whole))
    rules = [used[rows] == most[rows] for rows in [np.flatnonzero(least == most)] if len(rows)]
    rules += [used[rows] <= most[rows] for rows in [np.flatnonzero(least < most)] if len(rows)]
    rules += [choices[binary] == cp.Variable(len(binary), boolean=True)] if len(binary) else []

    def cut_at(point: np.ndarray) -> Cut:
        if (cut := recourse.cut(point, limits)) is None:
            raise StalledError
        return cut

    opening = Linear(cp.Problem(cp.Minimize(-cp.sum(choices)), rules))
    outcome, point = opening.run(limits, relaxed=True)
    try:
        if outcome.objective is None:
            raise StalledError
        cut = cut_at(point[opening.columns(choices)])
    except StalledError:
        return conclude(None, None, limits, IMPRECISE), None
    master = Master(choices, rules, aim, cut)
    core, guess, gap, added = _relax(master, cut_at, cut, limits), np.empty(0), 1e-3, 0

    def propose(best: np.ndarray | None, cost: float) -> np.ndarray | None:
        nonlocal guess, gap
        if best is not None:
            if cost - master.bound <= limits.gap * abs(cost) or (not added and gap <= limits.gap / 2):
                return None
            # While cuts lack, a rough solve will do.
            gap = min(gap, (cost - master.bound) / (abs(cost) or 1) / 3) if added else 0
        guess = master.read(*narrowed(master.linear, replace(limits, gap=max(gap, limits.gap / 2)), "highs"))
        proposed = guess[: len(first)].copy()
        proposed[binary] = proposed[binary].round()
        return proposed

    def price(proposed: np.ndarray) -> tuple[float, float]:
        nonlocal added
        # At 0 or 1 many duals tie, and most give a weak plane. Just inside, the strongest is left.
        added = master.add(cut := cut_at(proposed + _NUDGE * (core - proposed)), guess)
        return aim.of(cut.cost + cut.slope @ (proposed - cut.point)), 0.0

    chosen, outcome, _ = alternate(master, propose, price, limits, _MILP_ROUNDS)
    return outcome, chosen


def _relax(master: Master, cut_at: Callable[[np.ndarray], Cut], first: Cut, limits: Limits) -> np.ndarray | None:
    """The best fractional choices. Pricing midway to the master's choice stops it from leaping about."""
    guess = np.empty(0)

    def propose(core: np.ndarray, cost: float) -> np.ndarray | None:
        nonlocal guess
        guess = master.read(*master.linear.run(limits, relaxed=True))
        if cost - master.bound > _RELAXED_GAP * abs(cost):
            return (core + guess[: len(core)]) / 2
        master.linear.drop_slack_rows(master.rules)
        return None

    def price(midway: np.ndarray) -> tuple[float, float]:
        master.add(cut := cut_at(midway), guess)
        return master.aim.of(cut.cost), 0.0

    master.add(first)
    return alternate(master, propose, price, limits, _RELAXED_ROUNDS, (first.point, master.aim.of(first.cost))).choices
