"""Checking a plan outside the solver, and choosing among plans that serve the same loads."""

from dataclasses import replace

import networkx as nx
import numpy as np

from gridfolio.case.damaged_network import NONE, DamagedNetwork, Plan, pieces
from gridfolio.powerflow.linear import linear_flow, linear_flows

SMALL = 40  # buses; up to this many, the MILPs can be expected to prove an optimum
LARGE = 120  # buses; above this, no step may take time that grows with the square of their number


def obeys_linear_flow(grid: DamagedNetwork, plan: Plan) -> bool:
    return all(linear_flow(grid, plan, unit).within_limits for unit in plan.running)


def serves_compulsory(grid: DamagedNetwork, plan: Plan) -> bool:
    return bool((plan.island[grid.loads.bus[grid.loads.compulsory]] != NONE).all())


def attached(grid: DamagedNetwork, plan: Plan) -> Plan:
    """The plan without the buses that have no path to their unit."""
    closed = plan.island[grid.lines.start] == plan.island[grid.lines.end]
    island, piece = np.full(grid.n_buses, NONE), pieces(grid.n_buses, grid.lines.start[closed], grid.lines.end[closed])
    for unit in plan.running:
        if plan.island[plan.site[unit]] == unit:
            island[piece == piece[plan.site[unit]]] = unit
    site = np.where(np.isin(np.arange(grid.n_units), island), plan.site, NONE)
    return Plan(island, site, plan.share * (island[grid.loads.bus] != NONE))


def switch_off(grid: DamagedNetwork, plan: Plan, units: list[int]) -> Plan:
    return attached(grid, replace(plan, island=np.where(np.isin(plan.island, units), NONE, plan.island)))


def with_best_sites(grid: DamagedNetwork, plan: Plan) -> Plan | None:
    """Put each mobile unit where its island's largest voltage deviation is least, and at the first such bus.

    Returns None if some island breaks the linear flow's limits wherever its unit may stand. In a large island only
    the present site and an even sample of the buses are tried.
    """
    site = plan.site.copy()
    for unit in plan.running:
        buses = plan.buses(unit) if grid.units.home[unit] == NONE else site[[unit]]
        buses = np.union1d(buses[:: -(-len(buses) // LARGE)], site[unit])
        deviation = {
            bus: round(abs(flow.voltage.real - 1).max(), 11)
            for bus, flow in zip(buses, linear_flows(grid, plan, unit, buses), strict=True)
            if flow.within_limits
        }
        if not deviation:
            return None
        site[unit] = min(deviation, key=deviation.__getitem__)
    return replace(plan, site=site)


def trimmed(grid: DamagedNetwork, plan: Plan) -> Plan:
    """The same loads from the same units, with idle buses let go, last first, where the linear flow allows."""
    needed = np.zeros(grid.n_buses, bool)
    needed[grid.loads.bus[(plan.share * np.hypot(grid.loads.p, grid.loads.q) > 0) | grid.loads.compulsory]] = True
    plan = switch_off(grid, plan, [unit for unit in plan.running if not needed[plan.buses(unit)].any()])
    if grid.n_buses > LARGE:
        return _shortest_paths(grid, plan, needed)
    for bus in reversed(range(grid.n_buses)):
        unit, tied = plan.island[bus], grid.group == grid.group[bus]
        if unit == NONE or needed[tied].any():
            continue
        smaller = attached(grid, replace(plan, island=np.where(tied, NONE, plan.island)))
        if (smaller.island[needed] != NONE).all() and linear_flow(grid, smaller, unit).within_limits:
            plan = smaller
    return plan


def _shortest_paths(grid: DamagedNetwork, plan: Plan, needed: np.ndarray) -> Plan:
    """Each island cut back to the shortest paths from its unit to the needed buses, if the linear flow allows."""
    for unit in plan.running:
        buses = plan.buses(unit)
        paths = nx.single_source_shortest_path(grid.graph.subgraph(buses.tolist()), int(plan.site[unit]))
        kept = np.isin(grid.group, grid.group[[bus for end in buses[needed[buses]] for bus in paths[end]]])
        smaller = attached(grid, replace(plan, island=np.where((plan.island == unit) & ~kept, NONE, plan.island)))
        if linear_flow(grid, smaller, unit).within_limits:
            plan = smaller
    return plan


def settled(grid: DamagedNetwork, plan: Plan) -> Plan:
    """The rule for ties: the best sites, then the smallest islands, then the best sites in those."""
    plan = trimmed(grid, with_best_sites(grid, plan) or plan)
    return with_best_sites(grid, plan) or plan
