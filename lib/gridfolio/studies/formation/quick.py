"""Plans that take no solver and no compiled code, so that even the shortest time limit leaves one."""

from collections.abc import Callable

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from gridfolio.case.damaged_network import NONE, DamagedNetwork, Plan, pieces
from gridfolio.powerflow.linear import linear_flow

Test = Callable[[DamagedNetwork, Plan, int], bool]  # whether a unit's island keeps to the network's limits
_MOST_TESTS = 24  # for one island and one order of its loads
_BACK_OFF = 0.8  # of a curtailable load's share, each time that it fails


def holds_linear(net: DamagedNetwork, plan: Plan, unit: int) -> bool:
    return linear_flow(net, plan, unit).within_limits


def quick_plan(net: DamagedNetwork) -> Plan:
    """Each unit in turn, the fixed and the largest first, takes what it can of the loads that are left.

    The plan obeys the linear model, except that it may miss a compulsory load.
    """
    home, plans = net.units.home, []
    order = np.lexsort((-net.units.p_max, home == NONE)).tolist()
    for spares_homes in [False] + [True] * (int((home != NONE).sum()) > 1):
        plan = net.blackout()
        for turn, unit in enumerate(order):
            spared = [bus for bus in home[order[turn + 1 :]] if spares_homes and bus != NONE]
            free = (plan.island == NONE) & ~np.isin(net.group, net.group[spared])
            if free[site := _richest_bus(net, unit, free) if home[unit] == NONE else home[unit]]:
                plan = with_island(net, plan, unit, site, free, holds_linear)
        plans.append(plan)
    return max(plans, key=lambda plan: _merit(net, plan))


def with_island(net: DamagedNetwork, plan: Plan, unit: int, site: int, free: np.ndarray, holds: Test) -> Plan:
    """The plan with an island, among the `free` buses, for a unit that is off in it.

    The island grows along the shortest paths, to the heaviest loads first or to the nearest, whichever serves more.
    """
    lines, loads = net.lines, net.loads
    inside = free[lines.start] & free[lines.end]
    lengths = csr_array((abs(lines.impedance[inside]), (lines.start[inside], lines.end[inside])), (net.n_buses,) * 2)
    distance, parent = dijkstra(lengths, directed=False, indices=site, return_predecessors=True)
    far = distance[loads.bus]
    wanted = np.flatnonzero(np.isfinite(far) & ~loads.barred & ((loads.weight * loads.p > 0) | loads.compulsory))
    keys = ((far, -loads.weight, ~loads.compulsory), (-loads.weight, far, ~loads.compulsory))
    orders = [wanted[np.lexsort([column[wanted] for column in key])] for key in keys]
    return max((_filled(net, plan, unit, site, parent, order, holds) for order in orders), key=lambda x: _merit(net, x))


def _merit(net: DamagedNetwork, plan: Plan) -> tuple[int, float]:
    return int((plan.island[net.loads.bus[net.loads.compulsory]] != NONE).sum()), net.value(plan)


def _richest_bus(net: DamagedNetwork, unit: int, free: np.ndarray) -> int:
    """The bus with the most weighted load, in the free piece of network where the unit could serve the most."""
    loads, rating, inside = net.loads, net.units.p_max[unit], free[net.lines.start] & free[net.lines.end]
    piece = pieces(net.n_buses, net.lines.start[inside], net.lines.end[inside])[loads.bus]
    mw = np.minimum(loads.p, rating) * (free[loads.bus] & ~loads.barred & (loads.p * loads.min_share <= rating))
    worth = np.bincount(piece, mw * loads.weight) * rating / np.maximum(np.bincount(piece, mw), rating)
    return loads.bus[np.lexsort((mw * loads.weight, worth[piece], loads.compulsory & free[loads.bus]))[-1]]


def _filled(
    net: DamagedNetwork, plan: Plan, unit: int, site: int, parent: np.ndarray, order: np.ndarray, holds: Test
) -> Plan:
    """Loads join in runs, which halve when the network cannot carry them."""
    at, run, most, tests = 0, len(order), 1.0, 0
    while at < len(order) and tests < _MOST_TESTS:
        trial = _extended(net, plan, unit, site, parent, order[at : at + run], most)
        tests += trial is not None
        if trial is None or holds(net, trial, unit):
            plan, at, most = trial or plan, at + run, 1.0
        elif run > 1:
            run = (run + 1) // 2
        elif (most := _BACK_OFF * trial.share[order[at]]) < max(net.loads.min_share[order[at]], 0.1):
            at, most = at + 1, 1.0
    return plan


def _extended(
    net: DamagedNetwork, plan: Plan, unit: int, site: int, parent: np.ndarray, run: np.ndarray, most: float
) -> Plan | None:
    """The plan with each load of `run` that the unit has room for, up to the share `most`. None if none fits."""
    loads, group, p_max, q_max = net.loads, net.group, net.units.p_max[unit], net.units.q_max[unit]
    power, floor, least = loads.p + 1j * loads.q, loads.min_share * loads.stuck, np.zeros(net.n_buses, complex)
    np.add.at(least, group[loads.bus], floor * power)  # what each group of buses draws as soon as it is lit
    lit, share, is_changed = plan.island == unit, plan.share.copy(), False
    drawn = power @ (share * lit[loads.bus])
    for j in run.tolist():
        if (loads.min_share[j] - floor[j]) * loads.p[j] > p_max * (1 + 1e-9) - drawn.real:
            continue
        bus, path = loads.bus[j], set()
        while bus >= 0 and not lit[group[bus]]:
            path.add(group[bus])
            bus = parent[bus]
        others = drawn + least[list(path)].sum() - floor[j] * power[j]
        spare = ((p_max - others.real, loads.p[j]), (q_max - np.sign(loads.q[j]) * others.imag, abs(loads.q[j])))
        room = max(loads.min_share[j], min([most, *(left / need for left, need in spare if need)]))
        total = others + room * power[j]
        if max(total.real - p_max, abs(total.imag) - q_max) <= 1e-9 * p_max:
            lit[list(path)], share[j], drawn, is_changed = True, room, total, True
    if not is_changed:
        return None
    island, sites = np.where(lit[group], unit, plan.island), np.where(np.arange(net.n_units) == unit, site, plan.site)
    return Plan(island, sites, np.maximum(share, floor * lit[group[loads.bus]]))
