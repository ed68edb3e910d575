"""The MILP of Sedzro (2018), chapter 6, row for row as printed, with the corrections that change its optimum."""

from itertools import product
from typing import Any

import numpy as np
from pyscipopt import Model, quicksum

from gridfolio.algorithms import scip
from gridfolio.algorithms.outcome import Limits, Outcome
from gridfolio.case.damaged_network import MAX_ANGLE, NONE, DamagedNetwork
from gridfolio.studies.formation.pickup import power_scale


def printed_milp(damaged: DamagedNetwork) -> Model:
    """Eqs. (6.2) to (6.25), with the stuck-closed loads compulsory, and Pmin = 0 and Qmin = -Qmax."""
    model, scale = scip.new_model(), power_scale(damaged)
    buses, units = range(damaged.n_buses), range(damaged.n_units)
    v, z = (np.array([[model.addVar(vtype="B") for _ in units] for _ in buses]) for _ in "vz")
    for i in buses:
        model.addCons(quicksum(v[i]) <= 1)  # (6.2), corrected
        model.addCons(quicksum(z[i]) <= 1)  # (6.4)
    for i, k in product(buses, units):
        model.addCons(v[i, k] >= z[i, k])  # (6.3)
    for k, home in enumerate(damaged.units.home):
        if home != NONE:
            model.addCons(z[home, k] == 1)  # (6.19)
        model.addCons(quicksum(z[:, k]) <= 1)

    p_net, q_net = _add_loads(model, damaged)
    _add_lines(model, damaged, v, z, p_net, q_net)
    for i in buses:
        model.addCons(p_net[i] >= 0)  # (6.23) with (6.11)
        model.addCons(p_net[i] <= quicksum(scale * damaged.units.p_max * z[i]))
        model.addCons(q_net[i] >= -quicksum(scale * damaged.units.q_max * z[i]))  # (6.24) with (6.12)
        model.addCons(q_net[i] <= quicksum(scale * damaged.units.q_max * z[i]))
    return model


def solve_printed(damaged: DamagedNetwork, limits: Limits) -> Outcome:
    """The optimum in weighted MW, with SCIP's default settings."""
    return scip.solve(printed_milp(damaged), limits).outcome.scaled(1 / power_scale(damaged))


def _add_loads(model: Model, damaged: DamagedNetwork) -> tuple[list, list]:
    """The objective, and the active and reactive power served at each bus."""
    loads, scale, value = damaged.loads, power_scale(damaged), quicksum([])
    p_net, q_net = ([quicksum([]) for _ in range(damaged.n_buses)] for _ in "pq")
    for j, bus in enumerate(loads.bus):
        p = scale * loads.p[j]
        s = model.addVar(vtype="B", lb=int(loads.stuck[j]), ub=int(not loads.barred[j]))  # (6.18)
        dispatched = model.addVar(lb=loads.min_share[j] * p, ub=p)  # (6.20)
        served = model.addVar()
        model.addCons(served <= s * p)  # (6.21)
        model.addCons(served <= dispatched)
        model.addCons(served >= dispatched - (1 - s) * p)
        p_net[bus] += served
        q_net[bus] += loads.q[j] / loads.p[j] * served if p else scale * loads.q[j] * s  # (6.22)
        value += loads.weight[j] * served
    model.setObjective(value, "maximize")  # (6.25)
    return p_net, q_net


def _add_state(model: Model, one: np.ndarray, other: np.ndarray) -> Any:
    """The state b of a line whose ends have the memberships `one` and `other`: (6.5) and (6.6)."""
    c = [model.addVar(vtype="B") for _ in one]
    for both, here, there in zip(c, one, other, strict=True):
        model.addCons(both <= here)
        model.addCons(both <= there)
        model.addCons(both >= here + there - 1)
    return quicksum(c)


def _add_lines(model: Model, damaged: DamagedNetwork, v: np.ndarray, z: np.ndarray, p_net: list, q_net: list) -> None:
    lines, scale = damaged.lines, power_scale(damaged)
    volts = [model.addVar(lb=100 * low, ub=100) for low in damaged.buses.low]  # (6.14), (6.16), in per cent
    angle = [model.addVar(lb=-100 * MAX_ANGLE, ub=100 * MAX_ANGLE) for _ in v]
    for i, level in enumerate(volts):
        model.addCons(level >= 100 * quicksum(z[i]))  # (6.14)

    unlimited = 2 * np.hypot(damaged.loads.p, damaged.loads.q).sum()
    for line, (i, j) in enumerate(zip(lines.start, lines.end, strict=True)):
        b = model.addVar(vtype="B", lb=int(lines.stuck[line]))  # (6.17)
        model.addCons(b == _add_state(model, v[i], v[j]))
        p, q = model.addVar(lb=None), model.addVar(lb=None)
        for flow, limit, net in ((p, lines.limit_mw[line], p_net), (q, lines.limit_mvar[line], q_net)):
            model.addCons(flow <= scale * min(limit, unlimited) * b)  # (6.9), (6.10)
            model.addCons(flow >= -scale * min(limit, unlimited) * b)
            net[i] += flow
            net[j] -= flow
        r, x = 100 * lines.impedance[line].real / scale, 100 * lines.impedance[line].imag / scale
        slacks = [(volts[i] - volts[j] - (r * p + x * q), 100.0)]  # (6.13)
        slacks.append((angle[i] - angle[j] - (x * p - r * q), 200 * MAX_ANGLE))
        for slack, widest in slacks:
            model.addCons(slack <= widest * (1 - b))  # (6.15)
            model.addCons(slack >= -widest * (1 - b))
