"""Choose the plan on a linear bound of the profit, then search for prices that earn it under the exact caps."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import cvxpy as cp
import numpy as np

from gridfolio.algorithms import cvx
from gridfolio.algorithms.benders import Decomposed, Round, benders
from gridfolio.algorithms.outcome import Limits, Outcome, conclude, uncrossed
from gridfolio.model.solution import finished, optimise, read_point, solver_rows
from gridfolio.model.terms import Asset, bounded, edges, is_integer, substituted, value
from gridfolio.model.variants import variant
from gridfolio.studies.design.formulation import add_mean_cap, formulate, operate
from gridfolio.studies.design.horizon import Horizon
from gridfolio.studies.design.parameters import DesignParameters
from gridfolio.studies.design.year import Year

LOCAL = "end of a local search"
PLAN_SHARE = 1e-3  # of the gap, for the choice of plan. The rest is left for the prices.
_FIRST_RADIUS, _SHRINK, _MOST_STEPS = 0.1, 12, 60
_PROGRESS = 1e-4  # A step that adds less than this share of the profit shrinks the box.
_SLACK = 1e-6  # How far a mean service price may pass its cap, as a share of the flat price.
_FINE = 100  # for each unit of margin above the cap, so that a step of the price search always has a solution
_IDLE_MW = 1e-6
_SERVICE = "retail.service_per_mwh"


@dataclass(frozen=True, eq=False)
class Operation:
    """A solved year. Its arrays, and its assets' too, have a number at each node."""

    point: dict[str, np.ndarray]  # the value of each decision
    assets: list[Asset]
    service: np.ndarray
    demand_mw: np.ndarray
    shed_mw: np.ndarray
    accounts: dict[str, float]  # a year's expected revenue and costs
    profit: float  # eq. (1), as a present worth


@dataclass(frozen=True, eq=False)
class Design:
    """Its outcome is the present worth of the profit. With no solution, it has no plan and no operation."""

    year: Year
    outcome: Outcome
    rounds: list[Round]
    plan: np.ndarray | None = None
    operation: Operation | None = None


def design(year: Year, parameters: DesignParameters, changed: Horizon | None = None) -> Design:
    """The best design found. A `changed` model is solved whole: it may join scenarios, or tell twins apart."""
    limits = Limits(parameters.gap, seconds=parameters.time_limit)
    search, rounds, fixed = replace(limits, gap=limits.gap * PLAN_SHARE), list[Round](), None
    if changed:
        linear, point = optimise(changed, search, parameters.solver)
        plan = np.array([point[name] for name in year.binaries]) + 0.0 if point else None
        fixed = variant(changed, {name: x for name, x in point.items() if is_integer(changed.decisions[name])})
    else:
        choose = decomposed if parameters.method == "benders" else partial(whole, solver=parameters.solver)
        plan, yearly, rounds = choose(year, search)
        linear = yearly.scaled(-year.annuity)
    if plan is None:
        return Design(year, linear, rounds)
    # A plan that was cut short still gets the time to be priced.
    if (operation := settle(year, plan, Limits(seconds=parameters.time_limit), fixed)) is None:
        return Design(year, conclude(None, linear.bound, limits, LOCAL), rounds)
    allowance = _SLACK * year.annuity * abs(year.flat.mean()) * year.expected(operation.demand_mw)
    bound = None if linear.bound is None else uncrossed(linear.bound, operation.profit, True, allowance)
    return Design(year, conclude(operation.profit, bound, limits, linear.limit or LOCAL), rounds, plan, operation)


def yearly_lp(year: Year, plan: Any) -> tuple[Any, list[Any]]:
    """The cost, less the revenue, of a year's operation, and its constraints."""
    model = finished(operate(year, plan))
    return model.cost / year.annuity, solver_rows(model)


def shortfall_lp(year: Year, plan: Any) -> tuple[Any, list[Any]]:
    """The MW that an island would lack at each node, as slack variables, and the constraints of the operation."""
    model = variant(operate(year, plan), elastic=True)
    if leaks := [*model.slacks.values()][: len(year.case.storage)]:  # Only the island may fall short.
        model.add_constraint("charged", [lack == 0 for lack in leaks], kind="storage")
    return cp.hstack([*model.slacks.values()] or [0]), solver_rows(finished(model))


def decomposed(year: Year, limits: Limits) -> Decomposed:
    """Eqs. (37) to (42), with an operation subproblem and a resiliency check for each scenario's year."""

    def resiliency(scenario: Year, plan: cp.Variable) -> tuple[Any, list[Any]]:
        lack_mw, rows = shortfall_lp(scenario, plan)
        return year.case.hours * cp.sum(lack_mw), rows

    scenarios = [year.only(scenario) for scenario in range(len(year.futures))]
    operations, checks = ([partial(build, scenario) for scenario in scenarios] for build in (yearly_lp, resiliency))
    return benders(year.costs_per_year, partial(_in_order, year), operations, checks, limits)


def whole(year: Year, limits: Limits, solver: cvx.Solver) -> Decomposed:
    """The same model as one MILP."""
    cost, rows = yearly_lp(year, plan := cp.Variable(len(year.costs_per_year), boolean=True))
    outcome = cvx.solve(cp.Minimize(year.costs_per_year @ plan + cost), rows + _in_order(year, plan), limits, solver)
    return Decomposed(None if outcome.objective is None else np.round(plan.value) + 0.0, outcome, [])


def _in_order(year: Year, plan: cp.Variable) -> list[Any]:
    return [plan[first] >= plan[second] for first, second in year.twins]


def settle(year: Year, plan: np.ndarray, limits: Limits, fixed: Horizon | None = None) -> Operation | None:
    """Prices that obey the exact cap, and a dispatch in which no battery charges and discharges at once.

    From the bound's own prices, each step solves an LP with the margin taken to first order, in a box. Once the
    profit stalls, the box shrinks until the error is gone. That is a local search. None if it finds nothing.
    `fixed` is a changed model with its integers fixed, which then stands in for the usual one.
    """
    model = fixed or variant(formulate(year), dict(zip(year.binaries, plan, strict=True)))
    cap = np.inf if "retail.mean_cap" in model.removed else year.planning.mean_service_cap_per_mwh
    around, radius, before, barred = None, _FIRST_RADIUS, 0.0, dict[str, np.ndarray]()
    for step in range(_MOST_STEPS):
        if (found := _step(model, around, radius * year.market.flat, barred, limits)) is None:
            return None
        one_way = not _bar_overlaps(found, barred)
        if not year.responds:
            if one_way:
                return found
            continue
        service, demand = found.service, found.demand_mw
        over = per_mwh(year, service * demand, demand) - cap
        excess = year.annuity * year.futures.probability @ (np.maximum(over, 0) * (year.annual @ demand))
        profit = found.profit - excess
        if around is not None:
            error, slack = _error(year, service, around), _SLACK * year.flat.mean()
            if one_way and max(over.max(), error) <= slack:
                return found
            if over.max() > error + slack:  # The box is too small to reach the cap.
                radius *= 2
            elif profit < before + _PROGRESS * abs(before) or step > _MOST_STEPS / 2:
                radius /= _SHRINK
        around, before = service, profit
    return None


def _step(model: Horizon, around: Any, reach: np.ndarray, barred: dict[str, Any], limits: Limits) -> Operation | None:
    """The best operation with prices within `reach` of those `around`, or with any prices under the ceiling."""
    year, names = model.tree.year, list(model.decisions)

    def to_first_order(model: Horizon) -> None:
        service, demand = model.decisions[_SERVICE], model.readings["load.demand_mw"]
        margin = year.hourly @ (
            cp.multiply(around, demand) + cp.multiply(year.market.demand_mw(around), service - around)
        )
        excess = model.add_variable("margin.excess", shape=len(year.futures))
        add_mean_cap(model, margin - excess, margin - _FINE * excess)

    model = finished(model) if around is None else finished(model, margin=to_first_order)
    problem = [model.cost / year.annuity, *solver_rows(model)]
    problem += [model.decisions[name][nodes] == 0 for name, nodes in barred.items()]
    if around is not None:
        lower, upper = edges(service := model.decisions[_SERVICE]).values()
        boxed = bounded(service.shape, np.maximum(lower, around - reach), np.minimum(upper, around + reach))
        problem = substituted(problem, {id(service): boxed})
    if cvx.solve(cp.Minimize(problem[0]), problem[1:], limits).objective is None:
        return None
    if around is not None:
        service.save_value(boxed.value)
    return _read(model, {name: x for name, x in read_point(model).items() if name in names})


def _read(model: Horizon, point: dict[str, np.ndarray]) -> Operation:
    """A solved model's operation. Its revenue is eq. (3), price times load, in place of any stand-in."""
    year, terms, read = model.tree.year, model.decisions | model.readings, partial(value, shape=model.tree.size)
    service, demand, shed = (read(terms[name]) for name in (_SERVICE, "load.demand_mw", "load.shed_mw"))
    costs = dict.fromkeys(("investment", "operation", "purchases", "lost_load"), 0.0)
    for cost in (cost for cost in model.costs if cost.kind != "retail"):
        usual = {"grid": "purchases", "lost load": "lost_load"}.get(cost.name, "operation")
        worth = model.tree.paths @ read(cost.money) if cost.at_nodes else cost.money.value
        costs[cost.kind if cost.kind in costs else usual] += float(model.probability @ worth) / year.annuity
    revenue = year.expected((year.market.price + service) * demand)
    profit = year.annuity * (revenue - sum(costs.values())) - float(value(model.risk, ()))
    assets = [replace(a, p=read(a.p), readings={key: read(x) for key, x in a.readings.items()}) for a in model.assets]
    return Operation(point, assets, service, demand, shed, {"revenue": revenue} | costs, profit)


def _bar_overlaps(found: Operation, barred: dict[str, np.ndarray]) -> bool:
    """Where a battery runs both ways, which burns energy at a negative price, bar the lesser. True if any did."""
    overlaps = False
    for asset in (asset for asset in found.assets if asset.kind == "storage"):
        charge, discharge = asset.readings["charge_mw"], asset.readings["discharge_mw"]
        both = np.minimum(charge, discharge) > _IDLE_MW
        for way, lesser in (("charge_mw", charge < discharge), ("discharge_mw", charge >= discharge)):
            if (both & lesser).any():
                name, overlaps = f"{asset.name}.{way}", True
                barred[name] = np.r_[barred.get(name, []), np.flatnonzero(both & lesser)].astype(int)
    return overlaps


def _error(year: Year, service: np.ndarray, around: np.ndarray) -> float:
    """What the first-order margin leaves out, for each MWh, in the worst scenario."""
    after, before = year.market.demand_mw(service), year.market.demand_mw(around)
    return float(abs(per_mwh(year, (service - around) * (after - before), after)).max())


def per_mwh(year: Year, money_per_h: np.ndarray, demand_mw: np.ndarray) -> np.ndarray:
    """Each scenario's money over its energy."""
    return year.annual @ money_per_h / np.maximum(year.annual @ demand_mw, 1e-12)
