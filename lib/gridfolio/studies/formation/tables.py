"""A plan as labelled tables."""

import numpy as np
import pandas as pd

from gridfolio.case.damaged_network import NONE, DamagedNetwork, Plan
from gridfolio.powerflow.ac import check_islands
from gridfolio.powerflow.linear import linear_flow


def plan_tables(grid: DamagedNetwork, plan: Plan, with_ac: bool = True) -> dict[str, pd.DataFrame]:
    """Units, loads, buses and lines, with the linear model's flows, and the AC check of each island."""
    buses = np.array([*grid.network.buses, None], object)  # The last entry is the one that NONE picks.
    units = np.array([*(unit.name for unit in grid.case.units), None], object)
    output, voltage = np.zeros(grid.n_units, complex), np.full(grid.n_buses, np.nan)
    flow = np.zeros(len(grid.line_names), complex)
    for unit in plan.running:
        found = linear_flow(grid, plan, unit)
        output[unit], voltage[found.buses], flow[found.lines] = found.output, found.voltage.real, found.flow

    loads = grid.loads
    tables = {
        "units": {
            "unit": units[:-1],
            "mobile": grid.units.home == NONE,
            "bus": buses[np.where(plan.site == NONE, grid.units.home, plan.site)],
            "running": plan.site != NONE,
            "p_mw": output.real,
            "q_mvar": output.imag,
            "p_max_mw": grid.units.p_max,
            "q_max_mvar": grid.units.q_max,
        },
        "loads": {
            "bus": buses[loads.bus],
            "name": [load.name for load in grid.case.demand],
            "unit": units[np.where(plan.share > 0, plan.island[loads.bus], NONE)],
            "weight": loads.weight,
            "p_mw": loads.p,
            "share": plan.share,
            "served_mw": plan.share * loads.p,
            "served_mvar": plan.share * loads.q,
            "switch": np.select([loads.barred, loads.stuck], ["stuck open", "stuck closed"], "free"),
        },
        "buses": {"bus": buses[:-1], "unit": units[plan.island], "voltage_pu": voltage},
    }
    frames = {name: pd.DataFrame(columns) for name, columns in tables.items()}
    frames["lines"] = _lines(grid, plan, units, flow)
    return frames | ({"ac": check_islands(grid, plan).reset_index(drop=True)} if with_ac else {})


def _lines(grid: DamagedNetwork, plan: Plan, units: np.ndarray, flow: np.ndarray) -> pd.DataFrame:
    here, there = plan.island[grid.lines.start], plan.island[grid.lines.end]
    columns = {
        "state": np.select([here != there, here == NONE], ["opened", "dead"], "closed"),
        "stuck": grid.lines.stuck,
        "unit": units[np.where(here == there, here, NONE)],
        "p_mw": flow.real,
        "q_mvar": flow.imag,
    }
    table = grid.network.lines[["from", "to"]].join(pd.DataFrame(columns, index=list(grid.line_names)))
    table["stuck"] = table.stuck.eq(True)
    return table.fillna({"state": "damaged", "p_mw": 0, "q_mvar": 0}).rename_axis("line").reset_index()
