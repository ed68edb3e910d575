"""Linear power flow on lines that may be open: Sedzro (2018), eqs. (6.7) to (6.16), with the angle law added."""

import networkx as nx
import numpy as np
from pyscipopt import Model, quicksum

from gridfolio.case.damaged_network import MAX_ANGLE, DamagedNetwork
from gridfolio.components.islands import Islands, add_line_states
from gridfolio.components.pickup import Pickup, power_scale


def add_switched_flow(model: Model, grid: DamagedNetwork, islands: Islands, pickup: Pickup) -> None:
    """The root of each island is its unit's site. Voltages and angles are in hundredths."""
    lines, loads, units, scale = grid.lines, grid.loads, grid.units, power_scale(grid)
    closed = add_line_states(model, grid, islands)
    low, high, swing = 100 * (grid.band.low - 1), 100 * (grid.band.linear_high - 1), 100 * MAX_ANGLE
    rise = [model.addVar(f"V[{i}]", lb=low, ub=high) for i in range(grid.n_buses)]  # (6.16)
    angle = [model.addVar(f"theta[{i}]", lb=-swing, ub=swing) for i in range(grid.n_buses)]
    p_net = [quicksum([]) for _ in range(grid.n_buses)]
    q_net = [quicksum([]) for _ in range(grid.n_buses)]
    for j, bus in enumerate(loads.bus):
        p_net[bus] += scale * loads.p[j] * quicksum(pickup.share[j])
        q_net[bus] += scale * loads.q[j] * quicksum(pickup.share[j])

    # The most that a line can carry for each unit. Round a loop, unequal r/x ratios trade P for Q, hence the margin.
    q_most = units.q_max - loads.q[loads.q < 0].sum()
    in_loop = 2 * np.hypot(units.p_max, q_most)
    bridges = {frozenset(ends) for ends in nx.bridges(nx.MultiGraph(zip(lines.start, lines.end, strict=True)))}
    for line, (i, j) in enumerate(zip(lines.start, lines.end, strict=True)):
        p, q = model.addVar(f"P[{line}]", lb=None), model.addVar(f"Q[{line}]", lb=None)
        for flow, limit, most in ((p, lines.limit_mw[line], units.p_max), (q, lines.limit_mvar[line], q_most)):
            cap = scale * np.minimum(limit, most if frozenset((i, j)) in bridges else in_loop)
            model.addCons(flow <= quicksum(cap * closed[line]))  # (6.9), (6.10)
            model.addCons(flow >= -quicksum(cap * closed[line]))
        z, is_open = 100 * lines.impedance[line] / scale, 1 - quicksum(closed[line])  # (6.6)
        voltage_slack = rise[i] - rise[j] - (z.real * p + z.imag * q)  # (6.13)
        angle_slack = angle[i] - angle[j] - (z.imag * p - z.real * q)  # The law that the dissertation lacks.
        for slack, widest in ((voltage_slack, high - low), (angle_slack, 2 * swing)):
            model.addCons(slack <= widest * is_open)  # (6.15)
            model.addCons(slack >= -widest * is_open)
        for net, flow in ((p_net, p), (q_net, q)):
            net[i] += flow
            net[j] -= flow

    for i in range(grid.n_buses):
        model.addCons(p_net[i] >= 0)  # (6.23) with (6.11)
        model.addCons(p_net[i] <= quicksum(scale * units.p_max * islands.root[i]))
        model.addCons(q_net[i] >= -quicksum(scale * units.q_max * islands.root[i]))  # (6.24) with (6.12)
        model.addCons(q_net[i] <= quicksum(scale * units.q_max * islands.root[i]))
        elsewhere = 1 - quicksum(islands.root[i])
        for level, least, most in ((rise[i], low, high), (angle[i], -swing, swing)):  # (6.14)
            model.addCons(level >= least * elsewhere)
            model.addCons(level <= most * elsewhere)
