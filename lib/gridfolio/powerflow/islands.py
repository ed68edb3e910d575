"""The AC check of a plan's islands, each with its own unit as the slack."""

from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from gridfolio.case.damaged_network import DamagedNetwork, Plan
from gridfolio.powerflow.ac import NETWORK_FAULTS, TOLERANCE, verdict
from gridfolio.powerflow.snapshots import ac_flows

FAULTS = (*NETWORK_FAULTS, "unit MW", "unit Mvar")  # of an island
_MEASURES = ["min_voltage_pu", "max_voltage_pu", "max_loading_percent", "p_mw", "q_mvar", "loss_mw"]
# A repair meets the same island again and again, and pandapower takes a tenth of a second over each.
_measured: WeakKeyDictionary[DamagedNetwork, dict[tuple, dict[str, Any]]] = WeakKeyDictionary()


def check_islands(grid: DamagedNetwork, plan: Plan) -> pd.DataFrame:
    """A row for each island: whether it passed, its faults, its worst voltages and loading, and its unit's output."""
    rows, known, demand = [], _measured.setdefault(grid, {}), grid.demand(plan)
    for unit in plan.running:
        buses = plan.buses(unit)
        key = unit, plan.site[unit], buses.tobytes(), demand[buses].tobytes()
        if key not in known:
            known[key] = _check_island(grid, unit, plan.site[unit], buses, demand[buses])
        rows.append(known[key])
    table = pd.DataFrame(rows, index=plan.running, columns=["unit", "passed", "faults", *_MEASURES])
    return table.astype({"passed": bool} | dict.fromkeys(_MEASURES, float))


def _check_island(grid: DamagedNetwork, unit: int, site: int, buses: np.ndarray, demand: np.ndarray) -> dict[str, Any]:
    lines, rating = grid.lines.among(buses), grid.units.p_max[unit]
    flows = ac_flows(lines, -demand[None], np.searchsorted(buses, [site]), np.ones(1), rating)
    p, q, allowed = flows.slack.real, flows.slack.imag, TOLERANCE * rating
    beyond = {"unit MW": p - rating > allowed, "unit Mvar": abs(q) - grid.units.q_max[unit] > allowed}
    found = verdict(flows, lines, grid.band[:2], beyond) | {"p_mw": p, "q_mvar": q, "loss_mw": p - demand.sum().real}
    return {"unit": grid.case.units[unit].name} | {name: column[0] for name, column in found.items()}
