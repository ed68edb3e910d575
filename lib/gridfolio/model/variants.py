"""Copies of a model with its variables fixed, relaxed or given slack, and a model's changes made to another."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any, TypeVar

import cvxpy as cp
import numpy as np

from gridfolio.errors import InputError
from gridfolio.model.statement import Statement
from gridfolio.model.terms import Bound, bounded, edges, is_integer, substituted

M = TypeVar("M", bound=Statement)
_TERMS = ("decisions", "readings", "stated", "removed", "costs", "assets", "slacks", "demand", "risk")
_KEPT = 1e-4  # A row whose variables are all fixed counts as kept if it is broken by less than this.


def variant(model: M, fixed: Mapping[str, Any] | None = None, relaxed: bool = False, elastic: bool = False) -> M:
    """A copy in which the named decisions are `fixed` at their values, and the integers may be `relaxed` to fractions.

    If `elastic`, the rules that could make it infeasible may be broken by the amounts in its `slacks`, and a rule on
    fixed decisions alone no longer counts.
    """
    fixed = dict(fixed or {})
    fixed |= {name: follow(fixed[leader]) for name, (leader, follow) in model.follows.items() if leader in fixed}
    swaps: dict[int, Any] = {}
    for name, variable in model.decisions.items():
        if name in fixed:
            swaps[id(variable)] = cp.Constant(np.broadcast_to(fixed[name], variable.shape).astype(float))
        elif relaxed and is_integer(variable):
            swaps[id(variable)] = bounded(variable.shape, **edges(variable))
    decided = {id(model.decisions[name]) for name in fixed}
    settled = [
        name
        for name, constraint in model.stated.items()
        if decided and all(id(variable) in decided for row in constraint.rows for variable in row.variables())
    ]
    if elastic:
        swaps |= {id(slack): bounded(slack.shape, 0) for slack in model.slacks.values()}
    twin = _swapped(model, swaps)
    twin.elastic |= elastic
    for name in settled:
        rows = twin.stated[name].rows
        if elastic or all(np.max(row.violation(), initial=0) <= _KEPT for row in rows):
            twin.stated[name] = replace(twin.stated[name], bounds=(), is_bound=True)  # It no longer reaches a solver.
    return twin


def without_bounds(model: M, bounds: Iterable[Bound]) -> M:
    """A copy whose variables lack these of their bounds."""
    limits: dict[int, tuple[cp.Variable, dict[str, Any]]] = {}
    for variable, side in bounds:
        if isinstance(variable, cp.Variable):
            limits.setdefault(id(variable), (variable, edges(variable)))[1][side] = np.inf * (-1) ** (side == "lower")
    swaps = {key: bounded(old.shape, integer=is_integer(old), **own) for key, (old, own) in limits.items()}
    return _swapped(model, swaps) if swaps else model


def carry_changes(before: Statement, after: Statement, onto: Statement) -> None:
    """Make to `onto` the changes that led from `before` to `after`. Variables are matched by their names."""
    old, new = before.decisions | before.readings, onto.decisions | onto.readings
    swaps = {id(term): new[name] for name, term in old.items() if name in new and new[name].shape == term.shape}
    stated = {name: each for name, each in after.stated.items() if before.stated.get(name) is not each}
    costs, assets = after.costs[len(before.costs) :], after.assets[len(before.assets) :]
    terms = [*(row for each in stated.values() for row in each.rows), *(cost.money for cost in costs)]
    terms += [power for asset in assets for power in (asset.p, asset.q) if isinstance(power, cp.Expression)]
    used = {id(variable) for term in substituted(terms, dict(swaps)) for variable in term.variables()}
    if lacking := [name for name, term in old.items() if id(term) in used and id(term) not in swaps]:
        raise InputError(f"variable '{lacking[0]}': a change uses it, but a model that this study compares lacks it")
    for name in (name for name in after.removed if name in onto.stated or name in onto.constraints):
        onto.remove_constraint(name)
    for kind in ("decisions", "readings"):
        added = {name: term for name, term in getattr(after, kind).items() if name not in old}
        getattr(onto, kind).update(substituted(added, swaps))
        onto.first_stage |= after.first_stage & added.keys()
        onto.at_nodes |= after.at_nodes & added.keys()
    onto.stated |= substituted(stated, swaps)
    onto.costs += substituted(costs, swaps)
    onto.assets += substituted(assets, swaps)
    onto.deferred |= {name: step for name, step in after.deferred.items() if before.deferred.get(name) is not step}
    onto.adopt(onto.decisions.values())


def _swapped(model: M, swaps: dict[int, Any]) -> M:
    twin = model.copy()
    if swaps:
        twin.adopt(swaps.values())
        vars(twin).update({part: substituted(getattr(model, part), swaps) for part in _TERMS})
    return twin
