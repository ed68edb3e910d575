"""The cheapest schedule of one customer under one tariff, with ties broken by a stated rule."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from pyscipopt import quicksum

from gridfolio import progress
from gridfolio.blocks.appliances import DROPPED, Customer, Sizes, add_appliances, add_bill
from gridfolio.blocks.tariffs import Pricing, bill
from gridfolio.solving import scip
from gridfolio.solving.outcome import Limits, Outcome, Status, conclude, note
from gridfolio.studies.households.anneal import anneal
from gridfolio.studies.households.optima import Optima, all_optima, is_small
from gridfolio.studies.households.parameters import TariffParameters, Ties

NODES = 1500  # at an effort of 1
# Rounds of cuts at the root cost more time than they save on these models.
_SETTINGS = {"separating/maxroundsroot": 5, "separating/maxrounds": 0, "presolving/maxrestarts": 0}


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

    @cached_property
    def load_kw(self) -> np.ndarray:
        return self.customer.load_kw(self.starts)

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
    """The cap rules out every schedule, or the search found none."""

    def __init__(self, customer: Customer, outcome: Outcome) -> None:
        capped = f"'{customer.name}' cannot run its appliances within {customer.cap_kw:g} kW; raise the cap"
        unsolved = f"no schedule was found for '{customer.name}'; raise effort or time_limit"
        super().__init__(capped if outcome.status == Status.INFEASIBLE else unsolved)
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
    return _checked(Schedule(customer, pricing, starts, outcome, outcome))


def extreme(optima: Optima, ties: Ties, per_kw: Any = 1.0) -> np.ndarray:
    weight = np.broadcast_to(per_kw, len(optima.layers))
    if ties == "lowest_peak":
        return optima.pick(lambda step, load: weight[step] * load, np.maximum)
    return optima.pick(lambda step, load: -weight[step] * load, np.minimum)


def by_milp(
    customer: Customer, pricing: Pricing, effort: Effort, ties: Ties = "lowest_peak", per_kw: Any = 1.0
) -> Schedule:
    model, limits = scip.new_model(), effort.limits()
    counts, running, penalty = add_appliances(model, customer)
    if (billed := add_bill(model, customer, pricing, running)) is None:
        raise NoSchedule(customer, Outcome(Status.INFEASIBLE, None, None, limits.elapsed))
    cost, zones = billed[0] + penalty, billed[1]
    model.setObjective(cost)
    if customer.tasks and len(zones) > len(customer.base_kw):
        _suggest(model, counts, customer.count(anneal(customer, pricing, 200_000 + 1000 * effort.nodes)))
        limits = effort.limits()  # The annealer may have had to compile, which must not leave the MILP no time.
    cheapest = scip.solve(model, limits, settings=_SETTINGS)
    if (least := cheapest.outcome.objective) is None:
        raise NoSchedule(customer, cheapest.outcome)
    starts = customer.deal(cheapest.values(counts).round().astype(int))
    first = _checked(Schedule(customer, pricing, starts, cheapest.outcome, cheapest.outcome))

    variables = model.getVars()
    known, chosen = list(zip(variables, cheapest.values(variables), strict=True)), cheapest.values(zones).round()
    model.freeTransform()
    model.setParam("heuristics/completesol/freq", -1)
    model.addCons(cost <= least + 1e-9 * max(abs(least), 1))
    if cheapest.outcome.status != Status.OPTIMAL:  # With the cost unproven, each step keeps its price zone.
        for zone, on in zip(zones, chosen, strict=True):
            model.fixVar(zone, on)
    weight, loads = np.broadcast_to(per_kw, len(customer.base_kw)), []
    for step, base in enumerate(customer.base_kw):
        # Counting a step's load in whole units lets the solver round its bound on the peak.
        unit = Sizes(customer, step).unit_kw
        added, unit = model.addVar(vtype="I" if unit else "C"), unit or 1.0
        model.addCons(unit * added == quicksum(running[:, step] * [kind.power_kw for kind in customer.kinds]))
        known.append((added, (first.load_kw[step] - base) / unit))
        loads.append(weight[step] * (base + unit * added))
    most = weight.max() * min(customer.cap_kw, customer.base_kw.max() + sum(t.kind.power_kw for t in customer.tasks))
    known += _aim_at_peak(model, loads, weight * first.load_kw, ties, most)
    start = model.createSol()
    for variable, value in known:
        model.setSolVal(start, variable, value)
    model.addSol(start)
    tied = scip.solve(model, effort._replace(nodes=max(1, effort.nodes // 5)).limits(), settings=_SETTINGS)

    found = replace(first, tie=replace(tied.outcome, status=Status.STOPPED, bound=None))
    if tied.outcome.objective is not None:
        other = replace(first, starts=customer.deal(tied.values(counts).round().astype(int)), tie=tied.outcome)
        found = other if other.cost <= first.cost + 1e-6 * max(abs(least), 1) else found
    limit = cheapest.outcome.limit or "solver's tolerance"
    return replace(found, outcome=conclude(found.cost, cheapest.outcome.bound, limits, limit))


def _suggest(model: Any, variables: np.ndarray, counts: np.ndarray) -> None:
    """The solver fills in the other variables."""
    model.setParam("heuristics/completesol/maxunknownrate", 1.0)
    start = model.createPartialSol()
    for variable, count in zip(variables.flat, counts.flat, strict=True):
        if not isinstance(variable, int):
            model.setSolVal(start, variable, count)
    model.addSol(start)


def _aim_at_peak(model: Any, loads: list[Any], now: np.ndarray, ties: Ties, most: float) -> list[tuple[Any, float]]:
    """Make the peak the objective. Returns the new variables' values at the present loads."""
    peak = model.addVar("peak", ub=most + 1)
    model.setObjective(peak, "minimize" if ties == "lowest_peak" else "maximize")
    if ties == "lowest_peak":
        for load in loads:
            model.addCons(peak >= load)
        return [(peak, now.max())]
    at_peak = [model.addVar(vtype="B") for _ in loads]
    model.addCons(quicksum(at_peak) == 1)
    for load, here in zip(loads, at_peak, strict=True):
        model.addCons(peak <= load + most * (1 - here))
        model.chgVarBranchPriority(here, 2)  # The bound says nothing until the peak's step is chosen.
    return [(peak, now.max()), *((here, float(step == now.argmax())) for step, here in enumerate(at_peak))]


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


def together(schedules: Sequence[Schedule]) -> Outcome:
    """The outcome of separate customers' searches, as one."""
    outcomes = [found.outcome for found in schedules]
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
