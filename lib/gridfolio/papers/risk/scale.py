"""The 118-bus scale test of Table IV: scheduled on one bus, then put to the linearised AC flow at every node."""

from dataclasses import replace
from itertools import product

import cvxpy as cp
import numpy as np
import pandas as pd

from gridfolio import progress
from gridfolio.algorithms import cvx
from gridfolio.algorithms.outcome import Limits
from gridfolio.components.demand import spread
from gridfolio.components.power_flow import linear_flow
from gridfolio.model.terms import bounded
from gridfolio.papers.risk.experiments import FIGURE_VOLLS, TABLE_PARTICIPATION, Point, solved, tabulated
from gridfolio.papers.risk.instances import printed, scale_case
from gridfolio.studies.risk.formulation import problem_of
from gridfolio.studies.risk.parameters import RiskParameters
from gridfolio.studies.scheduling.problem import Schedule

_NODES_AT_ONCE = 8


def scale_test(parameters: RiskParameters) -> pd.DataFrame:
    """Risk-neutral, to a gap of 1%. Where the network carries every node, the schedule is also its optimum."""
    settings = parameters.model_copy(update={"gap": 0.01, "beta": 0.0, "time_limit": max(parameters.time_limit, 3600)})
    points = [Point(*values, 0.0) for values in product((0.0, TABLE_PARTICIPATION), FIGURE_VOLLS)]
    schedules = solved(problem_of(scale_case(parameters.draw), settings), points, settings, "118 buses, ")
    short = {schedule: reactive_shortage(schedule) for schedule in dict.fromkeys(schedules.values())}
    return tabulated(schedules).assign(
        snapshots=[len(short[schedule]) for schedule in schedules.values()],
        not_carried=[int((short[schedule] > 1e-3).sum()) for schedule in schedules.values()],
        most_mvar_short=[short[schedule].max() for schedule in schedules.values()],
    )


def reactive_shortage(schedule: Schedule) -> np.ndarray:
    """At each node, the least Mvar beyond the assets' own that keeps a one-bus schedule within the network's limits."""
    progress.report("the linearised AC flow")
    problem = replace(schedule.problem, one_bus=False)
    [section], tree, readings = problem.sections, problem.tree, schedule.demand
    served = readings["load_mw"] + readings.get("called_mw", 0) - readings["shed_mw"]
    buses, wished = spread(problem.loads, served)
    injection, q_most = np.zeros((tree.size, len(section.buses)), complex), np.zeros((tree.size, len(section.buses)))
    injection[:, [problem.bus_number[bus] for bus in buses]] = -wished.T
    for asset in schedule.assets:
        injection[:, problem.bus_number[asset.bus]] += asset.p
        q_most[:, problem.bus_number[asset.bus]] += asset.room[2] if asset.room else 0
    injection[:, section.root] -= injection.real.sum(axis=1)  # what the MILP's tolerance left over

    short = np.full(tree.size, np.inf)
    for nodes in np.array_split(np.arange(tree.size), -(-tree.size // _NODES_AT_ONCE)):
        shape = injection[nodes].shape
        made, extra = bounded(shape, -q_most[nodes], q_most[nodes]), cp.Variable(shape)
        part = replace(section, nodes=nodes, held=section.held[nodes])
        flow = linear_flow(part, cp.Constant(injection[nodes].real), injection[nodes].imag + made + extra)
        if (
            cvx.solve(cp.Minimize(cp.sum(cp.abs(extra))), flow.constraints, Limits(seconds=np.inf)).objective
            is not None
        ):
            short[nodes] = abs(extra.value).sum(axis=1)
    return short


def beside_printed(table: pd.DataFrame) -> pd.DataFrame:
    theirs = printed("table_4").set_index(["participation", "voll_per_kwh"])
    ours = table.set_index(["participation", "voll_per_kwh"])
    columns = {
        "printed_profit": theirs.profit / 1000,
        "profit": ours.profit / 1000,
        "printed_cost": theirs.operating_cost / 1000,
        "cost": (ours.unit_cost + ours.unit_reserve_cost + ours.load_reserve_cost) / 1000,
        "printed_lost_mwh": theirs.lost_mwh,
        "lost_mwh": ours.lost_kwh / 1000,
        "not_carried": ours.not_carried.astype(str) + " of " + ours.snapshots.astype(str),
    }
    shown = pd.DataFrame(columns).round(1).join(ours[["most_mvar_short", "status"]])
    return shown.rename_axis(["DR", "VOLL"]).reset_index()
