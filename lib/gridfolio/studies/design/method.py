"""Choose the plan on a linear bound of the profit, then search for prices that earn it under the exact caps."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import cvxpy as cp
import numpy as np

from gridfolio.algorithms import cvx
from gridfolio.algorithms.benders import Decomposed, Round, Subproblem, benders
from gridfolio.algorithms.outcome import Limits, Outcome, conclude
from gridfolio.model.solution import solver_rows
from gridfolio.model.terms import value
from gridfolio.studies.design.model import Near, Operation, operate
from gridfolio.studies.design.parameters import DesignParameters
from gridfolio.studies.design.year import Year

LOCAL = "end of a local search"
PLAN_SHARE = 1e-3  # of the gap, for the choice of plan. The rest is left for the prices.
_FIRST_RADIUS, _SHRINK, _MOST_STEPS = 0.1, 12, 60
_PROGRESS = 1e-4  # A step that adds less than this share of the profit shrinks the box.
_SLACK = 1e-6  # How far a mean service price may pass its cap, as a share of the flat price.
_IDLE_MW = 1e-6


@dataclass(frozen=True, eq=False)
class Design:
    """Its outcome is the present worth of the profit. With no solution, it has no plan and no operation."""

    year: Year
    outcome: Outcome
    rounds: list[Round]
    plan: np.ndarray | None = None
    operation: Operation | None = None


def design(year: Year, parameters: DesignParameters) -> Design:
    limits = Limits(parameters.gap, seconds=parameters.time_limit)
    search = replace(limits, gap=limits.gap * PLAN_SHARE)
    chosen = decomposed(year, search) if parameters.method == "benders" else whole(year, search, parameters.solver)
    linear = chosen.outcome.scaled(-year.annuity)
    if chosen.choices is None:
        return Design(year, linear, chosen.rounds)
    # A plan that was cut short still gets the time to be priced.
    operation = settle(year, chosen.choices, Limits(seconds=parameters.time_limit))
    if operation is None:
        return Design(year, conclude(None, linear.bound, limits, LOCAL), chosen.rounds)
    profit = exact_profit(year, chosen.choices, operation)
    bound = None if linear.bound is None else max(linear.bound, profit)
    return Design(
        year, conclude(profit, bound, limits, linear.limit or LOCAL), chosen.rounds, chosen.choices, operation
    )


def decomposed(year: Year, limits: Limits) -> Decomposed:
    """Eqs. (37) to (42), with an operation subproblem and a resiliency check for each scenario's year."""

    def operation(scenario: int, plan: cp.Variable) -> tuple[Any, list[Any]]:
        model = operate(year.only(scenario), plan)
        return -model.profit, solver_rows(model.programme)

    def resiliency(scenario: int, plan: cp.Variable) -> tuple[Any, list[Any]]:
        programme = operate(year.only(scenario), plan, lenient=True).programme
        return year.case.hours * sum(map(cp.sum, programme.slacks.values())), solver_rows(programme)

    operations, checks = (
        [Subproblem(len(year.costs_per_year), partial(build, scenario)) for scenario in range(len(year.futures))]
        for build in (operation, resiliency)
    )
    return benders(year.costs_per_year, partial(_in_order, year), operations, checks, limits)


def whole(year: Year, limits: Limits, solver: cvx.Solver) -> Decomposed:
    """The same model as one MILP."""
    plan = cp.Variable(len(year.costs_per_year), boolean=True)
    model = operate(year, plan)
    rows = [*solver_rows(model.programme), *_in_order(year, plan)]
    outcome = cvx.solve(cp.Minimize(year.costs_per_year @ plan - model.profit), rows, limits, solver)
    return Decomposed(None if outcome.objective is None else np.round(plan.value) + 0.0, outcome, [])


def _in_order(year: Year, plan: cp.Variable) -> list[Any]:
    return [plan[first] >= plan[second] for first, second in year.twins]


def settle(year: Year, plan: np.ndarray, limits: Limits) -> Operation | None:
    """Prices that obey the exact cap, and a dispatch in which no battery charges and discharges at once.

    From the bound's own prices, each step solves an LP with the margin taken to first order, in a box. Once the
    profit stalls, the box shrinks until the error is gone. That is a local search. None if it finds nothing.
    """
    near, radius, before, barred = None, _FIRST_RADIUS, 0.0, dict[tuple[int, str], np.ndarray]()
    for step in range(_MOST_STEPS):
        model = operate(year, plan, near)
        for (at, way), nodes in barred.items():
            model.programme.add_constraint(f"barred.{at}.{way}", model.assets[at].readings[way][nodes] == 0)
        if cvx.solve(cp.Maximize(model.profit), solver_rows(model.programme), limits).objective is None:
            return None
        one_way = not _bar_overlaps(model, barred)
        if not year.responds:
            if one_way:
                return model
            continue
        service, demand = (value(term, year.tree.size) for term in (model.service, model.demand_mw))
        over = per_mwh(year, service * demand, demand) - year.planning.mean_service_cap_per_mwh
        excess = year.annuity * year.futures.probability @ (np.maximum(over, 0) * (year.annual @ demand))
        profit = exact_profit(year, plan, model) - excess
        if near is not None:
            error, slack = _error(year, service, near.service), _SLACK * year.flat.mean()
            if one_way and max(over.max(), error) <= slack:
                return model
            if over.max() > error + slack:  # The box is too small to reach the cap.
                radius *= 2
            elif profit < before + _PROGRESS * abs(before) or step > _MOST_STEPS / 2:
                radius /= _SHRINK
        near, before = Near(service, radius * year.market.flat), profit
    return None


def _bar_overlaps(model: Operation, barred: dict[tuple[int, str], np.ndarray]) -> bool:
    """Where a battery runs both ways, which burns energy at a negative price, bar the lesser. True if any did."""
    found = False
    for at, asset in enumerate(model.assets):
        if asset.kind == "storage":
            charge, discharge = (asset.readings[way].value for way in ("charge_mw", "discharge_mw"))
            both = np.minimum(charge, discharge) > _IDLE_MW
            for way, lesser in (("charge_mw", charge < discharge), ("discharge_mw", charge >= discharge)):
                if (both & lesser).any():
                    barred[at, way] = np.r_[barred.get((at, way), []), np.flatnonzero(both & lesser)].astype(int)
                    found = True
    return found


def _error(year: Year, service: np.ndarray, around: np.ndarray) -> float:
    """What the first-order margin leaves out, for each MWh, in the worst scenario."""
    after, before = year.market.demand_mw(service), year.market.demand_mw(around)
    return float(abs(per_mwh(year, (service - around) * (after - before), after)).max())


def per_mwh(year: Year, money_per_h: np.ndarray, demand_mw: np.ndarray) -> np.ndarray:
    """Each scenario's money over its energy."""
    return year.annual @ money_per_h / np.maximum(year.annual @ demand_mw, 1e-12)


def exact_revenue(year: Year, operation: Operation) -> float:
    """Eq. (3), price times load, from the solved values."""
    retail = year.market.price + value(operation.service, year.tree.size)
    return year.expected(retail * value(operation.demand_mw, year.tree.size))


def exact_profit(year: Year, plan: np.ndarray, operation: Operation) -> float:
    """Eq. (1), as a present worth."""
    costs = year.costs_per_year @ plan + sum(cost.value for cost in operation.costs.values())
    return year.annuity * (exact_revenue(year, operation) - float(costs))
