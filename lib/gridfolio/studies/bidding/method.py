"""The best intra-day offers for one weight on risk, or for many: eq. (5.37) of Sedzro (2018)."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import cvxpy as cp
import numpy as np

from gridfolio.blocks.programme import value
from gridfolio.blocks.risk import add_cvar, cvar
from gridfolio.errors import InputError
from gridfolio.solving import cvx
from gridfolio.solving.goals import Goals
from gridfolio.solving.outcome import Limits, Outcome, Status, note
from gridfolio.studies.bidding.day import Day
from gridfolio.studies.bidding.model import Model, Settlement, add_imbalance, build

AS_INFINITE = 1e6  # From this weight up, the solver could no longer see the expected profit beside the CVaR.
_GIVE = 1e-8  # The share of the first goal that the second may cost, so that rounding cannot make it infeasible.


@dataclass(frozen=True, eq=False)
class Plan:
    """The offers, by step, and what follows from them in each scenario."""

    day: Day
    real_time_mwh: np.ndarray
    reserve_mw: np.ndarray
    accounts: dict[str, np.ndarray]  # scenario by step, as are the next four
    net_mwh: np.ndarray
    short_mwh: np.ndarray
    surplus_mwh: np.ndarray
    short_day_ahead_mwh: np.ndarray
    export_mw: np.ndarray  # scenario by step by slot
    charge_mw: np.ndarray  # store by scenario by step by slot, as are the next two
    discharge_mw: np.ndarray
    energy_mwh: np.ndarray

    @property
    def profit(self) -> np.ndarray:
        return np.sum(list(self.accounts.values()), axis=(0, 2))

    @property
    def expected_profit(self) -> float:
        return float(self.day.outlook.expected(self.profit))

    def cvar(self, alpha: float) -> float:
        return cvar(self.profit, self.day.outlook.probability, alpha)


def read_plan(model: Model) -> Plan:
    tree, shape = model.programme.tree, model.day.outlook.output_mw.shape

    def by_slot(terms: Sequence[cp.Expression]) -> np.ndarray:
        return np.reshape([value(term, tree.size)[tree.node] for term in terms], (len(terms), *shape))

    net, short, surplus, short_day_ahead = (value(term, shape[:2]) for term in (model.net_mwh, *model.imbalance))
    return Plan(
        model.day,
        np.maximum(value(model.real_time_mwh, shape[1]), 0),
        np.maximum(value(model.reserve_mw, shape[1]), 0),
        {name: value(term, shape[:2]) for name, term in model.accounts.items()},
        net,
        short,
        surplus,
        short_day_ahead,
        by_slot([model.plant.export_mw])[0],
        *(by_slot([store[part] for store in model.plant.stores]) for part in range(3)),
    )


def solve(
    day: Day, beta: float, alpha: float, limits: Limits, settle: Settlement = add_imbalance, solver: cvx.Solver = "scip"
) -> tuple[Outcome, Plan | None]:
    """Eq. (5.37) in one solve, with ties left to the solver."""
    model = build(day, settle)
    goal = day.outlook.probability @ model.profit
    if beta:
        goal += beta * add_cvar(model.programme, model.profit, alpha)
    outcome = cvx.solve(cp.Maximize(goal), model.programme.rows, limits, solver)
    return outcome, None if outcome.objective is None else read_plan(model)


def frontier(day: Day, betas: Sequence[float], alpha: float, seconds: float) -> Iterator[tuple[Outcome, Plan | None]]:
    """Eq. (5.37) for each weight. At an infinite one, the objective is the CVaR.

    At either end one goal has no weight, and so could take any of many values. A second solve gives it its best.
    """
    model = build(day)
    profit = cp.Variable(len(day.outlook.probability))  # It keeps the row of the expected profit short.
    model.programme.require(profit == model.profit)
    expected, tail = day.outlook.probability @ profit, add_cvar(model.programme, profit, alpha)
    goals = Goals([expected, tail], model.programme.rows)
    for beta in betas:
        limits = Limits(seconds=seconds)
        weights = np.array([0, 1] if beta >= AS_INFINITE else [1 / (1 + beta), beta / (1 + beta)])
        if beta >= AS_INFINITE:  # CVaR alone leaves most scenarios adrift; from close by, it is three times quicker.
            goals.maximise([1e-3, 1], limits)
        outcome = goals.maximise(weights.tolist(), limits)
        if outcome.objective is not None and not weights.all():
            floors = np.where(weights, outcome.objective - _GIVE * max(abs(outcome.objective), 1), -np.inf)
            outcome = goals.maximise((1 - weights).tolist(), limits, floors.tolist())
        if outcome.objective is None:
            yield replace(outcome, seconds=limits.elapsed), None
            continue
        plan = read_plan(model)
        best = plan.cvar(alpha) if math.isinf(beta) else plan.expected_profit + beta * plan.cvar(alpha)
        yield replace(outcome, objective=best, bound=best, seconds=limits.elapsed), plan


def needed(name: str, found: tuple[Outcome, Plan | None]) -> Plan:
    """The plan of a solve that the chapter cannot do without. An LP that stops early has none."""
    outcome, plan = found
    note(name, outcome)
    if plan is not None:
        return plan
    if outcome.status == Status.INFEASIBLE:
        raise InputError(f"parameter storage_mwh: the waves cannot make up for the battery's leak ({name}); lower it")
    raise InputError(f"parameter time_limit: the solve '{name}' {outcome}; raise the limit")
