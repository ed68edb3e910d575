"""The best intra-day offers for one weight on risk, or for many: eq. (5.37) of Sedzro (2018)."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from gridfolio.algorithms.loaded import Solver
from gridfolio.algorithms.outcome import Limits, Outcome, Status, note
from gridfolio.components.risk import cvar
from gridfolio.errors import InputError
from gridfolio.studies.bidding.day import Day
from gridfolio.studies.bidding.model import Model, Settlement, add_imbalance, build
from gridfolio.studies.bidding.search import Search, add_goals, needs_a_guess

AS_INFINITE = 1e6  # From this weight up, the solver could no longer see the expected profit beside the CVaR.
_LEAN = 1e4  # At an end of the frontier, the weight of the first goal over that of the second.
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


def _plan(model: Model, outcome: Outcome) -> Plan | None:
    if outcome.objective is None:
        return None
    value, stores, shape = model.lp.value, model.plant.stores, model.day.outlook.output_mw.shape
    real_time, reserve = np.maximum(value(model.offers), 0)
    short, surplus, short_day_ahead = (np.maximum(value(term), 0) for term in model.imbalance)
    return Plan(
        model.day,
        real_time,
        reserve,
        {name: value(term) for name, term in model.accounts.items()},
        value(model.net_mwh),
        short,
        surplus,
        short_day_ahead,
        value(model.plant.export_mw),
        *(np.reshape([value(store[part]) for store in stores], (len(stores), *shape)) for part in range(3)),
    )


def solve(
    day: Day, beta: float, alpha: float, limits: Limits, settle: Settlement = add_imbalance, solver: Solver = "scip"
) -> tuple[Outcome, Plan | None]:
    """Eq. (5.37) in one solve, with ties left to the solver."""
    started = limits.elapsed
    if settle is add_imbalance and needs_a_guess(day):
        search = Search(day, alpha)
        model, outcome = search.model, search.maximise(np.array([1, beta]), limits)
    else:
        model = build(day, settle)
        goal = np.array([1, beta]) * add_goals(model, alpha) if beta else day.outlook.probability * model.profit
        outcome = model.lp.maximise(goal.sum(), limits, solver)
    return replace(outcome, seconds=limits.elapsed - started), _plan(model, outcome)


def frontier(day: Day, betas: Sequence[float], alpha: float, seconds: float) -> Iterator[tuple[Outcome, Plan | None]]:
    """Eq. (5.37) for each weight. At an infinite one, the objective is the CVaR.

    At either end one goal has no weight, and so could take any of many values. We give it its best.
    """
    search = Search(day, alpha)
    for beta in betas:
        limits = Limits(seconds=seconds)
        if 0 < beta < AS_INFINITE:
            outcome = search.maximise(np.array([1, beta]), limits)
            plan = _plan(search.model, outcome)
        else:
            outcome, plan = _end(search, np.array([0, 1] if beta else [1, 0]), limits)
        if plan is not None:
            best = plan.cvar(alpha) if math.isinf(beta) else plan.expected_profit + beta * plan.cvar(alpha)
            outcome = replace(outcome, objective=best, bound=best)
        yield replace(outcome, seconds=limits.elapsed), plan


def _end(search: Search, first: np.ndarray, limits: Limits) -> tuple[Outcome, Plan | None]:
    """The best for the goal that `first` picks, and then for the other.

    A heavy weight on the first goal nearly always does both, and a solve for that goal alone proves it. If not, we hold
    the first goal at its best with a row, which is much slower.
    """
    lp = search.model.lp
    outcome = search.maximise(np.where(first, _LEAN, 1), limits)
    if (plan := _plan(search.model, outcome)) is None:
        return outcome, None
    reached, outcome = first @ lp.value(search.goals), search.adjust(first, limits)
    if outcome.objective is None:
        return outcome, None
    if reached < (floor := outcome.objective - _GIVE * max(abs(outcome.objective), 1)):
        lp.bound(search.goals, np.where(first, floor, -np.inf), np.inf)
        outcome = search.adjust(1 - first, limits)
        plan = _plan(search.model, outcome)
        lp.bound(search.goals, -np.inf, np.inf)
    return outcome, plan


def needed(name: str, found: tuple[Outcome, Plan | None]) -> Plan:
    """The plan of a solve that the chapter cannot do without. An LP that stops early has none."""
    outcome, plan = found
    note(name, outcome)
    if plan is not None:
        return plan
    if outcome.status == Status.INFEASIBLE:
        raise InputError(f"parameter storage_mwh: the waves cannot make up for the battery's leak ({name}); lower it")
    raise InputError(f"parameter time_limit: the solve '{name}' {outcome}; raise the limit")
