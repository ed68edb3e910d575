"""Batteries, and vehicles, which are batteries that leave."""

from typing import Any, NamedTuple

import cvxpy as cp
import numpy as np

from gridfolio.case.assets import Storage, Vehicle
from gridfolio.components.programme import Asset, Programme, Switch

USUAL_Q_SHARE = 0.5  # of a battery's power, if it states no reactive range. A vehicle then has none.


class Store(NamedTuple):
    charge: Any  # MW, at the bus
    discharge: Any
    energy: Any  # MWh, at the end of the step


def energy_after(spec: Storage, hours: float, before: Any, charge: Any, discharge: Any) -> Any:
    """The energy balance of one step: what does not leak away, and what comes in and goes out through the losses."""
    gained = spec.charge_efficiency * charge - discharge / spec.discharge_efficiency
    return (1 - spec.leak_per_h) ** hours * before + hours * gained


def add_store(
    programme: Programme, spec: Storage, built: Any = None, cyclic: bool = False, end_mwh: Any = None
) -> Store:
    """The energy balance and its limits, with nothing yet to stop charging and discharging at once.

    It ends with at least `end_mwh`, by default its initial energy, or, if `cyclic`, with whatever it chooses to start
    with. `built`, from 0 to 1, scales a store that may not be bought.
    """
    tree = programme.tree
    plugged, driving = _trips(spec, tree.n_steps)
    tops = (spec.power_mw * plugged[tree.step], rated_discharge_mw(spec) * plugged[tree.step], spec.energy_mwh)
    size = 1.0 if built is None else built
    store = Store(*(programme.recourse(0, top) for top in tops))
    if built is not None:
        programme.require(*(amount <= top * built for amount, top in zip(store, tops, strict=True)))

    lacking = programme.breach(f"{_kind(spec)} '{spec.name}' cannot be charged in time: it lacks {{}}")
    before = tree.before(store.energy, None if cyclic else spec.initial_mwh * size)
    after = energy_after(spec, tree.hours, before, store.charge, store.discharge)
    programme.require(store.energy == after + tree.hours * lacking - driving[tree.step])
    if spec.min_mwh:
        programme.require(store.energy >= spec.min_mwh * size)
    if not cyclic:
        programme.require(store.energy[tree.last] >= (spec.initial_mwh * size if end_mwh is None else end_mwh))
    return store


def add_modes(programme: Programme, spec: Storage, store: Store) -> tuple[Any, Any, Switch]:
    """Each step is for charging or for discharging, in every scenario: Marami Dizaji et al. (2019), (4), (5), (12).

    Returns the least and the most power that the modes leave, and what switches the discharge.
    """
    at, plugged = programme.tree.step, _trips(spec, programme.tree.n_steps)[0]
    charging = programme.decide(f"{spec.name}: charging", binary=True)
    discharging = 1 - charging
    if spec.min_power_mw:  # Then resting is a mode of its own.
        discharging = programme.decide(f"{spec.name}: discharging", binary=True)
        short = programme.breach(f"{_kind(spec)} '{spec.name}' falls {{}} short of its least power")
        programme.require(charging + discharging <= 1)
        programme.require(store.charge + short >= spec.min_power_mw * charging[at])
        programme.require(store.discharge + short >= spec.min_power_mw * discharging[at])
    most_in = cp.multiply(spec.power_mw * plugged, charging)[at]
    most_out = cp.multiply(rated_discharge_mw(spec) * plugged, discharging)[at]
    programme.require(store.charge <= most_in, store.discharge <= most_out)
    return -most_in, most_out, Switch(rated_discharge_mw(spec) * plugged[at], discharging[at], store.discharge)


def add_storage(programme: Programme, spec: Storage, reactive: bool = True) -> Asset:
    """A battery or a vehicle that never charges and discharges at once."""
    tree = programme.tree
    store = add_store(programme, spec)
    least, most, switch = add_modes(programme, spec, store)
    usual = 0 if isinstance(spec, Vehicle) else USUAL_Q_SHARE * spec.power_mw
    q_most = (usual if spec.q_max_mvar is None else spec.q_max_mvar) * _trips(spec, tree.n_steps)[0][tree.step]
    q = programme.recourse(-q_most, q_most) if reactive and q_most.any() else 0.0
    costs = {"wear": tree.hours * spec.wear_cost_per_mwh * store.discharge}
    readings = {"charge_mw": store.charge, "discharge_mw": store.discharge, "energy_mwh": store.energy}
    p, room = store.discharge - store.charge, (least, most, q_most)
    return Asset(spec.name, _kind(spec), spec.bus, p, q, costs, readings, room, switch.rating_mw, switch)


def _kind(spec: Storage) -> str:
    return "vehicle" if isinstance(spec, Vehicle) else "storage"


def rated_discharge_mw(spec: Storage) -> float:
    return spec.power_mw if spec.discharge_mw is None else spec.discharge_mw


def _trips(spec: Storage, steps: int) -> tuple[np.ndarray, np.ndarray]:
    """For each step: 1 if it is plugged in, and the MWh that it spends on the road."""
    plugged, driving = np.ones(steps), np.zeros(steps)
    for trip in spec.trips if isinstance(spec, Vehicle) else ():
        away = sorted(set(trip.steps))
        plugged[away] = 0
        driving[away] += trip.energy_mwh / len(away)
    return plugged, driving
