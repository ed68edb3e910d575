"""The lossless linear power flow of an island, computed outside any solver."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csc_matrix
from scipy.sparse.linalg import splu

from gridfolio.case.damaged_network import MAX_ANGLE, DamagedNetwork, Plan

TOLERANCE = 2e-6  # relative; a little above that of the MILP solver, whose plans are checked here
_MOST_DENSE = 100  # buses; a sparse matrix takes longer to build than a small dense one to solve


class LinearFlow(NamedTuple):
    buses: np.ndarray
    voltage: np.ndarray  # magnitude in the real part, angle in the imaginary part
    lines: np.ndarray
    flow: np.ndarray  # P + jQ from each line's start
    output: complex
    within_limits: bool


def linear_flow(grid: DamagedNetwork, plan: Plan, unit: int) -> LinearFlow:
    """Solve V_i - V_j = rP + xQ and θ_i - θ_j = xP - rQ on a connected island, with its unit at 1 p.u."""
    return linear_flows(grid, plan, unit, plan.site[[unit]])[0]


def linear_flows(grid: DamagedNetwork, plan: Plan, unit: int, sites: np.ndarray) -> list[LinearFlow]:
    """The same with the unit at each of several buses of its island, from one factorisation."""
    buses, lines = plan.buses(unit), grid.inside(plan, unit)
    start, end, at = (np.searchsorted(buses, bus) for bus in (grid.lines.start[lines], grid.lines.end[lines], sites))
    admittance, demand = 1 / grid.lines.impedance[lines], grid.demand(plan)[buses]
    output, each = demand.sum(), np.arange(len(sites))

    drawn = np.tile(demand[:, None], len(sites))
    drawn[at, each] -= output
    drop = voltage_drops(start, end, admittance, drawn, held=at[:1])
    drop = (drop - drop[at, each]).T
    flow = (admittance * (drop[:, end] - drop[:, start])).conj()

    scale = grid.units.p_max.max()
    overload = max(output.real - grid.units.p_max[unit], abs(output.imag) - grid.units.q_max[unit]) / scale
    excesses = [
        (abs(flow.real) - grid.lines.limit_mw[lines]) / scale,
        (abs(flow.imag) - grid.lines.limit_mvar[lines]) / scale,
        10 * (grid.band.low - 1 + drop.real),
        10 * (1 - drop.real - grid.band.linear_high),
        abs(drop.imag) - MAX_ANGLE,
    ]
    within = np.hstack(excesses).max(axis=1, initial=overload) <= TOLERANCE
    return [LinearFlow(buses, 1 - drop[k], lines, flow[k], output, bool(within[k])) for k in each]


def voltage_drops(
    start: np.ndarray, end: np.ndarray, admittance: np.ndarray, drawn: np.ndarray, held: np.ndarray
) -> np.ndarray:
    """The complex drop at each bus, for the powers `drawn` there. Each piece of network needs one `held` bus."""
    size, free = len(drawn), np.ones(len(drawn), bool)
    free[held] = False
    rows, columns = np.concatenate([start, end, start, end, held]), np.concatenate([start, end, end, start, held])
    values = (
        np.concatenate([admittance, admittance, -admittance, -admittance]) * (free[rows] & free[columns])[: -len(held)]
    )
    values, right = np.append(values, np.ones(len(held))), (drawn.conj().T * free).T
    if size > _MOST_DENSE:
        return splu(csc_matrix((values, (rows, columns)), (size, size))).solve(right)
    matrix = np.zeros((size, size), complex)
    np.add.at(matrix, (rows, columns), values)
    return np.linalg.solve(matrix, right)
