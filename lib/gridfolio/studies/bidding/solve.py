"""The offers for one case, and what they earn in each scenario."""

from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd

from gridfolio.algorithms.outcome import Limits, Status, note, uncrossed
from gridfolio.answer import Answer, answered
from gridfolio.case.model import Case
from gridfolio.components.risk import add_cvar
from gridfolio.errors import InputError
from gridfolio.model import Model
from gridfolio.model.solution import Solved, optimise, solution
from gridfolio.model.terms import value
from gridfolio.model.variants import variant
from gridfolio.studies.bidding.formulation import build
from gridfolio.studies.bidding.from_case import read_day
from gridfolio.studies.bidding.method import GIVE, Plan, frontier
from gridfolio.studies.bidding.parameters import BiddingParameters

_LEAKS = "in some scenario the farm's output cannot make up for what storage leaks; lower leak_per_h or initial_mwh"
_SOLD = "the changes do not reach the day-ahead offers, which are the newsvendor's"
_COLUMNS = {"scenario", "probability", "profit", "expected_profit", "cvar", "worst_profit"}


def answer(case: Case, parameters: BiddingParameters, changed: Model | None = None) -> Answer:
    """The best offers for a case, by the tuned search or, for a `changed` model, by solving that as it stands."""
    if changed:
        return _changed_answer(case, parameters, changed)
    clock = Limits()
    day = read_day(case, parameters.draw)
    [(outcome, plan)] = frontier(day, [parameters.beta], parameters.alpha, parameters.time_limit)
    outcome = note("offers", replace(outcome, seconds=clock.elapsed))
    if plan is None:
        return answered(outcome, None, {}, _LEAKS if outcome.status == Status.INFEASIBLE else "raise time_limit")
    model = cache(lambda: build(case, parameters))
    found = solution(model, lambda: {name: plan.values[name].reshape(x.shape) for name, x in model().decisions.items()})
    return answered(outcome, None, plan_tables(plan, parameters.alpha), **found)


def _changed_answer(case: Case, parameters: BiddingParameters, model: Model) -> Answer:
    if taken := sorted(_COLUMNS & model.scenario_costs.keys()):
        raise InputError(f"cost '{taken[0]}': a column of the answer's tables has that name; choose another")
    limits = Limits(parameters.gap, seconds=parameters.time_limit)
    outcome, point = _optimum(model, parameters.alpha, limits)
    outcome = note("offers", replace(outcome, seconds=limits.elapsed))
    if outcome.objective is None:
        return answered(outcome, None, {}, "" if outcome.status == Status.INFEASIBLE else "raise time_limit")
    found, solved, count = solution(lambda: model, lambda: point), variant(model, point), len(model.probability)
    accounts = {name: -value(money, count)[:, None] for name, money in solved.scenario_costs.items()}
    tables = plan_tables(Plan(read_day(case, parameters.draw), found["values"], accounts), parameters.alpha)
    tables["dispatch"] = tables["dispatch"].assign(**{f"{each.name}.p_mw": each.p.value for each in solved.assets})
    return answered(outcome, None, tables, _SOLD * (not case.market or case.market.sold_mwh is None), **found)


def _optimum(model: Model, alpha: float, limits: Limits) -> Solved:
    """With no weight on risk, ties go to the best CVaR, if there is time for a second solve."""
    outcome, point = optimise(model, limits)
    if outcome.objective is None or model.deferred.keys() != {"balance"} or len(model.probability) == 1:
        return Solved(outcome, point)
    tied, floor = model.copy(), outcome.objective - GIVE * max(abs(outcome.objective), 1)
    tied.add_constraint("expected_profit.held", -tied.cost >= floor)
    add_cvar(tied, alpha, 1)
    point = optimise(tied, limits).point or point
    profit = -float(variant(model, point).cost.value)  # Within the gap, the second solve may improve on the first.
    bound = outcome.bound and uncrossed(outcome.bound, profit, maximise=True)
    return Solved(replace(outcome, objective=profit, bound=bound), point)


def plan_tables(plan: Plan, alpha: float) -> dict[str, pd.DataFrame]:
    day, outlook = plan.day, plan.day.outlook
    scenario, step = np.meshgrid(range(len(outlook.probability)), range(len(day.price)), indexing="ij")

    def mwh(power: np.ndarray) -> np.ndarray:
        return day.hours * power.mean(axis=2)

    offers = {
        "step": step[0],
        "price_per_mwh": day.price,
        "expected_output_mwh": outlook.expected(mwh(outlook.output_mw)),
        "day_ahead_mwh": day.sold_mwh,
        "real_time_mwh": plan.real_time_mwh,
        "reserve_mw": plan.reserve_mw,
    }
    scenarios = {"scenario": scenario[:, 0], "probability": outlook.probability, "profit": plan.profit}
    scenarios |= {name: values.sum(axis=1) for name, values in plan.accounts.items()}
    dispatch = {
        "scenario": scenario,
        "step": step,
        "real_time_price_per_mwh": outlook.real_time,
        "output_mwh": mwh(outlook.output_mw),
        "charge_mwh": mwh(plan.charge_mw.sum(axis=0)),
        "discharge_mwh": mwh(plan.discharge_mw.sum(axis=0)),
        "stored_mwh": plan.energy_mwh.sum(axis=0)[..., -1],
        "export_mwh": mwh(plan.export_mw),
        "reserve_mwh": mwh(outlook.call) * plan.reserve_mw,
        "short_day_ahead_mwh": plan.short_day_ahead_mwh,
        "short_real_time_mwh": plan.short_mwh - plan.short_day_ahead_mwh,
        "surplus_mwh": plan.surplus_mwh,
    }
    summary = {"expected_profit": plan.expected_profit, "cvar": plan.cvar(alpha), "worst_profit": plan.profit.min()}
    summary |= {name: outlook.expected(scenarios[name]) for name in plan.accounts}
    tables = {
        "summary": pd.DataFrame([summary]),
        "offers": pd.DataFrame(offers),
        "scenarios": pd.DataFrame(scenarios),
        "dispatch": pd.DataFrame({name: values.ravel() for name, values in dispatch.items()}),
    }
    return {name: table.round(9) + 0 for name, table in tables.items()}  # Adding 0 turns -0.0 into 0.0.
