"""Between the public model and schedules: a changed model's optimum, and the model's values at a schedule."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import cvxpy as cp
import numpy as np

from gridfolio.algorithms.outcome import Status, uncrossed
from gridfolio.components.appliances import Customer, pool
from gridfolio.components.meters import add_meters, injected_kw, load_range
from gridfolio.components.tariffs import Pricing, edge_kw, zones
from gridfolio.errors import InputError
from gridfolio.model import Model
from gridfolio.model.solution import Solved, broken, finished, optimise, solution
from gridfolio.model.variants import variant
from gridfolio.scenarios.tree import Tree
from gridfolio.studies.households.milp import money_unit, unit_of
from gridfolio.studies.households.parameters import Ties
from gridfolio.studies.households.scheduler import Effort, NoSchedule, Schedule, concluded


def with_changes(changed: Model, meters: Sequence[Customer], pricings: Sequence[Pricing]) -> Model:
    """The model of other meters or tariffs, with the same changes. Raises `InputError` if it cannot take them."""
    add_meters(model := Model(changed.tree, buses=changed.buses), meters, pricings, {})
    changed.changes_onto(model)
    if kept := sorted(changed.removed.keys() - model.removed.keys()):
        raise InputError(f"it has no constraint '{kept[0]}' to remove")
    return model


def lexicographic(
    model: Model, effort: Effort, score: Callable[[Model], Any], power: float, money: float, room: float = 0.0
) -> list[Solved]:
    """The least cost and, if there is one, the least `score` at that cost, or within the share `room` of it.

    The solver sees the cost in units of `money`. Where the unit of `power` is under a kW, its tolerance shrinks too.
    """
    own: dict[str, Any] = {"nodes": None, "settings": {"numerics/feastol": 1e-6 * np.clip(power, 1e-3, 1)}}
    tied = finished(model)
    cost, tied.maximise, tied.costs, tied.risk = tied.cost / money, False, [], 0.0
    (first := tied.copy()).add_cost("all", cost)
    cheapest = optimise(first, replace(effort.share(0.7).limits(), **own))
    solved = [cheapest._replace(outcome=cheapest.outcome.scaled(money))]
    if (least := cheapest.outcome.objective) is not None:
        tied.add_constraint("tie-break: cost", cost <= least + room * max(abs(least), 1))
        tied.add_cost("tie-break", score(tied))
        outcome, point = optimise(tied, replace(effort.limits(), **own))
        solved.append(Solved(outcome, {name: point[name] for name in point.keys() & model.decisions}))
    return solved


def optimum(
    model: Model, meters: Sequence[Customer], pricings: Sequence[Pricing], effort: Effort, ties: Ties, per_kw: Any
) -> tuple[list[Schedule], dict[str, np.ndarray]]:
    """The meters' schedules, and the value of each decision.

    Bills come from the tariffs' definitions, so any slip of the solver's shows as a gap.
    """
    limits, everyone = effort.limits(), pool(meters)
    money = money_unit(everyone, zones(pricings[0], model.tree.n_steps)[2])
    per_kw, power = per_kw / unit_of(np.max(per_kw) * everyone.mean_kw), unit_of(everyone.mean_kw)
    solved = lexicographic(
        model, effort, lambda x: sum(_peak(x, m, meters, ties, per_kw) for m in meters), power, money, 1e-9
    )
    (first, _), (tie, _), tries = solved[0], solved[-1], []
    for point in (each.point for each in reversed(solved) if each.point and not broken(model, each.point)):
        at, found = variant(model, point), []
        for meter, pricing in zip(meters, pricings, strict=True):
            starts = meter.deal(point.get(f"{meter.name}.starts", np.empty(0)).astype(int), meter.appliances)
            found.append(Schedule(meter, pricing, starts, first, tie, None, injected_kw(at, meter, meters).value))
        slip = sum(one.bill - at.readings[f"{one.customer.name}.bill"].value.sum() for one in found)
        tries.append((float(at.cost.value + slip), found, point))
    if not tries:
        raise NoSchedule(None, first if first.status == Status.INFEASIBLE else concluded(None, None, first, limits))
    cost, found, point = next(one for one in tries if one[0] <= tries[-1][0] + 1e-6 * max(abs(one[0]), money))
    outcome = concluded(cost, first.bound and uncrossed(first.bound, cost), first, limits)
    if point is not solved[-1].point:
        tie = concluded(sum(np.max(per_kw * one.load_kw) for one in found), None, tie, limits)
    return [replace(one, outcome=outcome, tie=tie) for one in found], point


def _peak(model: Model, meter: Customer, meters: Sequence[Customer], ties: Ties, per_kw: Any) -> Any:
    """A meter's peak, or minus its peak, in a form that can be minimised."""
    load = cp.multiply(per_kw, model.decisions[f"{meter.name}.load_kw"])
    if ties == "lowest_peak":
        return cp.max(load)
    least, most = (per_kw * end for end in load_range(meter, injected_kw(model, meter, meters)))
    holds = model.add_variable(f"tie-break: {meter.name}", stage=1, binary=True)
    model.add_constraint(f"tie-break: {meter.name}", holds.sum() == 1)
    return -cp.min(load + cp.multiply(most.max() - least, 1 - holds))


def solution_at(schedules: Sequence[Schedule]) -> dict[str, Any]:
    """The `values` and `duals` of the unchanged model, at the scheduler's schedules."""
    meters, point = [one.customer for one in schedules], dict[str, Any]()
    model = Model(Tree.fan([1.0], len(meters[0].base_kw), meters[0].hours))
    add_meters(model, meters, [one.pricing for one in schedules], {})
    for meter, one in zip(meters, schedules, strict=True):
        tops = zones(one.pricing, model.tree.n_steps)[1]
        chosen = np.arange(len(tops))[:, None] == (one.load_kw > tops + edge_kw(tops)).sum(axis=0)
        own = {"starts": meter.count(one.starts, meter.appliances), "load_kw": one.load_kw, "in_zone": chosen}
        point |= {f"{meter.name}.{name}": x for name, x in (own | {"zone_kw": chosen * one.load_kw}).items()}
    return solution(model.copy, lambda: {name: point[name] for name in model.decisions})
