"""Dispatchable units and their reserves, renewables, and the grid tie."""

import math
from typing import Any, NamedTuple

import cvxpy as cp
import numpy as np
from scipy import sparse

from gridfolio.case.assets import Grid, Renewable
from gridfolio.case.parts import Unit
from gridfolio.components.programme import Asset, Programme, Switch

USUAL_Q_SHARE = 0.75  # of a unit's rating, if it states no reactive range: a power factor of 0.8


class Commitment(NamedTuple):
    on: Any
    start: Any
    stop: Any


class Reserve(NamedTuple):
    """A unit's day-ahead output, and how far from it the unit may be called."""

    scheduled: Any
    up: Any
    down: Any
    standby: Any  # non-spinning: while it is off


def commit(programme: Programme, unit: Unit) -> Commitment:
    """On or off in each step, with minimum up and down times. The unit has long been off before step 0."""
    steps = programme.tree.n_steps
    on = programme.decide(f"{unit.name}: on", binary=True)
    change = on - sparse.eye_array(steps, k=-1) @ on
    if on.is_constant():
        return Commitment(on, *(cp.Constant(np.maximum(sign * change.value, 0)) for sign in (1, -1)))

    def within(hours: float) -> Any:
        """Sums over the steps that end at each step and span these hours."""
        length = min(steps, max(1, math.ceil(hours / programme.tree.hours - 1e-9)))
        return sparse.diags_array([1.0] * length, offsets=-np.arange(length), shape=(steps, steps))

    start, stop = programme.ahead(1), programme.ahead(1)
    programme.require(start - stop == change)
    programme.require(within(unit.min_up_h) @ start <= on, within(unit.min_down_h) @ stop <= 1 - on)
    return Commitment(on, start, stop)


def book_reserve(programme: Programme, unit: Unit, on: Any) -> Reserve:
    """Vahedipour-Dahraie et al. (2020), eqs. (42) to (44). A unit with no price for standby offers none."""
    most = (unit.p_max_mw,) * 3 + (unit.p_max_mw * (unit.standby_cost_per_mw_h is not None),)
    held = Reserve(
        *(programme.decide(f"{unit.name}: {kind}", top) for kind, top in zip(Reserve._fields, most, strict=True))
    )
    if not held.up.is_constant():
        programme.require(held.scheduled + held.up <= unit.p_max_mw * on)
        programme.require(held.scheduled - held.down >= unit.p_min_mw * on)
        programme.require(held.standby <= unit.p_max_mw * (1 - on))
    return held


def add_unit(programme: Programme, unit: Unit, with_reserve: bool = False, reactive: bool = True) -> Asset:
    """Committed a day ahead, and dispatched at each node. `with_reserve`, it moves only as far as it was booked."""
    tree, at = programme.tree, programme.tree.step
    on, start, stop = commit(programme, unit)
    p, standby = programme.recourse(0, unit.p_max_mw), np.zeros(tree.n_steps)
    least, most = unit.p_min_mw * on, unit.p_max_mw * on
    costs = {
        "fuel": tree.hours * (unit.cost_per_mwh * p + unit.no_load_cost_per_h * on[at]),
        "starts and stops": (unit.start_cost * start + unit.stop_cost * stop)[at],
    }
    readings = {"on": on[at]}
    if with_reserve:  # (47) and (49) to (51), with the deployed amounts eliminated
        held = book_reserve(programme, unit, on)
        least, most, standby = held.scheduled - held.down, held.scheduled + held.up + held.standby, held.standby
        price = (unit.up_cost_per_mw_h, unit.down_cost_per_mw_h, unit.standby_cost_per_mw_h or 0)
        costs["unit reserve"] = tree.hours * (price[0] * held.up + price[1] * held.down + price[2] * standby)[at]
        readings |= {f"{kind}_mw": amount[at] for kind, amount in held._asdict().items()}
    surplus = programme.breach(f"unit '{unit.name}' cannot turn down: nothing can take {{}} of its least output")
    programme.require(p + surplus >= least[at], p <= most[at])

    if unit.ramp_mw_per_h is not None:
        ramp, rise = unit.ramp_mw_per_h * tree.hours, p - tree.before(p, 0)
        leap = max(0, unit.p_min_mw - ramp)  # A start or a stop may always cross the least output.
        programme.require(rise <= (ramp + leap * start + standby)[at])
        programme.require(-rise <= (ramp + leap * stop + sparse.eye_array(tree.n_steps, k=-1) @ standby)[at] + surplus)

    q_max = USUAL_Q_SHARE * unit.p_max_mw if unit.q_max_mvar is None else unit.q_max_mvar
    q_most = (q_max * (on + standby / unit.p_max_mw))[at]
    q = programme.recourse(-q_max, q_max) if reactive else 0.0
    if reactive:
        programme.require(q <= q_most, q >= -q_most)
    can_stand_by = with_reserve and unit.standby_cost_per_mw_h is not None
    switch = None if can_stand_by else Switch(unit.p_max_mw, on[at], p)
    return Asset(
        unit.name, "unit", unit.bus, p, q, costs, readings, (least[at], most[at], q_most), unit.p_max_mw, switch
    )


def add_renewable(programme: Programme, plant: Renewable, available_mw: np.ndarray, reactive: bool = True) -> Asset:
    """It may be curtailed, and is paid for what it gives."""
    available = programme.tree.at_nodes(available_mw)
    p = programme.recourse(0, available)
    q = programme.recourse(-plant.q_max_mvar, plant.q_max_mvar) if reactive and plant.q_max_mvar else 0.0
    costs = {"renewables": programme.tree.hours * plant.cost_per_mwh * p}
    room = (0.0, available, plant.q_max_mvar)
    return Asset(plant.name, "renewable", plant.bus, p, q, costs, {"available_mw": available}, room, available)


def add_grid(
    programme: Programme, grid: Grid, price: np.ndarray, connected: np.ndarray, reactive: bool = True
) -> Asset:
    """One price for buying and selling, and neither active nor reactive power while the tie is lost."""
    tree = programme.tree
    most_in, most_out, q_most = (
        np.where(tree.at_nodes(connected), np.inf if limit is None else limit, 0)
        for limit in (grid.import_mw, grid.export_mw, grid.limit_mvar)
    )
    p, q = programme.recourse(-most_out, most_in), programme.recourse(-q_most, q_most) if reactive else 0.0
    costs = {"grid": tree.hours * cp.multiply(tree.at_nodes(price), p)}
    return Asset("grid", "grid", grid.bus, p, q, costs, room=(-most_out, most_in, q_most), most_mw=most_in)
