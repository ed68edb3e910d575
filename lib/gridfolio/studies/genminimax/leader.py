"""The aggregator's problem, eqs. (4.3-4.16) of Sedzro (2018): what to bid, and what to supply."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from pyscipopt import quicksum

from gridfolio.algorithms import scip
from gridfolio.algorithms.outcome import Limits, Outcome, conclude
from gridfolio.components.appliances import Customer


@dataclass(frozen=True, eq=False)
class Market:
    tops_kw: np.ndarray  # zone by step; the last is b_max
    rates_per_kwh: np.ndarray  # zone by step
    share_per_kw: np.ndarray  # alpha
    saving_per_h: np.ndarray  # delta c
    max_share: float  # gamma
    delivery_per_kwh: float  # c_d
    min_supply_share: float  # mu
    curtailment_per_kwh: float  # c_c

    @property
    def most_cut_kw(self) -> np.ndarray:
        """How far a bid may stand above the supply, eq. (4.14)."""
        share = self.share_per_kw
        return np.divide(self.max_share, share, out=np.full(len(share), np.inf), where=share > 0)


class Plan(NamedTuple):
    supply_kw: np.ndarray  # b, which is the consumers' reference
    bid_kw: np.ndarray  # b0
    zone: np.ndarray
    outcome: Outcome


def costs(market: Market, group: Customer, plan: Plan) -> dict[str, float]:
    """The four terms of eq. (4.3), by their definitions."""
    rate, supplied = market.rates_per_kwh[plan.zone, np.arange(len(plan.zone))], plan.supply_kw * group.hours
    reward = market.share_per_kw * market.saving_per_h * (plan.bid_kw - plan.supply_kw) * group.hours
    return {
        "purchase": float(rate @ supplied),
        "reward": -float(reward.sum()),
        "delivery": market.delivery_per_kwh * float(supplied.sum()),
        "curtailment": market.curtailment_per_kwh * float((group.mean_kw * group.hours - supplied).sum()),
    }


def lead(market: Market, group: Customer, limits: Limits, earliest: bool = True) -> Plan | Outcome:
    """The cheapest plan, or the outcome alone if there is none. Of several, the one that supplies earliest, or latest.

    Each zone has its own copy of the supply and the bid, which is zero unless the zone is chosen.
    """
    model, (count, steps) = scip.new_model(), market.tops_kw.shape
    bottoms = np.vstack([np.zeros(steps), market.tops_kw[:-1]])
    on, supply, bid = (np.empty((count, steps), object) for _ in range(3))
    cost = quicksum([])
    for z, t in np.ndindex(count, steps):
        on[z, t], supply[z, t], bid[z, t] = model.addVar(vtype="B"), model.addVar(), model.addVar()
        cut = bid[z, t] - supply[z, t]
        model.addCons(supply[z, t] >= max(bottoms[z, t], group.base_kw[t]) * on[z, t])  # (4.12)
        model.addCons(bid[z, t] <= market.tops_kw[z, t] * on[z, t])  # (4.15), (4.32)
        model.addCons(cut >= 0)
        model.addCons(cut <= min(market.most_cut_kw[t], market.tops_kw[z, t]) * on[z, t])  # (4.14)
        rate = market.rates_per_kwh[z, t] + market.delivery_per_kwh - market.curtailment_per_kwh
        cost += group.hours * (rate * supply[z, t] - market.share_per_kw[t] * market.saving_per_h[t] * cut)
    for t in range(steps):
        model.addCons(quicksum(on[:, t]) == 1)  # (4.33)
    demand = group.mean_kw * steps
    model.addCons(quicksum(supply.flat) >= market.min_supply_share * demand)  # (4.11)
    model.addCons(quicksum(supply.flat) <= demand)  # Not printed: without it, (4.7) can turn into income.
    cost += market.curtailment_per_kwh * demand * group.hours
    model.setObjective(cost)
    cheapest = scip.solve(model, limits)
    if (least := cheapest.outcome.objective) is None:
        return cheapest.outcome

    def read(solved: scip.Solved) -> Plan:
        zone = solved.values(on).argmax(axis=0)
        low, top = (limit[zone, np.arange(steps)] for limit in (bottoms, market.tops_kw))
        supplied = np.clip(solved.values(supply).sum(axis=0).round(7), np.maximum(low, group.base_kw), top)
        return Plan(supplied, np.clip(solved.values(bid).sum(axis=0).round(7), supplied, top), zone, solved.outcome)

    plan = read(cheapest)
    model.freeTransform()
    model.addCons(cost <= least)
    model.setObjective(quicksum(t * supply[z, t] for z, t in np.ndindex(count, steps)) * (1 if earliest else -1))
    if (tied := scip.solve(model, limits)).outcome.objective is not None:
        plan = read(tied)
    total, limit = sum(costs(market, group, plan).values()), cheapest.outcome.limit or "solver's tolerance"
    return plan._replace(outcome=conclude(total, cheapest.outcome.bound, limits, limit))
