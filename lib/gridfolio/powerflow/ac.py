"""The verdict on an AC power flow, and the AC check of a plan's islands, each with its own unit as the slack."""

from itertools import compress
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from gridfolio.case.damaged_network import DamagedNetwork, Plan
from gridfolio.case.network import Lines
from gridfolio.powerflow.snapshots import Flows, ac_flows

TOLERANCE = 1e-6  # per unit on voltages; a share of the rating on units and lines
_NETWORK_FAULTS = ("no convergence", "low voltage", "high voltage", "line overload")
FAULTS = (*_NETWORK_FAULTS, "unit MW", "unit Mvar")  # of an island
_MEASURES = ["min_voltage_pu", "max_voltage_pu", "max_loading_percent", "p_mw", "q_mvar", "loss_mw"]
# A repair meets the same island again and again, and pandapower takes a tenth of a second over each.
_measured: WeakKeyDictionary[DamagedNetwork, dict[tuple, dict[str, Any]]] = WeakKeyDictionary()


def verdict(flows: Flows, lines: Lines, band: tuple[float, float], slack: dict[str, np.ndarray]) -> dict[str, Any]:
    """The columns of a table with a row a snapshot: whether it passed, its faults, worst voltages, loading and loss.

    A snapshot fails if its flow diverged, a voltage is outside `band` (per unit) or one of the `lines` is overloaded.
    `slack` names each further fault, of whatever balances the network, and says which snapshots have it.
    """
    low, high = flows.voltage.min(axis=1), flows.voltage.max(axis=1)
    loading = flows.loading(lines).max(axis=1, initial=0)
    tests = np.isnan(flows.slack), low < band[0] - TOLERANCE, high > band[1] + TOLERANCE, loading > 1 + TOLERANCE
    failed = np.column_stack([*tests, *slack.values()])
    return {
        "passed": ~failed.any(axis=1),
        "faults": [", ".join(compress([*_NETWORK_FAULTS, *slack], row)) for row in failed.tolist()],
        "min_voltage_pu": low,
        "max_voltage_pu": high,
        "max_loading_percent": 100 * loading,
        "loss_mw": (flows.sent + flows.returned).real.sum(axis=1),
    }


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


def summarise(islands: pd.DataFrame) -> dict[str, Any]:
    """The verdict on a whole plan, with its worst voltages and loading; None for what no island measured."""
    worst = {
        "min_voltage_pu": islands.min_voltage_pu.min(),
        "max_voltage_pu": islands.max_voltage_pu.max(),
        "max_loading_percent": islands.max_loading_percent.max(),
    }
    return {"passed": bool(islands.passed.all())} | {key: None if np.isnan(x) else float(x) for key, x in worst.items()}


def _check_island(grid: DamagedNetwork, unit: int, site: int, buses: np.ndarray, demand: np.ndarray) -> dict[str, Any]:
    lines, rating = grid.lines.among(buses), grid.units.p_max[unit]
    flows = ac_flows(lines, -demand[None], np.searchsorted(buses, [site]), np.ones(1), rating)
    p, q, allowed = flows.slack.real, flows.slack.imag, TOLERANCE * rating
    beyond = {"unit MW": p - rating > allowed, "unit Mvar": abs(q) - grid.units.q_max[unit] > allowed}
    found = verdict(flows, lines, grid.band[:2], beyond) | {"p_mw": p, "q_mvar": q, "loss_mw": p - demand.sum().real}
    return {"unit": grid.case.units[unit].name} | {name: column[0] for name, column in found.items()}
