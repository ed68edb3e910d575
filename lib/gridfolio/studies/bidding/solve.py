"""The offers for one case, and what they earn in each scenario."""

from dataclasses import replace

import numpy as np
import pandas as pd

from gridfolio.algorithms.outcome import Limits, Status, note
from gridfolio.answer import Answer, answered
from gridfolio.case.model import Case
from gridfolio.studies.bidding.from_case import read_day
from gridfolio.studies.bidding.method import Plan, frontier
from gridfolio.studies.bidding.parameters import BiddingParameters

_LEAKS = "in some scenario the farm's output cannot make up for what storage leaks; lower leak_per_h or initial_mwh"


def answer(case: Case, parameters: BiddingParameters) -> Answer:
    clock = Limits()
    day = read_day(case, parameters.draw)
    [(outcome, plan)] = frontier(day, [parameters.beta], parameters.alpha, parameters.time_limit)
    outcome = note("offers", replace(outcome, seconds=clock.elapsed))
    if plan is None:
        return answered(outcome, None, {}, _LEAKS if outcome.status == Status.INFEASIBLE else "raise time_limit")
    return answered(outcome, None, plan_tables(plan, parameters.alpha))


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
