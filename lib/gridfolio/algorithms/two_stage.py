"""The L-shaped method: a small master chooses the first stage, and one LP prices it in every scenario at once.

The extensive form's LP slows with the square of the number of scenarios, since the first stage joins them all.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import cvxpy as cp
import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from gridfolio.algorithms.cvx import Linear, Watched
from gridfolio.algorithms.narrowing import narrowed
from gridfolio.algorithms.outcome import Limits, Outcome, conclude

_RELAXED_ROUNDS, _MILP_ROUNDS = 200, 100
_RELAXED_GAP = 3e-5
_NUDGE = 1e-6


class Aim(NamedTuple):
    """The expected cost, plus `beta` times the mean cost in the worst 1 - `alpha` of outcomes."""

    groups: np.ndarray  # group by scenario: its probability, where it is a member. Like scenarios should share a group.
    beta: float
    alpha: float

    @property
    def tail_price(self) -> np.ndarray:
        return self.beta * self.groups.sum(axis=0) / (1 - self.alpha)

    def of(self, costs: np.ndarray) -> float:
        at_risk = self.beta * costs + np.maximum(costs - costs[:, None], 0) @ self.tail_price
        return float(self.groups.sum(axis=0) @ costs + at_risk.min())


class _Recourse:
    """The whole model with its first stage fixed. It then falls apart into one LP for each scenario."""

    def __init__(self, whole: Linear, first: np.ndarray, costs: Watched, refine: Callable[[np.ndarray], int]) -> None:
        self.whole, self.first, self.costs, self.refine = whole, first, costs, refine
        self.second = np.setdiff1d(np.arange(costs.matrix.shape[1]), first)
        self._owner = sparse.csr_array((0, 0))

    def price(self, choices: np.ndarray, limits: Limits) -> tuple[np.ndarray, np.ndarray] | None:
        """Each scenario's cost, and its slope in the choices."""
        self.whole.fix(self.first, choices)
        while True:
            outcome, point = self.whole.run(limits, relaxed=True)
            if outcome.objective is None:
                return None
            if not self.refine(point):
                break
        if self._owner.shape[1] != self.whole.matrix.shape[0]:
            self._owner, self._links = self._rows_by_scenario(), self.whole.matrix[:, self.first]
        duals = np.array(self.whole.highs.getSolution().row_dual)
        slopes = self.costs.matrix[:, self.first] - sparse.csr_array(self._owner * duals) @ self._links
        return self.costs.at(point), slopes.toarray()

    def _rows_by_scenario(self) -> sparse.csr_array:
        """A row is a scenario's if a chain of second-stage variables joins it to that scenario's cost."""
        count = self.costs.matrix.shape[0]
        touched = sparse.vstack([self.costs.matrix, self.whole.matrix], format="csr")[:, self.second] != 0
        pieces, piece = connected_components(sparse.block_array([[None, touched], [touched.T, None]]), directed=False)
        rows = np.arange(touched.shape[0])
        member = sparse.csr_array((np.ones(len(rows)), (rows, piece[rows])), (len(rows), pieces))
        if len(set(piece[:count])) < count:
            raise ValueError("scenarios share a second-stage decision, so they cannot be priced apart")
        return member[:count] @ member[count:].T


class _Master:
    """The first stage, with planes below each group's expected cost and below each scenario's cost in the tail.

    Every plane is written as its difference from the first, which leaves it sparse.
    """

    def __init__(self, choices: cp.Variable, rules: list[Any], aim: Aim, slopes: np.ndarray) -> None:
        self.aim, self.base = aim, aim.groups @ slopes
        excess, at_risk, beyond = cp.Variable(len(self.base)), cp.Variable(), cp.Variable(len(slopes), nonneg=True)
        cost = (1 + aim.beta) * self.base.sum(axis=0) @ choices + cp.sum(excess)
        self.linear = Linear(cp.Problem(cp.Minimize(cost + aim.beta * at_risk + aim.tail_price @ beyond), rules))
        self.columns = np.concatenate([self.linear.columns(each) for each in (choices, excess, at_risk, beyond)])
        self.rules = self.linear.matrix.shape[0]

    def run(self, limits: Limits, relaxed: bool = False) -> tuple[Outcome, np.ndarray]:
        outcome, point = self.linear.run(limits, relaxed=True) if relaxed else narrowed(self.linear, limits, "highs")
        return outcome, point if outcome.objective is None else point[self.columns]

    def cut(self, at: np.ndarray, costs: np.ndarray, slopes: np.ndarray, guess: np.ndarray | None = None) -> int:
        """Adds the planes that touch `at`, but for those that the master's `guess` already keeps, and counts them."""
        groups, heights, tiny = self.aim.groups, slopes @ at - costs, 1e-9 * abs(costs).mean()
        tilts, most = groups @ slopes - self.base, groups @ heights
        terms = sparse.hstack([sparse.eye_array(len(groups)), sparse.csr_array((len(groups), 1 + len(costs)))])
        if self.aim.beta:
            tilts, most = np.r_[tilts, slopes - self.base.sum(axis=0)], np.r_[most, heights]
            in_tail = [sparse.csr_array(groups.T.shape), np.ones((len(costs), 1)), sparse.eye_array(len(costs))]
            terms = sparse.vstack([terms, sparse.hstack(in_tail)])
        planes = sparse.hstack([sparse.csr_array(tilts * (abs(tilts) > tiny / 100)), -terms], format="csr")
        kept = np.flatnonzero(np.ones(len(most)) if guess is None else planes @ guess > most + tiny)
        self.linear.add_rows(self.linear.placed(self.columns, planes[kept]), most[kept])
        return len(kept)


def l_shaped(
    whole: Linear, first: np.ndarray, costs: Watched, aim: Aim, refine: Callable[[np.ndarray], int], limits: Limits
) -> tuple[Outcome, np.ndarray | None]:
    """The least `aim`, and the values of the columns `first` that give it.

    `whole` minimises the sum of the scenarios' `costs`, and has a solution for any first stage that keeps its own rows.
    `refine` may add rows that a point of `whole` breaks, and counts them.
    """
    recourse, choices = _Recourse(whole, first, costs, refine), cp.Variable(len(first), bounds=whole.bounds(first))
    own = abs(whole.matrix[:, recourse.second]).sum(axis=1) == 0
    least, most = (edge[own] for edge in whole.row_bounds())
    used, binary = whole.matrix[own][:, first] @ choices, np.flatnonzero(np.isin(first, whole.whole))
    rules = [used[rows] == most[rows] for rows in [np.flatnonzero(least == most)] if len(rows)]
    rules += [used[rows] <= most[rows] for rows in [np.flatnonzero(least < most)] if len(rows)]
    rules += [choices[binary] == cp.Variable(len(binary), boolean=True)] if len(binary) else []

    opening = Linear(cp.Problem(cp.Minimize(-cp.sum(choices)), rules))
    outcome, point = opening.run(limits, relaxed=True)
    if outcome.objective is None or (priced := recourse.price(core := point[opening.columns(choices)], limits)) is None:
        return conclude(None, None, limits, "round limit"), None
    master = _Master(choices, rules, aim, priced[1])
    master.cut(core, *priced)
    core, bound = _relax(master, recourse, core, aim.of(priced[0]), limits)

    chosen, best, gap = None, np.inf, 1e-3
    for _ in range(_MILP_ROUNDS):
        outcome, guess = master.run(replace(limits, gap=max(gap, limits.gap / 2)))
        if outcome.objective is None:
            break
        bound, proposed = max(bound, -np.inf if outcome.bound is None else outcome.bound), guess[: len(first)].copy()
        proposed[binary] = proposed[binary].round()
        # At 0 or 1 many duals tie, and most give a weak plane. Just inside, the strongest is left.
        inside = proposed + _NUDGE * (core - proposed)
        if (priced := recourse.price(inside, limits)) is None:
            break
        added = master.cut(inside, *priced, guess)
        if (cost := aim.of(priced[0] + priced[1] @ (proposed - inside))) < best:
            chosen, best = proposed, cost
        if best - bound <= limits.gap * abs(best) or (not added and gap <= limits.gap / 2):
            break
        gap = min(gap, (best - bound) / (abs(best) or 1) / 3) if added else 0  # While cuts lack, a rough solve will do.
    proven = min(bound, best) if np.isfinite(bound) else None
    return conclude(None if chosen is None else best, proven, limits, "round limit"), chosen


def _relax(
    master: _Master, recourse: _Recourse, core: np.ndarray, best: float, limits: Limits
) -> tuple[np.ndarray, float]:
    """The best fractional choices, and a bound. Pricing midway to the master's choice stops it from leaping about."""
    bound = -np.inf
    for _ in range(_RELAXED_ROUNDS):
        outcome, guess = master.run(limits, relaxed=True)
        if outcome.objective is None:
            break
        if best - (bound := outcome.objective) <= _RELAXED_GAP * abs(best):
            master.linear.drop_slack_rows(master.rules)
            break
        midway = (core + guess[: len(core)]) / 2
        if (priced := recourse.price(midway, limits)) is None:
            break
        master.cut(midway, *priced, guess)
        if (cost := master.aim.of(priced[0])) < best:
            core, best = midway, cost
    return core, bound
