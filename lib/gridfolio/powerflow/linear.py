"""The lossless linear power flow, computed outside any solver."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.sparse import csc_array
from scipy.sparse.linalg import splu

from gridfolio.case.damaged_network import MAX_ANGLE, DamagedNetwork, Plan

TOLERANCE = 2e-6  # relative; a little above that of the MILP solver, whose plans are checked here
_MOST_DENSE = 100  # buses; a sparse matrix takes longer to build than a small dense one to solve
_STAMP = np.array([1, 1, -1, -1], complex)  # what a line of unit admittance adds to the bus admittance matrix


class LinearFlow(NamedTuple):
    """The linear power flow of one island, in per unit of voltage, MW and Mvar."""

    buses: np.ndarray
    voltage: np.ndarray  # magnitude in the real part, angle in the imaginary part
    lines: np.ndarray
    flow: np.ndarray  # P + jQ from each line's start
    output: complex
    within_limits: bool


def linear_flow(grid: DamagedNetwork, plan: Plan, unit: int) -> LinearFlow:
    """Solve V_i - V_j = rP + xQ + ln(tap) and θ_i - θ_j = xP - rQ + shift on an island, with its unit at 1 p.u."""
    return linear_flows(grid, plan, unit, plan.site[[unit]])[0]


def linear_flows(grid: DamagedNetwork, plan: Plan, unit: int, sites: np.ndarray) -> list[LinearFlow]:
    """The linear power flow of a unit's island with the unit at each of the buses `sites`, from one factorisation."""
    buses, lines = plan.buses(unit), grid.inside(plan, unit)
    start, end, at = (np.searchsorted(buses, bus) for bus in (grid.lines.start[lines], grid.lines.end[lines], sites))
    admittance, demand = 1 / grid.lines.impedance[lines], grid.demand(plan)[buses]
    output, each = demand.sum(), np.arange(len(sites))

    drawn = np.tile(demand[:, None], len(sites))
    drawn[at, each] -= output
    drop, flow = lossless_flow(start, end, admittance, grid.boost()[lines], drawn, held=at[:1])
    drop, flow = (drop - drop[at, each]).T, flow.T

    scale = grid.units.p_max.max()
    overload = max(output.real - grid.units.p_max[unit], abs(output.imag) - grid.units.q_max[unit]) / scale
    excesses = [
        (abs(flow.real) - grid.lines.limit_mw[lines]) / scale,
        (abs(flow.imag) - grid.lines.limit_mvar[lines]) / scale,
        10 * (grid.buses.low[buses] - 1 + drop.real),
        10 * (1 - drop.real - grid.ceiling[buses]),
        abs(drop.imag) - MAX_ANGLE,
    ]
    within = (np.hstack(excesses).max(axis=1, initial=overload) <= TOLERANCE) & ~grid.buses.is_star[sites]
    return [LinearFlow(buses, 1 - drop[k], lines, flow[k], output, bool(within[k])) for k in each]


def lossless_flow(
    start: np.ndarray, end: np.ndarray, admittance: np.ndarray, boost: np.ndarray, drawn: np.ndarray, held: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The complex voltage drop at each bus, in per unit, and P + jQ from each line's start.

    Each has a column for each column of `drawn`, the MVA at each bus. `boost` is as `DamagedNetwork.boost` gives it.
    See `nodal_solver` for the rest.
    """
    current, driven = drawn.conj(), (admittance * boost)[:, None]
    np.add.at(current, start, driven)
    np.subtract.at(current, end, driven)
    drop = nodal_solver(start, end, admittance, len(drawn), held, dense=len(drawn) <= _MOST_DENSE)(current)
    return drop, (admittance[:, None] * (drop[end] - drop[start]) + driven).conj()


def nodal_solver(
    start: np.ndarray, end: np.ndarray, admittance: np.ndarray, size: int, held: np.ndarray, dense: bool = False
) -> Callable[[np.ndarray], np.ndarray]:
    """A function that solves the nodal equations YV = I for V, given I with a row for each of `size` buses.

    Y is the bus admittance matrix of the lines from `start` to `end`. V is 0 at the reference buses `held`, of which
    each connected piece needs one. Y is factorised once, unless it is `dense`, which suits a single small solve.
    """
    free = np.ones(size, bool)
    free[held] = False
    number, shape = free.cumsum() - 1, (np.count_nonzero(free),) * 2
    rows, columns = np.array([start, end, start, end]).T, np.array([start, end, end, start]).T
    kept = free[rows] & free[columns]
    values, places = (admittance[:, None] * _STAMP)[kept], (number[rows[kept]], number[columns[kept]])
    if dense or not shape[0]:
        np.add.at(matrix := np.zeros(shape, complex), places, values)
        solve = partial(np.linalg.solve, matrix)
    else:
        solve = splu(csc_array((values, places), shape, dtype=complex)).solve

    def voltages(current: np.ndarray) -> np.ndarray:
        found = np.zeros(current.shape, complex)
        found[free] = solve(current[free])
        return found

    return voltages
