"""The cheapest schedule of one customer under one tariff, with ties broken by a stated rule."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from gridfolio import progress
from gridfolio.algorithms.outcome import Limits, Outcome, Status, conclude, note, uncrossed
from gridfolio.components.appliances import DROPPED, Customer
from gridfolio.components.tariffs import Pricing, bill
from gridfolio.studies.households.anneal import anneal
from gridfolio.studies.households.milp import Found, Milp
from gridfolio.studies.households.optima import Optima, all_optima, is_small
from gridfolio.studies.households.parameters import TIES, TariffParameters, Ties

NODES = 1500  # at an effort of 1
_WIDE_GAP = 1e-3  # A search for the highest peak that stops further off than this gets a second, narrower try.


class Effort(NamedTuple):
    """What each solve may spend."""

    gap: float = 1e-6
    nodes: int = NODES
    seconds: float = 300.0

    @classmethod
    def of(cls, parameters: TariffParameters) -> "Effort":
        share = parameters.effort * (0.01 if parameters.size == "quick" else 1)
        return cls(parameters.gap, max(1, round(NODES * share)), parameters.time_limit)

    def limits(self) -> Limits:
        return Limits(self.gap, self.nodes, self.seconds)


@dataclass(frozen=True, eq=False)
class Schedule:
    """Its load, bill and cost come from its starts and the tariff's definition, never from the solver."""

    customer: Customer
    pricing: Pricing
    starts: np.ndarray  # of each task
    outcome: Outcome  # of the search for the least cost
    tie: Outcome  # of the search for the lowest or highest peak at that cost
    # What the first search left, for either tie-break. A changed model leaves none, and its meters share one outcome.
    cheapest: Optima | Found | None = None
    injected_kw: Any = 0.0  # by what a changed model added behind the meter

    @cached_property
    def load_kw(self) -> np.ndarray:
        return self.customer.load_kw(self.starts) - self.injected_kw

    @property
    def bill(self) -> float:
        return bill(self.pricing, self.load_kw, self.customer.hours)

    @property
    def cost(self) -> float:
        return self.bill + self.customer.penalty(self.starts)

    @property
    def status(self) -> str:
        return described(self.outcome, [self.tie])

    @property
    def dropped_kwh(self) -> float:
        tasks = (task for task, start in zip(self.customer.tasks, self.starts, strict=True) if start == DROPPED)
        return sum((self.customer.energy_kwh(task.kind) for task in tasks), 0.0)


class NoSchedule(Exception):
    """The cap rules out every schedule, or the search found none. With no customer, it is a changed model's."""

    def __init__(self, customer: Customer | None, outcome: Outcome) -> None:
        who, cause = "the changed model", "no schedule keeps all the constraints of the changed model"
        if customer:
            who = f"'{customer.name}'"
            cause = f"{who} cannot run its appliances within {customer.cap_kw:g} kW; raise the cap"
        unsolved = f"no schedule was found for {who}; raise effort or time_limit"
        super().__init__(cause if outcome.status == Status.INFEASIBLE else unsolved)
        self.outcome = outcome


def schedule(
    customer: Customer, pricing: Pricing, effort: Effort, ties: Ties = "lowest_peak", per_kw: Any = 1.0
) -> Schedule:
    """The least cost, and then the lowest or highest peak. A step's load counts `per_kw` times towards the peak."""
    if not is_small(customer):
        return by_milp(customer, pricing, effort, ties, per_kw)
    limits = effort.limits()
    if (optima := all_optima(customer, pricing)) is None:
        raise NoSchedule(customer, Outcome(Status.INFEASIBLE, None, None, limits.elapsed))
    starts = extreme(optima, ties, per_kw)
    outcome = Outcome(Status.OPTIMAL, optima.cost, optima.cost, limits.elapsed)
    return _checked(Schedule(customer, pricing, starts, outcome, outcome, optima))


def extreme(optima: Optima, ties: Ties, per_kw: Any = 1.0) -> np.ndarray:
    weight = np.broadcast_to(per_kw, len(optima.layers))
    if ties == "lowest_peak":
        return optima.pick(lambda step, load: weight[step] * load, np.maximum)
    return optima.pick(lambda step, load: -weight[step] * load, np.minimum)


def by_milp(
    customer: Customer, pricing: Pricing, effort: Effort, ties: Ties = "lowest_peak", per_kw: Any = 1.0
) -> Schedule:
    milp = Milp(customer, pricing)
    if not is_small(customer) and len(milp.choices) > len(customer.base_kw):
        milp.suggest(anneal(customer, pricing, 200_000 + 1000 * effort.nodes))
    cheapest = milp.cheapest(effort.limits())  # Its clock starts now, since the annealer may have had to compile.
    if cheapest.outcome.objective is None:
        raise NoSchedule(customer, cheapest.outcome)
    return _break_tie(customer, pricing, cheapest, effort, ties, per_kw)


def retied(found: Schedule, effort: Effort, ties: Ties, per_kw: Any = 1.0) -> Schedule:
    """What `schedule` gives under another rule for ties, without seeking the least cost again."""
    if isinstance(found.cheapest, Optima):
        return _checked(replace(found, starts=extreme(found.cheapest, ties, per_kw)))
    assert found.cheapest is not None
    return _break_tie(found.customer, found.pricing, found.cheapest, effort, ties, per_kw)


def _break_tie(
    customer: Customer, pricing: Pricing, cheapest: Found, effort: Effort, ties: Ties, per_kw: Any
) -> Schedule:
    weight, limits = np.broadcast_to(per_kw, len(customer.base_kw)), effort.limits()
    tie_limits = replace(limits, nodes=max(1, effort.nodes // 5))
    tied = Milp(customer, pricing).extreme(cheapest, ties, weight, tie_limits)
    tries, first = [tied], Schedule(customer, pricing, cheapest.starts, cheapest.outcome, tied.outcome, cheapest)
    if ties == "highest_peak" and (tied.outcome.gap is None or tied.outcome.gap > _WIDE_GAP):
        tries.append(Milp(customer, pricing).extreme(cheapest, ties, weight, tie_limits, narrow=True))

    def peak(one: Schedule) -> float:
        return float((weight * one.load_kw).max())

    others = (replace(first, starts=one.starts) for one in tries if one.outcome.objective is not None)
    as_cheap = [one for one in others if one.cost <= first.cost + 1e-6 * max(abs(first.cost), 1)]
    found = (min if ties == "lowest_peak" else max)([*as_cheap, first], key=lambda one: round(peak(one), 6))
    if tied.outcome.status != Status.OPTIMAL or not as_cheap:
        found = replace(found, tie=conclude(peak(found), tied.outcome.bound, limits, tied.outcome.limit or "tolerance"))
    bound = cheapest.outcome.bound and uncrossed(cheapest.outcome.bound, found.cost)
    outcome = conclude(found.cost, bound, limits, cheapest.outcome.limit or "solver's tolerance")
    limit = cheapest.outcome.limit if outcome.limit and cheapest.outcome.limit else outcome.limit
    return replace(found, outcome=replace(outcome, limit=limit, seconds=outcome.seconds + cheapest.outcome.seconds))


def _checked(found: Schedule) -> Schedule:
    """The search's own objective gives way to the recomputed cost, so any difference shows as a gap."""
    outcome = found.outcome
    if abs(found.cost - (outcome.objective or 0)) > 1e-6 * max(abs(found.cost), 1):
        outcome = replace(outcome, status=Status.STOPPED, limit=outcome.limit or "solver's tolerance")
    return replace(found, outcome=replace(outcome, objective=found.cost))


def solved(name: str, customer: Customer, pricing: Pricing, effort: Effort, *rule: Any) -> Schedule:
    """`schedule`, with a word on progress and an entry in the run's journal."""
    return each(name, [customer], [pricing], effort, *rule)[0]


def each(
    name: str, customers: Sequence[Customer], pricings: Sequence[Pricing], effort: Effort, *rule: Any
) -> list[Schedule]:
    """The schedules of separate customers, which the journal holds as one solve."""
    progress.report(name)
    found = [schedule(*pair, effort, *rule) for pair in zip(customers, pricings, strict=True)]
    note(name, together(found))
    return found


def each_retied(name: str, schedules: Sequence[Schedule], effort: Effort, *rule: Any) -> list[Schedule]:
    """`retied`, with a word on progress and one entry in the run's journal."""
    progress.report(name)
    clock, found = effort.limits(), [retied(one, effort, *rule) for one in schedules]
    note(name, replace(together(found), seconds=clock.elapsed))
    return found


def each_way(
    name: str, customers: Sequence[Customer], pricings: Sequence[Pricing], effort: Effort, per_kw: Any = 1.0
) -> dict[Ties, list[Schedule]]:
    """`each` under both rules for ties."""
    low, high = TIES
    found = each(f"{name}, {low}", customers, pricings, effort, low, per_kw)
    return {low: found, high: each_retied(f"{name}, {high}", found, effort, high, per_kw)}


def together(schedules: Sequence[Schedule]) -> Outcome:
    """The outcome of separate customers' searches, as one."""
    outcomes = [found.outcome for found in schedules]
    if schedules[0].cheapest is None:
        return outcomes[0]
    bounds = [outcome.bound for outcome in outcomes if outcome.bound is not None]
    stopped = next((outcome for outcome in outcomes if outcome.status != Status.OPTIMAL), outcomes[0])
    return replace(
        stopped,
        objective=sum(found.cost for found in schedules),
        bound=sum(bounds) if len(bounds) == len(outcomes) else None,
        seconds=sum(outcome.seconds for outcome in outcomes),
    )


def described(outcome: Outcome, ties: Sequence[Outcome]) -> str:
    """How far a cost is proven and, if it is, how far its tie-break is."""
    short = [tie for tie in ties if tie.status != Status.OPTIMAL]
    if outcome.status != Status.OPTIMAL or not short:
        return str(outcome)
    worst = max(short, key=lambda tie: np.inf if tie.gap is None else tie.gap)
    return f"{outcome}; tie-break {replace(worst, limit=worst.limit or 'tolerance')}"
