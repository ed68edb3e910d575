"""pandapower's AC power flow on each island, with the island's own unit as the slack."""

from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from gridfolio.case.damaged_network import DamagedNetwork, Plan
from gridfolio.powerflow.snapshots import ac_flows

TOLERANCE = 1e-6  # per unit on voltages; a share of the rating on units and lines
FAULTS = ("no convergence", "low voltage", "high voltage", "line overload", "unit MW", "unit Mvar")
_MEASURES = ["min_voltage_pu", "max_voltage_pu", "max_loading_percent", "p_mw", "q_mvar", "loss_mw"]
# A repair meets the same island again and again, and pandapower takes a tenth of a second over each.
_measured: WeakKeyDictionary[DamagedNetwork, dict[tuple, dict[str, float] | None]] = WeakKeyDictionary()


def check_islands(grid: DamagedNetwork, plan: Plan) -> pd.DataFrame:
    """A row for each island: whether it passed, its faults, its worst voltages and loading, and its unit's output."""
    rows, known, demand = [], _measured.setdefault(grid, {}), grid.demand(plan)
    for unit in plan.running:
        buses = plan.buses(unit)
        key = unit, plan.site[unit], buses.tobytes(), demand[buses].tobytes()
        if key not in known:
            known[key] = _measure(grid, plan, unit)
        measures = known[key]
        found = ["no convergence"] if measures is None else _faults(grid, unit, measures)
        verdict = {"unit": grid.case.units[unit].name, "passed": not found, "faults": ", ".join(found)}
        rows.append(verdict | (measures or {}))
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


def _faults(grid: DamagedNetwork, unit: int, measures: dict[str, float]) -> list[str]:
    rating = grid.units.p_max[unit]
    excess = {
        "low voltage": grid.band.low - measures["min_voltage_pu"],
        "high voltage": measures["max_voltage_pu"] - grid.band.high,
        "line overload": measures["max_loading_percent"] / 100 - 1,
        "unit MW": measures["p_mw"] / rating - 1,
        "unit Mvar": (abs(measures["q_mvar"]) - grid.units.q_max[unit]) / rating,
    }
    return [fault for fault, amount in excess.items() if amount > TOLERANCE]


def _measure(grid: DamagedNetwork, plan: Plan, unit: int) -> dict[str, float] | None:
    buses = plan.buses(unit)
    lines, demand = grid.lines.among(buses), grid.demand(plan)[buses]
    flows = ac_flows(
        lines, -demand[None], np.searchsorted(buses, plan.site[[unit]]), np.ones(1), grid.units.p_max[unit]
    )
    if np.isnan(output := flows.slack[0]):
        return None
    loading, loss = 100 * flows.loading(lines).max(initial=0), (output - demand.sum()).real
    values = (flows.voltage.min(), flows.voltage.max(), loading, output.real, output.imag, loss)
    return dict(zip(_MEASURES, map(float, values), strict=True))
