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
from gridfolio.components.storage import add_store, rated_discharge_mw
from gridfolio.components.supply import add_renewable
from gridfolio.model import Model
from gridfolio.model.part import Part
from gridfolio.model.terms import Asset


def add_planned_unit(programme: Model, unit: Unit, built: Any) -> Asset:
    """Eq. (24): any output up to its rating, with no commitment and no ramps."""
    p = (part := Part(programme, unit.name, "unit")).second_stage("p_mw")
    part.add_constraint("max_output", p <= unit.p_max_mw * built, meaning="It gives no more than was built.")
    part.add_cost("fuel", programme.tree.hours * unit.cost_per_mwh * p)
    return part.add_asset(unit.bus, p)


def add_planned_renewable(programme: Model, plant: Renewable, available_mw: np.ndarray, built: Any) -> Asset:
    asset = add_renewable(programme, plant, available_mw)
    programme.add_constraint(f"{plant.name}.built", asset.p <= asset.readings["available_mw"] * built)
    return asset


def add_planned_storage(programme: Model, spec: Storage, built: Any) -> Asset:
    """Eqs. (25) to (31) without their binaries. Each day ends with the energy that it began with."""
    part = Part(programme, spec.name, "storage")
    store = add_store(part, spec, built, cyclic=True, sized=True)
    readings = {"charge_mw": store.charge, "discharge_mw": store.discharge, "energy_mwh": store.energy}
    return part.add_asset(spec.bus, store.discharge - store.charge, readings=readings)


def add_ride_through(
    programme: Model, critical_mw: Any, hours: float, firm_mw: Any, stores: Sequence[tuple[Storage, Any, Any]]
) -> None:
    """Eq. (40), mended: from any step, the units and the energy then in store carry the critical load for `hours`.

    `stores` holds each battery with its `built` and its scheduled energy. An event runs on round its own day.
    """
    tree, steps = programme.tree, programme.tree.n_steps
    lags = np.arange(math.ceil(hours / tree.hours - 1e-9))
    spans = np.bincount(lags % steps, np.minimum(tree.hours, hours - lags * tree.hours), steps)
    event = sparse.kron(sparse.eye_array(len(tree.node)), [np.roll(spans, start) for start in range(steps)], "csr")
    event.eliminate_zeros()
    carried = firm_mw + programme.slack("the critical load lacks {} in an island")
    for spec, built, energy in stores:
        given = programme.add_node_variable(f"{spec.name}.island_mw")
        usable = spec.discharge_efficiency * (tree.before(energy) - spec.min_mwh * built)
        programme.add_constraint(
            f"{spec.name}.island", given <= rated_discharge_mw(spec) * built, event @ given <= usable
        )
        carried = carried + given
    programme.add_constraint("island", carried >= critical_mw)
