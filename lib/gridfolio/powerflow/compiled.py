"""Linear and AC power flow on one island, compiled for a search that tries millions of them.

An island's buses are numbered from its unit outwards. Eliminating them from the far end leaves a sparse factor,
so a flow costs about as much as a pass over the lines. The AC flow repeats that pass with updated currents.
"""

from typing import NamedTuple

import numpy as np
from numba import njit

from gridfolio.case.aftermath import MAX_ANGLE, Band
from gridfolio.case.network import Lines

kernel = njit(nogil=True, error_model="numpy", no_cpython_wrapper=True, no_cfunc_wrapper=True)

DIVERGED = 10.0  # the violation of an island whose AC flow does not converge
_VOLTAGE_SCALE = 20.0  # 0.05 p.u. outside the band counts as much as twice a rating


class Factor(NamedTuple):
    """An eliminated admittance matrix: row `i` refers to `other[first[i]:first[i - 1]]`."""

    first: np.ndarray
    other: np.ndarray
    ratio: np.ndarray
    pivot: np.ndarray  # inverted, except at the unit's bus
    current: np.ndarray  # work space
    voltage: np.ndarray  # the last solution


@kernel
def factorise(size: int, inside: np.ndarray, local: np.ndarray, lines: Lines, ac: bool) -> Factor:
    width = 1  # Elimination fills nothing outside the band, so row i keeps its column j at `matrix[i, i - j]`.
    for line in inside:
        width = max(width, 1 + abs(local[lines.start[line]] - local[lines.end[line]]))
    matrix = np.zeros((size, width), np.complex128)
    for line in inside:
        i, j = local[lines.start[line]], local[lines.end[line]]
        series, tap = 1 / lines.impedance[line], lines.tap[line] if ac else 1.0
        own = series + lines.shunt[line] / 2 if ac else series
        matrix[i, 0] += own / (tap * tap)
        matrix[j, 0] += own
        matrix[max(i, j), abs(i - j)] -= series / tap

    first, other = np.empty(size, np.int64), np.empty(size * width, np.int64)
    ratio, pivot = np.empty(size * width, np.complex128), np.empty(size, np.complex128)
    count = 0
    for i in range(size - 1, 0, -1):
        first[i], pivot[i] = count, 1 / (matrix[i, 0] + 1e-300)
        for j in range(max(0, i - width + 1), i):
            if matrix[i, i - j] != 0:
                other[count], ratio[count] = j, matrix[i, i - j] * pivot[i]
                count += 1
                for earlier in range(first[i], count):
                    matrix[j, j - other[earlier]] -= matrix[i, i - j] * ratio[earlier]
    first[0], pivot[0] = count, matrix[0, 0]
    return Factor(first, other, ratio, pivot, np.empty(size, np.complex128), np.empty(size, np.complex128))


@kernel
def _sweep(factor: Factor) -> float:
    """From the currents drawn to the voltages, in place. Returns the largest squared change of voltage."""
    first, other, ratio, pivot, current, voltage = factor
    for i in range(len(voltage) - 1, 0, -1):
        for at in range(first[i], first[i - 1]):
            current[other[at]] -= ratio[at] * current[i]
    voltage[0], change = 1, 0.0
    for i in range(1, len(voltage)):
        new = -current[i] * pivot[i]
        for at in range(first[i], first[i - 1]):
            new -= ratio[at] * voltage[other[at]]
        step = new - voltage[i]
        voltage[i], change = new, max(change, step.real**2 + step.imag**2)
    return change


@kernel
def _over(amount: float, limit: float) -> float:
    return max(0.0, abs(amount) / limit - 1)


@kernel
def linear_violation(
    factor: Factor, demand: np.ndarray, inside: np.ndarray, local: np.ndarray, lines: Lines, band: Band
) -> float:
    """How far the linear flow lies outside the voltage and line limits; 0 if it lies within them."""
    current, voltage = factor.current, factor.voltage
    for i in range(len(demand)):
        current[i] = demand[i].conjugate()
    _sweep(factor)
    total = 0.0
    for v in voltage:
        total += _VOLTAGE_SCALE * max(0.0, band.low - v.real - 1e-9, v.real - band.linear_high - 1e-9)
        total += _over(v.imag, MAX_ANGLE)
    for line in inside:
        flow = (voltage[local[lines.start[line]]] - voltage[local[lines.end[line]]]) / lines.impedance[line]
        total += _over(flow.real, lines.limit_mw[line]) + _over(flow.imag, lines.limit_mvar[line])
    return total


@kernel
def ac_violation(
    factor: Factor, demand: np.ndarray, inside: np.ndarray, local: np.ndarray, lines: Lines, band: Band
) -> tuple[float, complex]:
    """The same for the AC flow, and the unit's output. It starts from the voltages in `factor`."""
    current, voltage = factor.current, factor.voltage
    for _ in range(40):
        for i in range(len(demand)):
            current[i] = demand[i].conjugate() * voltage[i] * (1 / (voltage[i].real ** 2 + voltage[i].imag ** 2))
        change = _sweep(factor)
        if change < 1e-15:
            break
    output = (factor.pivot[0] + current[0]).conjugate()
    if change >= 1e-15 or not abs(output) < np.inf:
        for i in range(len(demand)):
            voltage[i] = 1
        return DIVERGED, 0j

    total = 0.0
    for v in voltage:
        magnitude = np.sqrt(v.real**2 + v.imag**2)
        total += _VOLTAGE_SCALE * max(0.0, band.low - magnitude, magnitude - band.high)
    for line in inside:
        tap = lines.tap[line]
        near, far = voltage[local[lines.start[line]]] * (1 / tap), voltage[local[lines.end[line]]]
        series, half = (near - far) / lines.impedance[line], lines.shunt[line] * 0.5
        for v, amps, turns in ((near, near * half + series, tap), (far, far * half - series, 1.0)):
            power = v * amps.conjugate()
            total += _over(power.real, lines.limit_mw[line]) + _over(power.imag, lines.limit_mvar[line])
            total += _over(np.sqrt(amps.real**2 + amps.imag**2) / turns, lines.limit_mva[line])
    return total, output
