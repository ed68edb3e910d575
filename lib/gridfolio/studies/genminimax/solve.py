"""The aggregator sets a reference, and the case's homes, as one group, answer it and each rival tariff."""

import time
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from gridfolio.algorithms.outcome import Outcome, Status, note
from gridfolio.answer import Answer, answered
from gridfolio.case.model import Case
from gridfolio.components.appliances import Customer
from gridfolio.components.tariffs import Pricing, tracking_error
from gridfolio.studies.genminimax.leader import Market, Plan, lead, players
from gridfolio.studies.genminimax.parameters import GenminimaxParameters
from gridfolio.studies.households import customers, tables
from gridfolio.studies.households.scheduler import Effort, NoSchedule, Schedule, solved

if TYPE_CHECKING:
    from gridfolio.studies.genminimax.formulation import Follower

NAME = "genminimax"


def answer(case: Case, parameters: GenminimaxParameters, changed: "Follower | None" = None) -> Answer:
    """The homes' least cost at the aggregator's reference. The `values` and `duals` are those of both models."""
    started, (group, tariff, market) = time.perf_counter(), players(case)
    results, reference, known = {}, None, []
    if market:
        from gridfolio.studies.genminimax.formulation import follower, leader

        first = (changed and changed.leader) or leader(market, group)
        if isinstance(plan := lead(first, market, group, parameters), Outcome):
            advice = "raise the last zone's `up_to_kw`, or lower `min_supply_share`"
            cause = "its changed model has no plan" if first.changed else advice
            cause = f"the aggregator cannot supply its share; {cause}"
            return answered(plan, None, {}, cause * (plan.status == Status.INFEASIBLE))
        note("aggregator", plan.outcome)
        reference, known = plan.supply_kw, [plan.solution]
        results = {"aggregator": pd.DataFrame([leader_row(group, plan)]), "bids": bids(market, group, plan)}
        if changed and first.changed:  # The homes' own changes, if any, go over to the new reference.
            changed.changes_onto(moved := follower(group, tariff, reference))
            changed = moved

    pricing, effort = customers.threshold(tariff, group, reference), Effort.of(parameters)
    offers: dict[str, Pricing] = {NAME: pricing, **customers.rivals(case, tariff)}
    try:
        if changed and changed.changed:
            from gridfolio.studies.households.changed import compare

            weight = percent_per_kw(pricing.threshold_kw)
            several, _, remarks, own = compare(changed, {x: ([group], [offers[x]]) for x in offers}, parameters, weight)
            found, solution = {name: one for name, (one,) in several.items()}, tables.solution([], own, *known)
        else:
            found = {x: follow(x, group, offers[x], pricing.threshold_kw, effort, parameters.ties) for x in offers}
            remarks, solution = [], tables.solution([found[NAME]], *known)
    except NoSchedule as failure:
        return answered(failure.outcome, None, {}, str(failure))
    loads = {name: one.load_kw for name, one in found.items()}
    results |= {
        "tariffs": pd.DataFrame({"tariff": name} | tracking(one, pricing.threshold_kw) for name, one in found.items()),
        "starts": tables.starts({name: [one] for name, one in found.items()}, "tariff"),
        "profiles": tables.profiles(loads, "tariff", base_kw=group.base_kw, threshold_kw=pricing.threshold_kw),
    }
    outcome = replace(found[NAME].outcome, seconds=time.perf_counter() - started)
    return answered(outcome, None, results, "; ".join(remarks), **solution)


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


def leader_row(group: Customer, plan: Plan) -> dict[str, Any]:
    terms, share = plan.costs, plan.supply_kw.mean() / group.mean_kw if group.mean_kw else np.nan
    return terms | {"cost": sum(terms.values()), "supplied_percent": 100 * share, "status": str(plan.outcome)}


def bids(market: Market, group: Customer, plan: Plan) -> pd.DataFrame:
    steps = np.arange(len(plan.zone))
    columns = {"step": steps, "base_kw": group.base_kw, "supply_kw": plan.supply_kw, "bid_kw": plan.bid_kw}
    most = np.minimum(plan.supply_kw + market.most_cut_kw, market.tops_kw[plan.zone, steps])
    rate = market.rates_per_kwh[plan.zone, steps]
    return pd.DataFrame(columns | {"most_bid_kw": most, "zone": plan.zone + 1, "rate_per_kwh": rate})
