"""The aggregator's market, as a case gives it, and its cheapest plan: what to bid, and what to supply."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from gridfolio.algorithms.outcome import Outcome, Status, uncrossed
from gridfolio.case.checks import Faults
from gridfolio.case.homes import Aggregator, Tariff
from gridfolio.case.model import Case
from gridfolio.components.appliances import Customer, pool
from gridfolio.studies.households import customers
from gridfolio.studies.households.milp import money_unit, unit_of
from gridfolio.studies.households.scheduler import Effort, concluded

if TYPE_CHECKING:
    from gridfolio.model import Model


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

    @property
    def bottoms_kw(self) -> np.ndarray:
        return np.vstack([np.zeros_like(self.tops_kw[0]), self.tops_kw[:-1]])


class Plan(NamedTuple):
    supply_kw: np.ndarray  # b, which is the consumers' reference
    bid_kw: np.ndarray  # b0
    zone: np.ndarray
    outcome: Outcome  # It is optimal only if the tie-break is too, since that also moves the reference.
    costs: dict[str, float]  # by heading
    solution: dict[str, Any]  # the model's `values` and `duals`


def lead(model: "Model", market: Market, group: Customer, effort: Effort, earliest: bool = True) -> Plan | Outcome:
    """The cheapest plan of the leader's model, or the outcome if none. Of several, it supplies earliest, or latest.

    No wide gap is allowed, since a plan that costs the aggregator nearly as little may cost the homes anything.
    """
    from gridfolio.model.solution import broken, solution
    from gridfolio.model.variants import variant
    from gridfolio.studies.households.changed import lexicographic

    effort, step = effort._replace(gap=min(effort.gap, 1e-6)), np.arange(len(group.base_kw))
    unit, money = unit_of(group.mean_kw), money_unit(group, market.rates_per_kwh)
    model, limits, lateness = model.copy(), effort.limits(), (1 if earliest else -1) * step / unit
    solved = lexicographic(model, effort, lambda x: lateness @ x.readings["aggregator.supply_kw"], unit, money)
    cheapest, tie, point = solved[0].outcome, solved[-1].outcome, solved[-1].point or solved[0].point
    if cheapest.objective is None:
        return cheapest
    # A solver keeps limits only to its tolerance, and a reference just under the base load would cost the high rate.
    chosen, supplies, bids = (f"aggregator.{name}" for name in ("in_zone", "zone_supply_kw", "zone_bid_kw"))
    zone, floor = point[chosen].argmax(axis=0), group.base_kw * ("aggregator.base_load" in model.stated)
    low, top = np.maximum(market.bottoms_kw[zone, step], floor), market.tops_kw[zone, step]
    supply = np.clip(unit * (point[supplies].sum(axis=0) / unit).round(7), low, top)
    bid = np.clip(unit * (point[bids].sum(axis=0) / unit).round(7), supply, top)
    at = variant(model, point := point | {supplies: point[chosen] * supply, bids: point[chosen] * bid})
    costs, total = {name: float(money.value[0]) for name, money in at.scenario_costs.items()}, float(at.cost.value)
    outcome = concluded(total, cheapest.bound and uncrossed(cheapest.bound, total), cheapest, limits)
    if outcome.status == Status.OPTIMAL and (tie.status != Status.OPTIMAL or broken(model, point)):
        outcome = replace(outcome, status=Status.STOPPED, limit=tie.limit or "solver's tolerance")
    return Plan(supply, bid, zone, outcome, costs, solution(model.copy, point.copy))


def players(case: Case) -> tuple[Customer, Tariff, Market | None]:
    """The case's homes as one group, their tariff, and the aggregator's market if it has one."""
    buyer = case.aggregator or Aggregator()
    homes, tariff = customers.read(case, "genminimax", buyer.curtailment_per_kwh)
    if bool(buyer.zones) == (tariff.threshold_kw is not None):
        raise case.refuse([(("tariff",), "needs a reference from `threshold_kw` or from `aggregator.zones`; give one")])
    return (group := pool(homes)), tariff, _market(case, buyer, group) if buyer.zones else None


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
