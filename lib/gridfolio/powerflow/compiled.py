"""Linear and AC power flow on one island, compiled for a search that tries millions of them.

An island's buses are numbered from its unit outwards. Eliminating them from the far end leaves a sparse factor,
so a flow costs about as much as a pass over the lines. The AC flow repeats that pass with updated currents.
"""

from typing import Any, NamedTuple

import numpy as np
from numba import njit

from gridfolio.case.damaged_network import MAX_ANGLE, Band
from gridfolio.case.network import Lines
from gridfolio.powerflow.caching import cached_njit

# These options are undocumented, so numba has an upper pin, and tests/powerflow/test_compiled.py holds it to them.
_OPTIONS = {"nogil": True, "error_model": "numpy", "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
# Counting references to arrays costs more than the arithmetic here. A `kernel` counts none, so it may only borrow
# arrays. One that makes them, or is handed new ones by a call, is `allocating`.
kernel = njit(_nrt=False, **_OPTIONS)
allocating = njit(_nrt=True, **_OPTIONS)
entry_kernel = cached_njit(_nrt=False, nogil=True, no_cfunc_wrapper=True)  # one that Python may call

DIVERGED = 10.0  # the violation of an island whose AC flow does not converge
_VOLTAGE_SCALE = 20.0  # 0.05 p.u. outside the band counts as much as twice a rating

# A line between two of an island's own bus numbers. The last four fields are inverted.
_BRANCH = np.dtype(
    [("near", "i8"), ("far", "i8"), ("series", "c16"), ("half_shunt", "c16")]
    + [(name, "f8") for name in ("per_tap", "per_mw", "per_mvar", "per_mva")]
)
# Row `i` of a factor has the entries from its own `first` to that of row `i - 1`. Pivots are inverted, but for row 0.
_ROW = np.dtype([("first", "i8"), ("pivot", "c16"), ("current", "c16"), ("voltage", "c16")])
_ENTRY = np.dtype([("other", "i8"), ("ratio", "c16")])


class Factor(NamedTuple):
    """An eliminated admittance matrix, with the last solution in its rows."""

    rows: np.ndarray
    entries: np.ndarray


@allocating
def branches_of(inside: np.ndarray, local: np.ndarray, lines: Lines) -> np.ndarray:
    branches = np.empty(len(inside), _BRANCH)
    for at in range(len(inside)):
        line, branch = inside[at], branches[at]
        branch.near, branch.far = local[lines.start[line]], local[lines.end[line]]
        branch.series, branch.half_shunt = _inverse(lines.impedance[line]), 0.5 * lines.shunt[line]
        branch.per_tap, branch.per_mw = 1 / lines.tap[line], 1 / lines.limit_mw[line]
        branch.per_mvar, branch.per_mva = 1 / lines.limit_mvar[line], 1 / lines.limit_mva[line]
    return branches


@kernel
def _square(z: complex) -> float:
    return z.real * z.real + z.imag * z.imag


@kernel
def _inverse(z: complex) -> complex:
    return z.conjugate() * (1 / (_square(z) + 1e-300))


@allocating
def factorise(size: int, branches: np.ndarray, ac: bool) -> Factor:
    width = 1  # Elimination fills nothing outside the band, so row i keeps its column j at `matrix[i * width + i - j]`.
    for branch in branches:
        width = max(width, 1 + abs(branch.near - branch.far))
    matrix = np.zeros(size * width, np.complex128)
    for branch in branches:
        i, j, per_tap = branch.near, branch.far, branch.per_tap if ac else 1.0
        own = branch.series + branch.half_shunt if ac else branch.series
        matrix[i * width] += own * (per_tap * per_tap)
        matrix[j * width] += own
        matrix[max(i, j) * width + abs(i - j)] -= branch.series * per_tap

    rows, entries, count = np.empty(size, _ROW), np.empty(size * width, _ENTRY), 0
    for i in range(size - 1, -1, -1):
        row = rows[i]
        row.first, row.pivot, row.voltage = count, _inverse(matrix[i * width]) if i else matrix[0], 1
        for j in range(max(0, i - width + 1), i):
            link = matrix[i * width + i - j]
            if link != 0:
                entries[count].other, entries[count].ratio = j, link * row.pivot
                count += 1
                for earlier in range(row.first, count):
                    matrix[j * width + j - entries[earlier].other] -= link * entries[earlier].ratio
    return Factor(rows, entries)


@kernel
def _sweep(factor: Factor) -> float:
    """From the currents drawn to the voltages, in place. Returns the largest squared change of voltage."""
    rows, entries = factor
    for i in range(len(rows) - 1, 0, -1):
        for at in range(rows[i].first, rows[i - 1].first):
            rows[entries[at].other].current -= entries[at].ratio * rows[i].current
    change = 0.0
    for i in range(1, len(rows)):
        new = -rows[i].current * rows[i].pivot
        for at in range(rows[i].first, rows[i - 1].first):
            new -= entries[at].ratio * rows[entries[at].other].voltage
        rows[i].voltage, change = new, max(change, _square(new - rows[i].voltage))
    return change


@kernel
def _over(amount: float, per_limit: float) -> float:
    return max(0.0, abs(amount) * per_limit - 1)


@kernel
def linear_violation(factor: Factor, demand: np.ndarray, branches: np.ndarray, band: Band) -> float:
    """How far the linear flow lies outside the voltage and line limits; 0 if it lies within them."""
    rows = factor.rows
    for i in range(len(rows)):
        rows[i].current = demand[i].conjugate()
    _sweep(factor)
    total = 0.0
    for row in rows:
        v = row.voltage
        total += _VOLTAGE_SCALE * max(0.0, band.low - v.real - 1e-9, v.real - band.linear_high - 1e-9)
        total += _over(v.imag, 1 / MAX_ANGLE)
    for branch in branches:
        flow = (rows[branch.near].voltage - rows[branch.far].voltage) * branch.series
        total += _over(flow.real, branch.per_mw) + _over(flow.imag, branch.per_mvar)
    return total


@kernel
def _overload(branch: Any, voltage: complex, amps: complex, per_tap: float) -> float:
    power = voltage * amps.conjugate()
    total = _over(power.real, branch.per_mw) + _over(power.imag, branch.per_mvar)
    return total + _over(np.sqrt(_square(amps)) * per_tap, branch.per_mva)


@kernel
def ac_violation(factor: Factor, demand: np.ndarray, branches: np.ndarray, band: Band) -> tuple[float, complex]:
    """The same for the AC flow, and the unit's output. It starts from the voltages in `factor`."""
    rows = factor.rows
    for _ in range(40):
        for i in range(len(rows)):
            rows[i].current = (demand[i] * _inverse(rows[i].voltage)).conjugate()
        change = _sweep(factor)
        if change < 1e-15:
            break
    output = (rows[0].pivot + rows[0].current).conjugate()
    if change >= 1e-15 or not _square(output) < np.inf:
        for i in range(len(rows)):
            rows[i].voltage = 1
        return DIVERGED, 0j

    total = 0.0
    for row in rows:
        magnitude = np.sqrt(_square(row.voltage))
        total += _VOLTAGE_SCALE * max(0.0, band.low - magnitude, magnitude - band.high)
    for branch in branches:
        near, far = rows[branch.near].voltage * branch.per_tap, rows[branch.far].voltage
        series = (near - far) * branch.series
        total += _overload(branch, near, near * branch.half_shunt + series, branch.per_tap)
        total += _overload(branch, far, far * branch.half_shunt - series, 1.0)
    return total, output
