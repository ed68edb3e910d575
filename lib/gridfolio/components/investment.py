"""Assets that may not be bought, and their duty to carry an island: Chegnizadeh and Safdarian (2019).

`built` runs from 0 to 1. Nothing here is binary, so a programme of these blocks has duals.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import sparse

from gridfolio.case.assets import Renewable, Storage
from gridfolio.case.parts import Unit
from gridfolio.components.programme import Asset, Programme
from gridfolio.components.storage import add_store, rated_discharge_mw
from gridfolio.components.supply import add_renewable


def add_planned_unit(programme: Programme, unit: Unit, built: Any) -> Asset:
    """Eq. (24): any output up to its rating, with no commitment and no ramps."""
    p = programme.recourse()
    programme.require(p <= unit.p_max_mw * built)
    return Asset(unit.name, "unit", unit.bus, p, costs={"fuel": programme.tree.hours * unit.cost_per_mwh * p})


def add_planned_renewable(programme: Programme, plant: Renewable, available_mw: np.ndarray, built: Any) -> Asset:
    asset = add_renewable(programme, plant, available_mw, reactive=False)
    programme.require(asset.p <= asset.readings["available_mw"] * built)
    return asset


def add_planned_storage(programme: Programme, spec: Storage, built: Any) -> Asset:
    """Eqs. (25) to (31) without their binaries. Each day ends with the energy that it began with."""
    store = add_store(programme, spec, built, cyclic=True)
    costs = {"wear": programme.tree.hours * spec.wear_cost_per_mwh * store.discharge}
    readings = {"charge_mw": store.charge, "discharge_mw": store.discharge, "energy_mwh": store.energy}
    return Asset(spec.name, "storage", spec.bus, store.discharge - store.charge, costs=costs, readings=readings)


def add_ride_through(
    programme: Programme, critical_mw: Any, hours: float, firm_mw: Any, stores: Sequence[tuple[Storage, Any, Any]]
) -> None:
    """Eq. (40), mended: from any step, the units and the energy then in store carry the critical load for `hours`.

    `stores` holds each battery with its `built` and its scheduled energy. An event runs on round its own day.
    """
    tree, steps = programme.tree, programme.tree.n_steps
    lags = np.arange(math.ceil(hours / tree.hours - 1e-9))
    spans = np.bincount(lags % steps, np.minimum(tree.hours, hours - lags * tree.hours), steps)
    event = sparse.kron(sparse.eye_array(len(tree.node)), [np.roll(spans, start) for start in range(steps)], "csr")
    event.eliminate_zeros()
    carried = firm_mw + programme.breach("the critical load lacks {} in an island")
    for spec, built, energy in stores:
        given = programme.recourse()
        usable = spec.discharge_efficiency * (tree.before(energy) - spec.min_mwh * built)
        programme.require(given <= rated_discharge_mw(spec) * built, event @ given <= usable)
        carried = carried + given
    programme.require(carried >= critical_mw)
