"""Microgrid formation by brute force, from a case's plain fields. It shares no code with the library."""

from itertools import combinations, product

import networkx as nx
import numpy as np
from scipy.optimize import linprog


def random_case(seed, buses=6, curtailable=True, compulsory=False):
    """A small mesh whose voltages, line limits and ratings all bind at times."""
    rng = np.random.default_rng(seed)
    ends = [(int(rng.integers(1, bus)), bus) for bus in range(2, buses + 1)]
    ends += [tuple(int(bus) for bus in rng.choice(buses, 2, replace=False) + 1) for _ in range(2)]
    lines = [
        {"name": f"l{at}", "from": a, "to": b, "r_ohm": rng.uniform(1, 14), "x_ohm": rng.uniform(1, 14)}
        | ({"limit_mw": rng.uniform(0.1, 0.6)} if rng.random() < 0.5 else {})
        | ({"limit_mvar": rng.uniform(0.05, 0.3)} if rng.random() < 0.2 else {})
        for at, (a, b) in enumerate(ends)
    ]
    loads = [
        {"bus": bus, "p_mw": rng.uniform(0.1, 0.5), "q_mvar": rng.uniform(-0.03, 0.2), "weight": rng.uniform(1, 10)}
        | ({"min_share": 0.1} if curtailable and rng.random() < 0.25 else {})
        for bus in range(1, buses + 1)
        if bus <= 2 or rng.random() < 0.8
    ]
    units = [
        {"name": name, "p_max_mw": rng.uniform(0.3, 1.0), "q_max_mvar": rng.uniform(0.1, 0.4)}
        | ({"mobile": True} if rng.random() < 0.6 else {"bus": int(bus)})
        for name, bus in zip("AB", rng.choice(buses, 2, replace=False) + 1, strict=True)
    ]
    names, loaded = rng.permutation([line["name"] for line in lines]), rng.permutation([load["bus"] for load in loads])
    damage = {
        "open_lines": names[: rng.integers(3)].tolist(),
        "closed_lines": names[3 : 3 + rng.integers(2)].tolist(),
        "open_loads": loaded[: rng.integers(2)].tolist(),
        "closed_loads": loaded[1 : 1 + max(compulsory, rng.integers(2))].tolist(),
        "compulsory": compulsory,
    }
    return {
        "format": 1,
        "network": {"nominal_kv": 11, "lines": lines},
        "loads": loads,
        "units": units,
        "damage": damage,
    }


def optimum(case):
    """The most weighted MW, or None if no plan energises the compulsory loads."""
    damage = case["damage"]
    lines = [line for line in case["network"]["lines"] if line["name"] not in damage["open_lines"]]
    graph = nx.Graph((line["from"], line["to"]) for line in case["network"]["lines"])
    graph = nx.compose(nx.create_empty_copy(graph), nx.Graph((line["from"], line["to"]) for line in lines))
    stuck = [{line["from"], line["to"]} for line in lines if line["name"] in damage["closed_lines"]]
    islands = [
        frozenset(buses)
        for size in range(1, len(graph) + 1)
        for buses in combinations(graph, size)
        if nx.is_connected(graph.subgraph(buses)) and all(len(ends & set(buses)) != 1 for ends in stuck)
    ]
    choices = []
    for unit in case["units"]:
        values = {frozenset(): 0.0}
        for island in islands:
            sites = island if unit.get("mobile") else island & {unit["bus"]}
            values[island] = max((_island_value(case, lines, unit, island, site) for site in sites), default=-np.inf)
        choices.append([item for item in values.items() if item[1] > -np.inf])
    needed = set(damage["closed_loads"]) if damage["compulsory"] else set()
    totals = []
    for picks in product(*choices):
        lit = [bus for island, _ in picks for bus in island]
        if len(lit) == len(set(lit)) and needed <= set(lit):
            totals.append(sum(value for _, value in picks))
    return max(totals, default=None)


def _island_value(case, lines, unit, island, site):
    damage = case["damage"]
    loads = [load for load in case["loads"] if load["bus"] in island and load["bus"] not in damage["open_loads"]]
    if not loads:
        return 0.0
    lines = [line for line in lines if {line["from"], line["to"]} <= island]
    drop, p_flow, q_flow = np.hsplit(
        _responses(case, lines, sorted(island), site, loads), [len(island), len(island) + len(lines)]
    )
    p, q = np.array([[load["p_mw"], load["q_mvar"]] for load in loads]).T
    rows = np.vstack([p, q, -q, drop.T, -drop.T, p_flow.T, -p_flow.T, q_flow.T, -q_flow.T])
    limits = [unit["p_max_mw"], *[unit["q_max_mvar"]] * 2, *[0.05] * len(island), *[0] * len(island)]
    limits += [line.get("limit_mw", 1e3) for line in lines] * 2 + [line.get("limit_mvar", 1e3) for line in lines] * 2
    worth, least = p * [load["weight"] for load in loads], np.array([load.get("min_share", 1) for load in loads])
    best = -np.inf
    for on in product(*([1] if load["bus"] in damage["closed_loads"] else [1, 0] for load in loads)):
        if worth @ on <= best or p @ (least * on) > limits[0]:
            continue
        if (rows @ on <= np.array(limits) + 1e-12).all():
            best = worth @ on
        elif (least * on != on).any():
            found = linprog(-worth, rows, limits, bounds=list(zip(least * on, on, strict=True)))
            best = max(best, -found.fun) if found.success else best
    return best


def _responses(case, lines, buses, site, loads):
    """For each load alone: the voltage drops, then P, then Q, from Kirchhoff's laws as one real linear system."""
    n, m, base = len(buses), len(lines), case["network"]["nominal_kv"] ** 2
    at = {bus: number for number, bus in enumerate(buses)}
    drop, p, q, angle = 0, n, n + m, n + 2 * m
    matrix, right = np.zeros((2 * n + 2 * m,) * 2), np.zeros((2 * n + 2 * m, len(loads)))
    for k, line in enumerate(lines):
        i, j, r, x = at[line["from"]], at[line["to"]], line["r_ohm"] / base, line["x_ohm"] / base
        matrix[p + k, [drop + j, drop + i, p + k, q + k]] = 1, -1, -r, -x
        matrix[q + k, [angle + i, angle + j, p + k, q + k]] = 1, -1, -x, r
        matrix[[j, i], p + k] = matrix[[angle + j, angle + i], q + k] = 1, -1
    for k, load in enumerate(loads):
        right[[at[load["bus"]], angle + at[load["bus"]]], k] = load["p_mw"], load["q_mvar"]
    for row in (at[site], angle + at[site]):
        matrix[row], right[row] = np.eye(len(matrix))[row], 0
    return np.linalg.solve(matrix, right)[:angle].T
