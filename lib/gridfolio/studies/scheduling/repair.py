"""From the linear schedule to one that holds in AC, losses included."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import cvxpy as cp
import numpy as np

from gridfolio import progress
from gridfolio.algorithms import cvx
from gridfolio.algorithms.outcome import Limits, Outcome
from gridfolio.components.networks import add_cone
from gridfolio.components.programme import value
from gridfolio.studies.scheduling.ac import MARGIN, Checked, check
from gridfolio.studies.scheduling.linear import Search
from gridfolio.studies.scheduling.problem import Model, Problem, Schedule

_OFFSET_ROUNDS, _ROUNDS_BEFORE_DARK = 20, 12
_WORTH_RECOMMITTING = 1e-4  # the cost of the load that losses shed, as a share of the whole
_MOVE_COST = 0.5  # for each MWh or Mvarh that an asset moves, in the first round; it then doubles


class Repaired(NamedTuple):
    schedule: Schedule
    checked: Checked
    method: str


def repair(linear: Schedule, checked: Checked, limits: Limits, solver: cvx.Solver = "scip") -> Repaired:
    """Keep the binaries and dispatch again. If that fails or sheds more load, also commit again, knowing the losses.

    If nothing passes, the linear schedule comes back as it was.
    """
    problem, attempts = linear.problem, [_dispatch(linear, checked, limits)]
    more_shed = attempts[0] and linear.expected(attempts[0].schedule.costs["lost load"] - linear.costs["lost load"])
    if more_shed is None or more_shed > _WORTH_RECOMMITTING * abs(linear.expected_cost):
        progress.report("committing again, with losses")
        again = Search(problem, limits, solver, checked.offsets).commit()
        if again.found and any((again.binaries[name] != taken).any() for name, taken in linear.binaries.items()):
            attempts.append(_dispatch(again, check(again), limits))
    failed = Repaired(linear, checked, "none found")
    return min(filter(None, attempts), key=lambda attempt: attempt.schedule.objective, default=failed)


def _dispatch(start: Schedule, checked: Checked, limits: Limits) -> Repaired | None:
    """By the cone programme. Where that is not exact, as on a mesh, by linear programmes with AC offsets."""
    problem, binaries = start.problem, start.binaries
    progress.report("dispatch by the cone programme")
    if (found := cone(problem, limits, fixed=binaries)).found:
        start, checked = found, check(found)
    dark: set[int] = set()
    for number in range(_OFFSET_ROUNDS):
        if checked.is_settled(problem.scale_mw):
            return Repaired(start, checked, "AC offsets" if number else "cone" if found.found else "none needed")
        progress.report(f"dispatch with AC offsets, round {number + 1}")
        if number >= _ROUNDS_BEFORE_DARK:  # Such as a small battery that cannot absorb its cables' charging.
            failing = checked.table[~checked.table.passed]
            cut_off = ~problem.futures.connected[failing.scenario, failing.step]
            dark |= set(problem.tree.node[failing.scenario, failing.step][cut_off].tolist())
        moves = _moves(start, _MOVE_COST * (1 + problem.beta) * 2 ** min(number, 10), sorted(dark))
        start = Search(problem, limits, offsets=checked.offsets, steer=moves).dispatch(binaries)
        if not start.found:
            break
        checked = check(start)
    return None


def _moves(anchor: Schedule, cost: float, dark: list[int]) -> Any:
    """Without a price on moving, an LP leaps between equally good solutions, and the offsets never settle.

    At the `dark` nodes nothing may run.
    """

    def steer(model: Model) -> Any:
        tree, steps = model.problem.tree, []
        for asset, was in zip(model.assets, anchor.assets, strict=True):
            steps += [asset.p - was.p, *([asset.q - was.q] if isinstance(asset.q, cp.Expression) else [])]
            if dark:
                model.programme.require(*(x[dark] == 0 for x in (asset.p, asset.q) if isinstance(x, cp.Expression)))
        moved = sum(cp.abs(step) for step in steps) + cp.sum(cp.abs(model.p - anchor.injection.real), axis=1)
        return cost * tree.hours * tree.chance @ moved

    return steer


def cone(problem: Problem, limits: Limits, fixed: Mapping[str, np.ndarray]) -> Schedule:
    """A loss is priced at enough to undo a negative price, so that the cone gains nothing by inventing one."""
    tree = problem.tree
    price = tree.at_nodes(problem.futures.price * problem.futures.connected)
    weight = tree.hours * (tree.chance + problem.beta * np.minimum(1, tree.chance / (1 - problem.alpha)))
    return _cone(Model(problem, fixed=fixed), limits, weight * (0.1 + 2 * np.maximum(-price, 0)), MARGIN)


def ac_bound(problem: Problem, limits: Limits) -> Outcome:
    """The cone programme with its binaries relaxed. No schedule that holds in AC does better than its bound."""
    return _cone(Model(problem, relaxed=True), limits, np.zeros(problem.tree.size), 0).outcome


def proven(bound: float | None, cost: float) -> float | None:
    """A bound that the cone solver's precision leaves a hair from the cost is that cost. One above it is no bound."""
    if bound is None or abs(bound - cost) <= 1e-6 * (1 + abs(cost)):
        return None if bound is None else cost
    return bound if bound < cost else None


def _cone(model: Model, limits: Limits, loss_cost: np.ndarray, margin: float) -> Schedule:
    problem = model.problem
    cones = [
        add_cone(model.programme, s, *model.at(s), problem.scale_mw, margin, model.programme.relaxed)
        for s in problem.sections
    ]
    steer = sum(loss_cost[section.nodes] @ part.loss_mva for section, part in zip(problem.sections, cones, strict=True))
    found = model.read(cvx.solve(cp.Minimize(model.objective + steer), model.programme.rows, limits))
    voltage = np.full(found.injection.shape, np.nan)
    for section, (squared, _) in zip(problem.sections if found.found else (), cones, strict=False):
        voltage[np.ix_(section.nodes, section.buses)] = np.sqrt(value(squared, squared.shape))
    return replace(found, voltage=voltage)
