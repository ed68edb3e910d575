"""The aggregator sets a reference, and the case's homes, as one group, answer it and each rival tariff."""

import time
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from gridfolio.algorithms.outcome import Outcome, Status, note
from gridfolio.answer import Answer, answered
from gridfolio.case.checks import Faults
from gridfolio.case.homes import Aggregator
from gridfolio.case.model import Case
from gridfolio.components.appliances import Customer, pool
from gridfolio.components.tariffs import Pricing, tracking_error
from gridfolio.studies.genminimax.leader import Market, Plan, costs, lead
from gridfolio.studies.genminimax.parameters import GenminimaxParameters
from gridfolio.studies.households import customers, tables
from gridfolio.studies.households.scheduler import Effort, NoSchedule, Schedule, solved

NAME = "genminimax"


def answer(case: Case, parameters: GenminimaxParameters) -> Answer:
    started, buyer, effort = time.perf_counter(), case.aggregator or Aggregator(), Effort.of(parameters)
    homes, tariff = customers.read(case, NAME, buyer.curtailment_per_kwh)
    group, results, reference = pool(homes), {}, None
    if bool(buyer.zones) == (tariff.threshold_kw is not None):
        raise case.refuse([(("tariff",), "needs a reference from `threshold_kw` or from `aggregator.zones`; give one")])
    if buyer.zones:
        market = _market(case, buyer, group)
        if isinstance(plan := lead(market, group, effort._replace(nodes=10**6).limits()), Outcome):
            advice = "raise the last zone's `up_to_kw`, or lower `min_supply_share`"
            return answered(
                plan, None, {}, f"the aggregator cannot supply its share; {advice}" * (plan.status == Status.INFEASIBLE)
            )
        note("aggregator", plan.outcome)
        reference = plan.supply_kw
        results = {"aggregator": pd.DataFrame([leader_row(market, group, plan)]), "bids": bids(market, group, plan)}

    pricing = customers.threshold(tariff, group, reference)
    offers: dict[str, Pricing] = {NAME: pricing, **customers.rivals(case, tariff)}
    try:
        found = {
            name: follow(name, group, offer, pricing.threshold_kw, effort, parameters.ties)
            for name, offer in offers.items()
        }
    except NoSchedule as failure:
        return answered(failure.outcome, None, {}, str(failure))
    loads = {name: one.load_kw for name, one in found.items()}
    results |= {
        "tariffs": pd.DataFrame({"tariff": name} | tracking(one, pricing.threshold_kw) for name, one in found.items()),
        "starts": tables.starts({name: [one] for name, one in found.items()}, "tariff"),
        "profiles": tables.profiles(loads, "tariff", base_kw=group.base_kw, threshold_kw=pricing.threshold_kw),
    }
    return answered(replace(found[NAME].outcome, seconds=time.perf_counter() - started), None, results)


def follow(
    name: str, group: Customer, pricing: Pricing, reference_kw: np.ndarray, effort: Effort, ties: str = "lowest_peak"
) -> Schedule:
    """The group's cheapest schedule. For ties, a peak is measured as a share of the reference."""
    return solved(name, group, pricing, effort, ties, percent_per_kw(reference_kw))


def percent_per_kw(reference_kw: np.ndarray) -> np.ndarray:
    return 100 / np.maximum(reference_kw, max(0.01 * reference_kw.max(), 1e-3))


def tracking(found: Schedule, reference_kw: np.ndarray) -> dict[str, Any]:
    error = pd.Series(abs(tracking_error(reference_kw, found.load_kw)))
    return {
        "bill": found.bill,
        "cost": found.cost,
        "unserved_kwh": found.dropped_kwh,
        "mean_error_percent": error.mean(),
        "max_error_percent": error.max(),
        "status": found.status,
    }


def leader_row(market: Market, group: Customer, plan: Plan) -> dict[str, Any]:
    terms, share = costs(market, group, plan), plan.supply_kw.mean() / group.mean_kw if group.mean_kw else np.nan
    return terms | {"cost": sum(terms.values()), "supplied_percent": 100 * share, "status": str(plan.outcome)}


def bids(market: Market, group: Customer, plan: Plan) -> pd.DataFrame:
    steps = np.arange(len(plan.zone))
    columns = {"step": steps, "base_kw": group.base_kw, "supply_kw": plan.supply_kw, "bid_kw": plan.bid_kw}
    most = np.minimum(plan.supply_kw + market.most_cut_kw, market.tops_kw[plan.zone, steps])
    rate = market.rates_per_kwh[plan.zone, steps]
    return pd.DataFrame(columns | {"most_bid_kw": most, "zone": plan.zone + 1, "rate_per_kwh": rate})


def _market(case: Case, buyer: Aggregator, group: Customer) -> Market:
    tops = np.array([case.each_step(zone.up_to_kw) for zone in buyer.zones])
    if found := list(_faults(tops, group)):
        raise case.refuse(found)
    return Market(
        tops_kw=tops,
        rates_per_kwh=np.array([case.each_step(zone.rate_per_kwh) for zone in buyer.zones]),
        share_per_kw=case.each_step(buyer.share_per_kw),
        saving_per_h=case.each_step(buyer.saving_per_h),
        **buyer.model_dump(include={"max_share", "delivery_per_kwh", "min_supply_share", "curtailment_per_kwh"}),
    )


def _faults(tops_kw: np.ndarray, group: Customer) -> Faults:
    for zone, (under, top) in enumerate(zip([*tops_kw[:-1], group.base_kw], [*tops_kw[1:], tops_kw[-1]], strict=True)):
        if (short := np.flatnonzero(top < under)).size:
            step, what = short[0], "the zone before" if zone < len(tops_kw) - 1 else "the homes' base load"
            text = f"is {top[step]:g} in step {step}, below {what} at {under[step]:g}; raise it"
            yield ("aggregator", "zones", min(zone + 1, len(tops_kw) - 1), "up_to_kw"), text
