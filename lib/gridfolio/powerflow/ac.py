"""pandapower's AC power flow on each island, with the island's own unit as the slack."""

import warnings
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from gridfolio.case.aftermath import Aftermath, Plan

TOLERANCE = 1e-6  # per unit on voltages; a share of the rating on units and lines
FAULTS = ("no convergence", "low voltage", "high voltage", "line overload", "unit MW", "unit Mvar")
_MEASURES = ["min_voltage_pu", "max_voltage_pu", "max_loading_percent", "p_mw", "q_mvar", "loss_mw"]


def check_islands(grid: Aftermath, plan: Plan) -> pd.DataFrame:
    """A row for each island: whether it passed, its faults, its worst voltages and loading, and its unit's output."""
    rows = []
    for unit in plan.running:
        measures = _measure(grid, plan, unit)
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


def _faults(grid: Aftermath, unit: int, measures: dict[str, float]) -> list[str]:
    rating = grid.units.p_max[unit]
    excess = {
        "low voltage": grid.band.low - measures["min_voltage_pu"],
        "high voltage": measures["max_voltage_pu"] - grid.band.high,
        "line overload": measures["max_loading_percent"] / 100 - 1,
        "unit MW": measures["p_mw"] / rating - 1,
        "unit Mvar": (abs(measures["q_mvar"]) - grid.units.q_max[unit]) / rating,
    }
    return [fault for fault, amount in excess.items() if amount > TOLERANCE]


@cache
def _blank_net() -> Any:
    import pandapower as pp

    return pp.create_empty_network(add_stdtypes=False)


def _measure(grid: Aftermath, plan: Plan, unit: int) -> dict[str, float] | None:
    import pandapower as pp

    buses, inside = plan.buses(unit), grid.inside(plan, unit)
    demand, lines = grid.demand(plan)[buses], grid.lines
    net = _blank_net()  # Refilled each time: making a net takes longer than solving an island.
    for element in ("bus", "load", "ext_grid", "impedance"):
        net[element] = net[element].iloc[:0]
    base = net.sn_mva = float(grid.units.p_max[unit])
    with warnings.catch_warnings(action="ignore"):
        pp.create_buses(net, len(buses), vn_kv=1.0, index=buses)
        pp.create_loads(net, buses, p_mw=demand.real, q_mvar=demand.imag)
        pp.create_ext_grid(net, plan.site[unit], vm_pu=1.0)
        if len(inside):
            # A branch with a tap equals a pi-section whose two shunts differ.
            z, tap = lines.impedance[inside] * base, lines.tap[inside]
            own = 1 / z + lines.shunt[inside] / base / 2
            near, far = own / tap**2 - 1 / (z * tap), own - 1 / (z * tap)
            pp.create_impedances(
                net,
                lines.start[inside],
                lines.end[inside],
                rft_pu=z.real * tap,
                xft_pu=z.imag * tap,
                gf_pu=near.real,
                bf_pu=near.imag,
                gt_pu=far.real,
                bt_pu=far.imag,
                sn_mva=base,
            )
        try:
            pp.runpp(net, init="flat", numba=False, max_iteration=30)
        except pp.LoadflowNotConverged:
            return None

    voltage, loading = net.res_bus.vm_pu, [0.0]
    for side, at in (("from", lines.start[inside]), ("to", lines.end[inside])):
        p, q = net.res_impedance[f"p_{side}_mw"].to_numpy(), net.res_impedance[f"q_{side}_mvar"].to_numpy()
        loading += [*abs(p) / lines.limit_mw[inside], *abs(q) / lines.limit_mvar[inside]]
        loading += [*np.hypot(p, q) / voltage[at].to_numpy() / lines.limit_mva[inside]]
    p_mw, q_mvar = net.res_ext_grid.iloc[0][["p_mw", "q_mvar"]]
    values = (voltage.min(), voltage.max(), 100 * max(loading), p_mw, q_mvar, p_mw - demand.real.sum())
    return dict(zip(_MEASURES, map(float, values), strict=True))
