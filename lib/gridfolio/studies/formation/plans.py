"""Checking a plan outside the solver, and choosing among plans that serve the same loads."""

from dataclasses import replace

import networkx as nx
import numpy as np

from gridfolio.case.damaged_network import NONE, DamagedNetwork, Plan, pieces
from gridfolio.powerflow.linear import linear_flow, linear_flows

SMALL = 40  # buses; up to this many, the MILPs can be expected to prove an optimum
LARGE = 120  # buses; above this, no step may take time that grows with the square of their number


def obeys_linear_flow(net: DamagedNetwork, plan: Plan) -> bool:
    return all(linear_flow(net, plan, unit).within_limits for unit in plan.running)


def serves_compulsory(net: DamagedNetwork, plan: Plan) -> bool:
    return bool((plan.island[net.loads.bus[net.loads.compulsory]] != NONE).all())


def attached(net: DamagedNetwork, plan: Plan) -> Plan:
    """The plan without the buses that have no path to their unit."""
    closed = plan.island[net.lines.start] == plan.island[net.lines.end]
    island, piece = (np.full(net.n_buses, NONE), pieces(net.n_buses, net.lines.start[closed], net.lines.end[closed]))
    for unit in plan.running:
        if plan.island[plan.site[unit]] == unit:
            island[piece == piece[plan.site[unit]]] = unit
    site = np.where(np.isin(np.arange(net.n_units), island), plan.site, NONE)
    return Plan(island, site, plan.share * (island[net.loads.bus] != NONE))


def switch_off(net: DamagedNetwork, plan: Plan, units: list[int]) -> Plan:
    return attached(net, replace(plan, island=np.where(np.isin(plan.island, units), NONE, plan.island)))


def with_best_sites(net: DamagedNetwork, plan: Plan) -> Plan | None:
    """Put each mobile unit where its island's largest voltage deviation is least, and at the first such bus.

    Returns None if some island breaks the linear flow's limits wherever its unit may stand. In a large island only
    the present site and an even sample of the buses are tried.
    """
    site = plan.site.copy()
    for unit in plan.running:
        buses = plan.buses(unit) if net.units.home[unit] == NONE else site[[unit]]
        buses = np.union1d(buses[:: -(-len(buses) // LARGE)], site[unit])
        deviation = {
            bus: round(abs(flow.voltage.real - 1).max(), 11)
            for bus, flow in zip(buses, linear_flows(net, plan, unit, buses), strict=True)
            if flow.within_limits
        }
        if not deviation:
            return None
        site[unit] = min(deviation, key=deviation.__getitem__)
    return replace(plan, site=site)


def trimmed(net: DamagedNetwork, plan: Plan) -> Plan:
    """The same loads from the same units, with idle buses let go, last first, where the linear flow allows."""
    needed = np.zeros(net.n_buses, bool)
    needed[net.loads.bus[(plan.share * np.hypot(net.loads.p, net.loads.q) > 0) | net.loads.compulsory]] = True
    plan = switch_off(net, plan, [unit for unit in plan.running if not needed[plan.buses(unit)].any()])
    if net.n_buses > LARGE:
        return _shortest_paths(net, plan, needed)
    for bus in reversed(range(net.n_buses)):
        unit, tied = plan.island[bus], net.group == net.group[bus]
        if unit == NONE or needed[tied].any():
            continue
        smaller = attached(net, replace(plan, island=np.where(tied, NONE, plan.island)))
        if (smaller.island[needed] != NONE).all() and linear_flow(net, smaller, unit).within_limits:
            plan = smaller
    return plan


def _shortest_paths(net: DamagedNetwork, plan: Plan, needed: np.ndarray) -> Plan:
    """Each island cut back to the shortest paths from its unit to the needed buses, if the linear flow allows."""
    for unit in plan.running:
        buses = plan.buses(unit)
        paths = nx.single_source_shortest_path(net.graph.subgraph(buses.tolist()), int(plan.site[unit]))
        kept = np.isin(net.group, net.group[[bus for end in buses[needed[buses]] for bus in paths[end]]])
        smaller = attached(net, replace(plan, island=np.where((plan.island == unit) & ~kept, NONE, plan.island)))
        if linear_flow(net, smaller, unit).within_limits:
            plan = smaller
    return plan


def settled(net: DamagedNetwork, plan: Plan) -> Plan:
    """The rule for ties: the best sites, then the smallest islands, then the best sites in those."""
    plan = trimmed(net, with_best_sites(net, plan) or plan)
    return with_best_sites(net, plan) or plan
