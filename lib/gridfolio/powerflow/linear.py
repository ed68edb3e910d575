"""The lossless linear power flow of an island, computed outside any solver."""

from typing import NamedTuple

import numpy as np

from gridfolio.case.aftermath import MAX_ANGLE, Aftermath, Plan

TOLERANCE = 2e-6  # relative; a little above that of the MILP solver, whose plans are checked here


class LinearFlow(NamedTuple):
    buses: np.ndarray
    voltage: np.ndarray  # magnitude in the real part, angle in the imaginary part
    lines: np.ndarray
    flow: np.ndarray  # P + jQ from each line's start
    output: complex
    within_limits: bool


def linear_flow(grid: Aftermath, plan: Plan, unit: int) -> LinearFlow:
    """Solve V_i - V_j = rP + xQ and θ_i - θ_j = xP - rQ on a connected island, with its unit at 1 p.u."""
    buses, lines = plan.buses(unit), grid.inside(plan, unit)
    incidence = (grid.lines.start[lines, None] == buses).astype(float) - (grid.lines.end[lines, None] == buses)
    admittance = 1 / grid.lines.impedance[lines]
    demand = grid.demand(plan)[buses]
    rest = buses != plan.site[unit]

    drop = np.zeros(len(buses), complex)
    drop[rest] = np.linalg.solve((incidence.T * admittance)[rest] @ incidence[:, rest], demand[rest].conj())
    flow = (-admittance * (incidence @ drop)).conj()
    output = demand.sum()

    scale = grid.units.p_max.max()
    excesses = [
        [(output.real - grid.units.p_max[unit]) / scale, (abs(output.imag) - grid.units.q_max[unit]) / scale],
        (abs(flow.real) - grid.lines.limit_mw[lines]) / scale,
        (abs(flow.imag) - grid.lines.limit_mvar[lines]) / scale,
        10 * (grid.band.low - 1 + drop.real),
        10 * (1 - drop.real - grid.band.linear_high),
        abs(drop.imag) - MAX_ANGLE,
    ]
    return LinearFlow(buses, 1 - drop, lines, flow, output, bool(np.concatenate(excesses).max() <= TOLERANCE))
