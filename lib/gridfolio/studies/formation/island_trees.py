"""Islands as trees of arcs, and their flows, in PySCIPOpt: a tighter form of the formulation, for the tuned method."""

from dataclasses import dataclass
from itertools import islice
from typing import Any

import networkx as nx
import numpy as np
from pyscipopt import Model, quicksum

from gridfolio.case.damaged_network import MAX_ANGLE, NONE, DamagedNetwork
from gridfolio.studies.formation.pickup import Pickup, power_scale, reachable

Arcs = dict[tuple[int, int], Any]


@dataclass(frozen=True)
class Islands:
    """Arrays of bus by unit, with 0 where the unit cannot be."""

    member: np.ndarray  # v: the bus is in the unit's island
    root: np.ndarray  # z: the island's tree starts at the bus
    arcs: list[Arcs]  # x: for each unit, the tree runs from one bus to the other
    stands_in: list[list[Any]]  # for each unit and each piece of network that it can reach


def add_islands(model: Model, net: DamagedNetwork) -> Islands:
    """Each island is a tree of arcs: every bus in it is the root or has one parent."""
    member = np.zeros((net.n_buses, net.n_units), object)
    root, arcs, stands_in = member.copy(), [], []
    cycles = list(islice(nx.chordless_cycles(net.graph, length_bound=8), 5 * net.n_buses))
    for k, home in enumerate(net.units.home):
        pieces = reachable(net, k)
        buses = sorted(set().union(*pieces))
        for i in buses:
            member[i, k] = model.addVar(f"v[{i},{k}]", "B")
            if home in (NONE, i) and not net.buses.is_star[i]:  # (6.19)
                root[i, k] = model.addVar(f"z[{i},{k}]", "B")
        x = {(i, j): model.addVar(f"x[{i},{j},{k}]", ub=1) for i in buses for j in net.graph[i]}
        for i in buses:
            model.addCons(member[i, k] == root[i, k] + quicksum(x[j, i] for j in net.graph[i]))  # (6.3)
            for j in net.graph[i]:
                model.addCons(x[i, j] + x[j, i] <= member[i, k])
            if net.group[i] != i:  # (6.17): a stuck-closed line stays whole
                model.addCons(member[i, k] == member[net.group[i], k])
        for cycle in (cycle for cycle in cycles if (cycle[0], cycle[1]) in x):  # A loop cannot feed itself.
            entering = quicksum(x[j, i] for i in cycle for j in net.graph[i] if j not in cycle)
            for i in cycle:
                model.addCons(member[i, k] <= quicksum(root[cycle, k]) + entering)
        stands = [model.addVar(f"u[{c},{k}]", "B") for c in range(len(pieces))]
        model.addCons(quicksum(stands) <= 1)  # One site a unit: the row that the dissertation lacks.
        for piece, there in zip(pieces, stands, strict=True):
            model.addCons(there == quicksum(root[sorted(piece), k]))
            for i in sorted(piece):
                model.addCons(member[i, k] <= there)
        arcs.append(x)
        stands_in.append(stands)
    for i in range(net.n_buses):
        model.addCons(quicksum(member[i]) <= 1)  # (6.2), relaxed so that a bus may stay dead
    return Islands(member, root, arcs, stands_in)


def add_reach(model: Model, net: DamagedNetwork, islands: Islands, need: list[Any], supply: np.ndarray) -> None:
    """Each bus draws `need` from its island's root along the arcs, which rules out a detached loop of any length."""
    if nx.is_forest(net.graph):
        return
    flow = {(i, j): model.addVar(f"f[{i},{j}]") for i in net.graph for j in net.graph[i]}
    for arc, amount in flow.items():
        model.addCons(amount <= quicksum(supply[k] * x.get(arc, 0) for k, x in enumerate(islands.arcs)))
    for i in net.graph:
        inflow = quicksum(flow[j, i] - flow[i, j] for j in net.graph[i])
        model.addCons(inflow + quicksum(supply * islands.root[i]) >= need[i])


def add_root_order(model: Model, net: DamagedNetwork, islands: Islands) -> None:
    """With no network limits, any bus can root a mobile unit's island. Keep only the one with the most at stake."""
    stake = np.bincount(net.loads.bus, net.loads.weight**2 * net.loads.p * ~net.loads.barred, net.n_buses)
    for k in np.flatnonzero(net.units.home == NONE).tolist():
        for piece in reachable(net, k):
            earlier = 0
            for i in sorted(piece, key=lambda bus: (-stake[bus], bus)):
                so_far = model.addVar(f"rooted[{i},{k}]", ub=1)
                model.addCons(so_far == earlier + islands.root[i, k])
                model.addCons(islands.member[i, k] <= so_far)
                earlier = so_far


def add_line_states(model: Model, net: DamagedNetwork, islands: Islands) -> np.ndarray:
    """An array of line by unit, which is 1 if both ends of the line are in the unit's island: (6.5)."""
    closed = np.zeros((len(net.line_names), net.n_units), object)
    for line, (i, j) in enumerate(zip(net.lines.start, net.lines.end, strict=True)):
        for k, x in enumerate(islands.arcs):
            if (i, j) in x:
                both = closed[line, k] = model.addVar(f"c[{line},{k}]", ub=1)
                model.addCons(both <= islands.member[i, k])
                model.addCons(both <= islands.member[j, k])
                model.addCons(both >= islands.member[i, k] + islands.member[j, k] - 1)
                model.addCons(both >= x[i, j] + x[j, i])
    return closed


def count_opened(model: Model, net: DamagedNetwork, islands: Islands) -> Any:
    """The number of healthy lines that leave an island, exact when it is minimised."""
    opened = []
    for line, (i, j) in enumerate(zip(net.lines.start, net.lines.end, strict=True)):
        opened.append(model.addVar(f"opened[{line}]", "B"))
        for one, other in ((i, j), (j, i)):
            leaves = [model.addVar(ub=1) for _ in range(net.n_units)]
            for k, amount in enumerate(leaves):
                model.addCons(amount >= islands.member[one, k] - islands.member[other, k])
            model.addCons(opened[-1] >= quicksum(leaves))
    return quicksum(opened)


def add_switched_flow(model: Model, net: DamagedNetwork, islands: Islands, pickup: Pickup) -> None:
    """The root of each island is its unit's site. Voltages and angles are in hundredths."""
    lines, loads, units, scale = net.lines, net.loads, net.units, power_scale(net)
    closed = add_line_states(model, net, islands)
    low, high, swing, boost = 100 * (net.buses.low - 1), 100 * (net.ceiling - 1), 100 * MAX_ANGLE, 100 * net.boost()
    rise = [model.addVar(f"V[{i}]", lb=low[i], ub=high[i]) for i in range(net.n_buses)]  # (6.16)
    angle = [model.addVar(f"theta[{i}]", lb=-swing, ub=swing) for i in range(net.n_buses)]
    p_net = [quicksum([]) for _ in range(net.n_buses)]
    q_net = [quicksum([]) for _ in range(net.n_buses)]
    for j, bus in enumerate(loads.bus):
        p_net[bus] += scale * loads.p[j] * quicksum(pickup.share[j])
        q_net[bus] += scale * loads.q[j] * quicksum(pickup.share[j])

    # The most that a line can carry for each unit. Round a loop, unequal r/x ratios trade P for Q, hence the margin.
    q_most = units.q_max - loads.q[loads.q < 0].sum()
    in_loop = 2 * (np.hypot(units.p_max, q_most) + net.circulating())
    bridges = {frozenset(ends) for ends in nx.bridges(nx.MultiGraph(zip(lines.start, lines.end, strict=True)))}
    for line, (i, j) in enumerate(zip(lines.start, lines.end, strict=True)):
        p, q = model.addVar(f"P[{line}]", lb=None), model.addVar(f"Q[{line}]", lb=None)
        for flow, limit, most in ((p, lines.limit_mw[line], units.p_max), (q, lines.limit_mvar[line], q_most)):
            cap = scale * np.minimum(limit, most if frozenset((i, j)) in bridges else in_loop)
            model.addCons(flow <= quicksum(cap * closed[line]))  # (6.9), (6.10)
            model.addCons(flow >= -quicksum(cap * closed[line]))
        z, is_open = 100 * lines.impedance[line] / scale, 1 - quicksum(closed[line])  # (6.6)
        voltage_slack = rise[i] - rise[j] + boost[line].real - (z.real * p + z.imag * q)  # (6.13), with the ratio
        angle_slack = angle[i] - angle[j] + boost[line].imag - (z.imag * p - z.real * q)  # The dissertation lacks it.
        for slack, widest in ((voltage_slack, max(high[i] - low[j], high[j] - low[i])), (angle_slack, 2 * swing)):
            model.addCons(slack <= (widest + abs(boost[line])) * is_open)  # (6.15)
            model.addCons(slack >= -(widest + abs(boost[line])) * is_open)
        for balance, flow in ((p_net, p), (q_net, q)):
            balance[i] += flow
            balance[j] -= flow

    for i in range(net.n_buses):
        model.addCons(p_net[i] >= 0)  # (6.23) with (6.11)
        model.addCons(p_net[i] <= quicksum(scale * units.p_max * islands.root[i]))
        model.addCons(q_net[i] >= -quicksum(scale * units.q_max * islands.root[i]))  # (6.24) with (6.12)
        model.addCons(q_net[i] <= quicksum(scale * units.q_max * islands.root[i]))
        elsewhere = 1 - quicksum(islands.root[i])
        for level, least, most in ((rise[i], low[i], high[i]), (angle[i], -swing, swing)):  # (6.14)
            model.addCons(level >= least * elsewhere)
            model.addCons(level <= most * elsewhere)
