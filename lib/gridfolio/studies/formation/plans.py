"""Checking a plan outside the solver, and choosing among plans that serve the same loads."""

from dataclasses import replace

import networkx as nx
import numpy as np

from gridfolio.case.aftermath import NONE, Aftermath, Plan
from gridfolio.powerflow.linear import linear_flow


def obeys_linear_flow(grid: Aftermath, plan: Plan) -> bool:
    return all(linear_flow(grid, plan, unit).within_limits for unit in plan.running)


def serves_compulsory(grid: Aftermath, plan: Plan) -> bool:
    return bool((plan.island[grid.loads.bus[grid.loads.compulsory]] != NONE).all())


def attached(grid: Aftermath, plan: Plan) -> Plan:
    """The plan without the buses that have no path to their unit."""
    island = np.full(grid.n_buses, NONE)
    for unit in plan.running:
        if plan.island[plan.site[unit]] == unit:
            piece = nx.node_connected_component(grid.graph.subgraph(plan.buses(unit).tolist()), plan.site[unit])
            island[list(piece)] = unit
    site = np.where(np.isin(np.arange(grid.n_units), island), plan.site, NONE)
    return Plan(island, site, plan.share * (island[grid.loads.bus] != NONE))


def switch_off(grid: Aftermath, plan: Plan, units: list[int]) -> Plan:
    return attached(grid, replace(plan, island=np.where(np.isin(plan.island, units), NONE, plan.island)))


def with_best_sites(grid: Aftermath, plan: Plan) -> Plan | None:
    """Put each mobile unit where its island's largest voltage deviation is least, and at the first such bus.

    Returns None if some island breaks the linear flow's limits wherever its unit may stand.
    """
    site = plan.site.copy()
    for unit in plan.running:
        deviation = {}
        for bus in plan.buses(unit) if grid.units.home[unit] == NONE else [site[unit]]:
            site[unit] = bus
            flow = linear_flow(grid, replace(plan, site=site), unit)
            if flow.within_limits:
                deviation[bus] = round(abs(flow.voltage.real - 1).max(), 11)
        if not deviation:
            return None
        site[unit] = min(deviation, key=deviation.__getitem__)
    return replace(plan, site=site)


def trimmed(grid: Aftermath, plan: Plan) -> Plan:
    """The same loads from the same units, with idle buses let go, last first, where the linear flow allows."""
    needed = np.zeros(grid.n_buses, bool)
    needed[grid.loads.bus[(plan.share * np.hypot(grid.loads.p, grid.loads.q) > 0) | grid.loads.compulsory]] = True
    plan = switch_off(grid, plan, [unit for unit in plan.running if not needed[plan.buses(unit)].any()])
    for bus in reversed(range(grid.n_buses)):
        unit, tied = plan.island[bus], grid.group == grid.group[bus]
        if unit == NONE or needed[tied].any():
            continue
        smaller = attached(grid, replace(plan, island=np.where(tied, NONE, plan.island)))
        if (smaller.island[needed] != NONE).all() and linear_flow(grid, smaller, unit).within_limits:
            plan = smaller
    return plan


def settled(grid: Aftermath, plan: Plan) -> Plan:
    """The rule for ties: the best sites, then the smallest islands, then the best sites in those."""
    plan = trimmed(grid, with_best_sites(grid, plan) or plan)
    return with_best_sites(grid, plan) or plan
