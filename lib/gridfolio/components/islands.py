"""Disjoint, connected islands with one unit each: Sedzro (2018), eqs. (6.2) to (6.6), (6.17) and (6.19), corrected."""

from dataclasses import dataclass
from itertools import islice
from typing import Any

import networkx as nx
import numpy as np
from pyscipopt import Model, quicksum

from gridfolio.case.damaged_network import NONE, DamagedNetwork
from gridfolio.components.pickup import reachable

Arcs = dict[tuple[int, int], Any]


@dataclass(frozen=True)
class Islands:
    """Arrays of bus by unit, with 0 where the unit cannot be."""

    member: np.ndarray  # v: the bus is in the unit's island
    root: np.ndarray  # z: the island's tree starts at the bus
    arcs: list[Arcs]  # x: for each unit, the tree runs from one bus to the other
    stands_in: list[list[Any]]  # for each unit and each piece of network that it can reach


def add_islands(model: Model, grid: DamagedNetwork) -> Islands:
    """Each island is a tree of arcs: every bus in it is the root or has one parent."""
    member = np.zeros((grid.n_buses, grid.n_units), object)
    root, arcs, stands_in = member.copy(), [], []
    cycles = list(islice(nx.chordless_cycles(grid.graph, length_bound=8), 5 * grid.n_buses))
    for k, home in enumerate(grid.units.home):
        pieces = reachable(grid, k)
        buses = sorted(set().union(*pieces))
        for i in buses:
            member[i, k] = model.addVar(f"v[{i},{k}]", "B")
            if home in (NONE, i):  # (6.19)
                root[i, k] = model.addVar(f"z[{i},{k}]", "B")
        x = {(i, j): model.addVar(f"x[{i},{j},{k}]", ub=1) for i in buses for j in grid.graph[i]}
        for i in buses:
            model.addCons(member[i, k] == root[i, k] + quicksum(x[j, i] for j in grid.graph[i]))  # (6.3)
            for j in grid.graph[i]:
                model.addCons(x[i, j] + x[j, i] <= member[i, k])
            if grid.group[i] != i:  # (6.17): a stuck-closed line stays whole
                model.addCons(member[i, k] == member[grid.group[i], k])
        for cycle in (cycle for cycle in cycles if (cycle[0], cycle[1]) in x):  # A loop cannot feed itself.
            entering = quicksum(x[j, i] for i in cycle for j in grid.graph[i] if j not in cycle)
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
    for i in range(grid.n_buses):
        model.addCons(quicksum(member[i]) <= 1)  # (6.2), relaxed so that a bus may stay dead
    return Islands(member, root, arcs, stands_in)


def add_reach(model: Model, grid: DamagedNetwork, islands: Islands, need: list[Any], supply: np.ndarray) -> None:
    """Each bus draws `need` from its island's root along the arcs, which rules out a detached loop of any length."""
    if nx.is_forest(grid.graph):
        return
    flow = {(i, j): model.addVar(f"f[{i},{j}]") for i in grid.graph for j in grid.graph[i]}
    for arc, amount in flow.items():
        model.addCons(amount <= quicksum(supply[k] * x.get(arc, 0) for k, x in enumerate(islands.arcs)))
    for i in grid.graph:
        inflow = quicksum(flow[j, i] - flow[i, j] for j in grid.graph[i])
        model.addCons(inflow + quicksum(supply * islands.root[i]) >= need[i])


def add_root_order(model: Model, grid: DamagedNetwork, islands: Islands) -> None:
    """With no network limits, any bus can root a mobile unit's island. Keep only the one with the most at stake."""
    stake = np.bincount(grid.loads.bus, grid.loads.weight**2 * grid.loads.p * ~grid.loads.barred, grid.n_buses)
    for k in np.flatnonzero(grid.units.home == NONE).tolist():
        for piece in reachable(grid, k):
            earlier = 0
            for i in sorted(piece, key=lambda bus: (-stake[bus], bus)):
                so_far = model.addVar(f"rooted[{i},{k}]", ub=1)
                model.addCons(so_far == earlier + islands.root[i, k])
                model.addCons(islands.member[i, k] <= so_far)
                earlier = so_far


def add_line_states(model: Model, grid: DamagedNetwork, islands: Islands) -> np.ndarray:
    """An array of line by unit, which is 1 if both ends of the line are in the unit's island: (6.5)."""
    closed = np.zeros((len(grid.line_names), grid.n_units), object)
    for line, (i, j) in enumerate(zip(grid.lines.start, grid.lines.end, strict=True)):
        for k, x in enumerate(islands.arcs):
            if (i, j) in x:
                both = closed[line, k] = model.addVar(f"c[{line},{k}]", ub=1)
                model.addCons(both <= islands.member[i, k])
                model.addCons(both <= islands.member[j, k])
                model.addCons(both >= islands.member[i, k] + islands.member[j, k] - 1)
                model.addCons(both >= x[i, j] + x[j, i])
    return closed


def count_opened(model: Model, grid: DamagedNetwork, islands: Islands) -> Any:
    """The number of healthy lines that leave an island, exact when it is minimised."""
    opened = []
    for line, (i, j) in enumerate(zip(grid.lines.start, grid.lines.end, strict=True)):
        opened.append(model.addVar(f"opened[{line}]", "B"))
        for one, other in ((i, j), (j, i)):
            leaves = [model.addVar(ub=1) for _ in range(grid.n_units)]
            for k, amount in enumerate(leaves):
                model.addCons(amount >= islands.member[one, k] - islands.member[other, k])
            model.addCons(opened[-1] >= quicksum(leaves))
    return quicksum(opened)
