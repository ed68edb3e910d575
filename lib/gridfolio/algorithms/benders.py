"""Benders decomposition: binary choices in a master problem, and linear programmes that price and check them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import cvxpy as cp
import numpy as np

from gridfolio.algorithms import cvx
from gridfolio.algorithms.outcome import Limits, Outcome, Status, conclude

MOST_ROUNDS = 500
_NUDGE = 1e-4


class Cut(NamedTuple):
    """A plane that lies nowhere above a subproblem's optimum, as a function of the choices."""

    constant: float
    slope: np.ndarray

    def at(self, choices: Any) -> Any:
        return self.constant + self.slope @ choices


class Round(NamedTuple):
    choices: np.ndarray
    cost: float | None  # of these choices, if they pass the checks
    mismatch: float
    bound: float  # the master's optimum, once it has this round's cuts


class Decomposed(NamedTuple):
    choices: np.ndarray | None
    outcome: Outcome
    rounds: list[Round]


@dataclass(eq=False)
class Subproblem:
    """`build` gives an LP's cost and rows from its copy of the choices. It is built once, and restarts warm."""

    size: int
    build: Callable[[cp.Variable], tuple[Any, Sequence[Any]]]

    @cached_property
    def _loaded(self) -> tuple[cvx.Linear, np.ndarray]:
        copy = cp.Variable(self.size)
        cost, rows = self.build(copy)
        loaded = cvx.Linear(cp.Problem(cp.Minimize(cost), [*rows, copy >= -1]))
        return loaded, loaded.columns(copy)

    def cut(self, choices: np.ndarray, limits: Limits) -> Cut | None:
        """The plane that touches at these choices, from the duals of fixing the copy. None if that is infeasible."""
        loaded, columns = self._loaded
        loaded.fix(columns, choices)
        outcome, _ = loaded.run(limits)
        if outcome.status == Status.INFEASIBLE:
            return None
        if outcome.objective is None:
            raise TimeoutError
        slope = np.array(loaded.highs.getSolution().col_dual)[columns]
        return Cut(outcome.objective - slope @ choices, slope)


def benders(
    price: np.ndarray,
    rules: Callable[[cp.Variable], list[Any]],
    operations: Sequence[Subproblem],
    checks: Sequence[Subproblem],
    limits: Limits,
) -> Decomposed:
    """Minimise the choices' price plus the operations' costs, within the master's own `rules`.

    Where an operation is infeasible, its check measures the mismatch, and cuts those choices off. To choose more must
    never make an operation infeasible. So the first round chooses everything, which also bounds the master.
    """
    cuts: list[list[Cut]] = [[] for _ in operations]
    barriers: list[Cut] = []
    rounds: list[Round] = []
    choices, bound, best, least = np.ones(len(price)), None, None, np.inf
    try:
        while len(rounds) < MOST_ROUNDS:
            cost, mismatch = float(price @ choices), None
            for operation, check, planes in zip(operations, checks, cuts, strict=True):
                if (cut := operation.cut(choices, limits)) is None:
                    barrier = check.cut(choices, limits)
                    if barrier is None or not rounds:
                        return Decomposed(None, Outcome(Status.INFEASIBLE, None, None, limits.elapsed), rounds)
                    mismatch = barrier.at(choices)
                    barriers.append(barrier if mismatch > 1e-4 else _all_but(choices))
                    break
                cost += cut.at(choices)
                # At 0 or 1 many duals tie, and most give a weak cut. Just inside, the strongest is left.
                planes += [cut, *filter(None, [operation.cut(choices + _NUDGE * (1 - 2 * choices), limits)])]
            if mismatch is None and cost < least:
                best, least = choices, cost
            proposed, bound = _master(price, rules, cuts, barriers, limits)
            bound = min(bound, least)
            rounds.append(Round(choices, cost if mismatch is None else None, mismatch or 0.0, bound))
            priced = any(done.cost is not None and (done.choices == proposed).all() for done in rounds)
            if priced or conclude(least, bound, limits, "").status == Status.OPTIMAL:
                break
            choices = proposed
    except TimeoutError:
        pass
    return Decomposed(best, conclude(None if best is None else least, bound, limits, "iteration limit"), rounds)


def _all_but(choices: np.ndarray) -> Cut:
    """Cuts off these choices alone, for a mismatch so small that the master's tolerance would let them back."""
    return Cut(1 - choices.sum(), 2 * choices - 1)


def _master(
    price: np.ndarray,
    rules: Callable[[cp.Variable], list[Any]],
    cuts: list[list[Cut]],
    barriers: list[Cut],
    limits: Limits,
) -> tuple[np.ndarray, float]:
    choices, costs = cp.Variable(len(price), boolean=True), cp.Variable(len(cuts))
    unit = max(price.max(), *(abs(planes[0].constant) for planes in cuts), 1) / 1e3  # Keeps the rows well scaled.

    def heights(planes: list[Cut]) -> Any:
        return np.array([cut.constant for cut in planes]) + np.array([cut.slope for cut in planes]) @ choices

    rows = [*rules(choices), *(costs[at] >= heights(planes) / unit for at, planes in enumerate(cuts))]
    rows += [heights(barriers) <= 0] if barriers else []
    outcome = cvx.solve(cp.Minimize(price @ choices / unit + cp.sum(costs)), rows, replace(limits, gap=0), "highs")
    if outcome.status != Status.OPTIMAL or outcome.bound is None:
        raise TimeoutError
    return np.round(choices.value) + 0.0, outcome.bound * unit
