"""Between the public model and schedules: a changed model's optimum, and the model's values at a schedule."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import cvxpy as cp
import numpy as np

from gridfolio.algorithms.outcome import Limits, Status, conclude, note, uncrossed
from gridfolio.components.appliances import Customer
from gridfolio.components.meters import add_meters, injected_kw, load_range, zones
from gridfolio.components.tariffs import EDGE_KW, Pricing
from gridfolio.errors import InputError
from gridfolio.model import Model
from gridfolio.model.solution import Solved, finished, optimise, solution
from gridfolio.model.variants import variant
from gridfolio.scenarios.tree import Tree
from gridfolio.studies.households.parameters import TariffParameters, Ties
from gridfolio.studies.households.scheduler import Effort, NoSchedule, Schedule

Offer = tuple[Sequence[Customer], Sequence[Pricing]]  # meters, and the tariff of each


class Compared(NamedTuple):
    """By each offer's name: its schedules, and the model at its optimum. The remarks name any that was left out."""

    schedules: dict[str, list[Schedule]]
    optima: dict[str, Model]
    remarks: list[str]
    solution: dict[str, Any]  # the `values` and `duals` of the changed model itself


def compare(changed: Model, offers: Mapping[str, Offer], parameters: TariffParameters, per_kw: Any = 1.0) -> Compared:
    """Solve a changed model, which is that of the first offer, and each other offer with the same changes.

    They share the time limit equally. A step's load counts `per_kw` times towards the peak that breaks ties.
    """
    effort, found = (
        Effort.of(parameters)._replace(seconds=parameters.time_limit / len(offers)),
        Compared({}, {}, [], {}),
    )
    for name, offer in offers.items():
        model = changed
        try:
            if found.schedules:
                add_meters(model := Model(changed.tree, buses=changed.buses), *offer, {})
                changed.changes_onto(model)
                if kept := sorted(changed.removed.keys() - model.removed.keys()):
                    raise InputError(f"it has no constraint '{kept[0]}' to remove")
            found.schedules[name], point = _schedules(model, offer, effort.limits(), parameters.ties, per_kw)
        except (InputError, NoSchedule) as failure:
            if model is changed:
                raise
            found.remarks.append(f"'{name}' is left out ({failure})")
            continue
        note(name, found.schedules[name][0].outcome)
        if found.schedules[name][0].tie.status != Status.OPTIMAL:
            found.remarks.append(f"the tie-break of '{name}' stopped short, so it may not follow `ties`")
        found.optima[name] = variant(model, point)
        if model is changed:
            found.solution.update(solution(changed.copy, point.copy))
    return found


def lexicographic(model: Model, limits: Limits, score: Callable[[Model], Any], room: float = 0.0) -> list[Solved]:
    """The least cost and, if there is one, the least `score` at that cost, or within the share `room` of it."""
    tied = finished(model)
    tied.maximise = False
    cheapest = optimise(tied, limits)
    if (least := cheapest.outcome.objective) is None:
        return [cheapest]
    tied.add_constraint("tie-break: cost", tied.cost <= least + room * max(abs(least), 1))
    tied.costs, tied.risk = [], 0.0
    tied.add_cost("tie-break", score(tied))
    outcome, point = optimise(tied, limits)
    return [cheapest, Solved(outcome, {name: point[name] for name in point.keys() & model.decisions})]


def _schedules(model: Model, offer: Offer, limits: Limits, ties: Ties, per_kw: Any) -> tuple[list[Schedule], dict]:
    """Bills come from the tariffs' definitions, so any slip of the solver's shows as a gap."""
    meters = offer[0]
    solved = lexicographic(model, limits, lambda tied: sum(_peak(tied, x, meters, ties, per_kw) for x in meters), 1e-9)
    (first, _), (tie, _), tries = solved[0], solved[-1], []
    if first.objective is None:
        raise NoSchedule(None, first)
    for point in (each.point for each in reversed(solved) if each.point):
        at, found = variant(model, point), []
        for meter, pricing in zip(*offer, strict=True):
            starts = meter.deal(point.get(f"{meter.name}.starts", np.empty(0)).astype(int), meter.appliances)
            found.append(Schedule(meter, pricing, starts, first, tie, None, injected_kw(at, meter, meters).value))
        slip = sum(one.bill - at.readings[f"{one.customer.name}.bill"].value.sum() for one in found)
        tries.append((float(at.cost.value + slip), found, point))
    cost, found, point = next(one for one in tries if one[0] <= tries[-1][0] + 1e-6 * max(abs(one[0]), 1))
    bound = first.bound and uncrossed(first.bound, cost)
    outcome = conclude(cost, bound, limits, first.limit or "solver's tolerance")
    tie = tie if point is solved[-1].point else conclude(None, None, limits, tie.limit or "solver's tolerance")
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
        chosen = np.arange(len(tops))[:, None] == (one.load_kw > tops + EDGE_KW).sum(axis=0)
        own = {"starts": meter.count(one.starts, meter.appliances), "load_kw": one.load_kw, "in_zone": chosen}
        point |= {f"{meter.name}.{name}": x for name, x in (own | {"zone_kw": chosen * one.load_kw}).items()}
    return solution(model.copy, lambda: {name: point[name] for name in model.decisions})
