"""A plan as labelled tables, and as values of the formulation."""

from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from gridfolio.answer import Named
from gridfolio.case.damaged_network import NONE, DamagedNetwork, Plan
from gridfolio.case.model import Case
from gridfolio.powerflow.islands import check_islands
from gridfolio.powerflow.linear import linear_flow
from gridfolio.studies.catalogue import find


def plan_tables(net: DamagedNetwork, plan: Plan, with_ac: bool = True) -> dict[str, pd.DataFrame]:
    """Units, loads, buses and lines, with the linear model's flows, and the AC check of each island."""
    buses = np.array([*net.network.buses, None], object)  # The last entry is the one that NONE picks.
    units = np.array([*(unit.name for unit in net.case.units), None], object)
    output, voltage = np.zeros(net.n_units, complex), np.full(net.n_buses, np.nan)
    flow = np.zeros(len(net.line_names), complex)
    for unit in plan.running:
        found = linear_flow(net, plan, unit)
        output[unit], voltage[found.buses], flow[found.lines] = found.output, found.voltage.real, found.flow

    loads = net.loads
    tables = {
        "units": {
            "unit": units[:-1],
            "mobile": net.units.home == NONE,
            "bus": buses[np.where(plan.site == NONE, net.units.home, plan.site)],
            "running": plan.site != NONE,
            "p_mw": output.real,
            "q_mvar": output.imag,
            "p_max_mw": net.units.p_max,
            "q_max_mvar": net.units.q_max,
        },
        "loads": {
            "bus": buses[loads.bus],
            "name": [load.name for load in net.case.demand],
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
    frames["lines"] = _lines(net, plan, units, flow)
    return frames | ({"ac": check_islands(net, plan).reset_index(drop=True)} if with_ac else {})


def _lines(net: DamagedNetwork, plan: Plan, units: np.ndarray, flow: np.ndarray) -> pd.DataFrame:
    here, there = plan.island[net.lines.start], plan.island[net.lines.end]
    columns = {
        "state": np.select([here != there, here == NONE], ["opened", "dead"], "closed"),
        "stuck": net.lines.stuck,
        "unit": units[np.where(here == there, here, NONE)],
        "p_mw": flow.real,
        "q_mvar": flow.imag,
    }
    table = net.network.lines[["from", "to"]].join(pd.DataFrame(columns, index=list(net.line_names)))
    table["stuck"] = table.stuck.eq(True)
    return table.fillna({"state": "damaged", "p_mw": 0, "q_mvar": 0}).rename_axis("line").reset_index()


def plan_solution(study: str, case: Case, parameters: Any, plans: Sequence[Plan], site: Any = None) -> dict[str, Any]:
    """The `values` and `duals` of a plan for each scenario. The study's formulation is built when one is first read."""

    @cache
    def solved() -> dict[str, Any]:
        from gridfolio.model.solution import solution

        model = find(study).module("formulation").build(case, parameters)
        return solution(lambda: model, lambda: model.point(plans, site))

    return {
        "values": Named("variable", lambda: solved()["values"]),
        "duals": Named("constraint", lambda: solved()["duals"]),
    }
