"""Linear and AC power flow on one island, compiled for a search that tries millions of them.

An island's buses are numbered from its unit outwards. Eliminating them from the far end leaves a sparse factor,
so a flow costs about as much as a pass over the lines. The AC flow repeats that pass with updated currents.
"""

from typing import Any, NamedTuple

import numpy as np
from numba import njit

from gridfolio.case.damaged_network import MAX_ANGLE, DamagedNetwork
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

# Row `i` of a factor has the entries from its own `first` to that of row `i - 1`. Pivots are inverted, but for row 0.
_ROW = np.dtype([("first", "i8"), ("pivot", "c16"), ("current", "c16"), ("voltage", "c16")])
# The matrix's entry in this row and the other's column, and its mirror image, each over this row's pivot.
_ENTRY = np.dtype([("other", "i8"), ("ratio", "c16"), ("mirrored", "c16")])


class Elements(NamedTuple):
    """The buses and the lines of a network, or of one island, as records."""

    buses: np.ndarray
    branches: np.ndarray


class Factor(NamedTuple):
    """An eliminated admittance matrix, with the last solution in its rows."""

    rows: np.ndarray
    entries: np.ndarray


def elements_of(net: DamagedNetwork) -> Elements:
    """A damaged network as the kernels read it. A field whose name begins with `per` is an inverse."""
    lines, buses = net.lines, net.buses._asdict() | {"ceiling": net.ceiling}
    branches = {
        "near": lines.start,
        "far": lines.end,
        "series": lines.impedance.conj() * (1 / (lines.impedance.real**2 + lines.impedance.imag**2)),
        "half_shunt": lines.shunt / 2,
        "per_ratio": 1 / lines.ratio,
        "boost": net.boost(),
        "per_mw": 1 / lines.limit_mw,
        "per_mvar": 1 / lines.limit_mvar,
        "per_near_mva": 1 / lines.limit_mva,
        "per_far_mva": 1 / lines.limit_end_mva,
        "by_current": lines.by_current,
        "boxed": lines.boxed,
    }
    table_of: Any = np.rec.fromarrays  # Its stubs do not allow names with no formats, though it does.
    tables = (table_of([*each.values()], names=",".join(each), aligned=True) for each in (buses, branches))
    return Elements(*(table.view(np.ndarray) for table in tables))


@allocating
def island_of(whole: Elements, buses: np.ndarray, lines: np.ndarray, local: np.ndarray) -> Elements:
    """Some buses and lines, where `local` gives each bus its number in the island."""
    part = Elements(np.empty(len(buses), whole.buses.dtype), np.empty(len(lines), whole.branches.dtype))
    for at in range(len(buses)):
        part.buses[at] = whole.buses[buses[at]]
    for at in range(len(lines)):
        part.branches[at] = whole.branches[lines[at]]
        branch = part.branches[at]
        branch.near, branch.far = local[branch.near], local[branch.far]
    return part


@kernel
def _square(z: complex) -> float:
    return z.real * z.real + z.imag * z.imag


@kernel
def _inverse(z: complex) -> complex:
    return z.conjugate() * (1 / (_square(z) + 1e-300))


@allocating
def factorise(island: Elements, ac: bool) -> Factor:
    """Eliminate the island's admittance matrix: the whole of it for the AC flow, else its series part."""
    size, width = len(island.buses), 1
    for branch in island.branches:
        width = max(width, 1 + abs(branch.near - branch.far))
    # Elimination fills nothing outside the band, so row i keeps its column j at `matrix[i * width + i - j]`. The entry
    # in row j and column i is at the same place in `mirror`; it differs only where a transformer shifts the phase.
    matrix, mirror = np.zeros(size * width, np.complex128), np.zeros(size * width, np.complex128)
    for i in range(size if ac else 0):
        matrix[i * width] = island.buses[i].shunt
    for branch in island.branches:
        i, j, per_ratio = branch.near, branch.far, branch.per_ratio if ac else 1 + 0j
        own = branch.series + branch.half_shunt if ac else branch.series
        matrix[i * width] += own * _square(per_ratio)
        matrix[j * width] += own
        turn, place = per_ratio if j > i else per_ratio.conjugate(), max(i, j) * width + abs(i - j)
        matrix[place] -= branch.series * turn
        mirror[place] -= branch.series * turn.conjugate()

    rows, entries, count = np.empty(size, _ROW), np.empty(size * width, _ENTRY), 0
    for i in range(size - 1, -1, -1):
        row = rows[i]
        row.first, row.pivot, row.voltage = count, _inverse(matrix[i * width]) if i else matrix[0], 1
        for j in range(max(0, i - width + 1), i):
            link, back, entry = matrix[i * width + i - j], mirror[i * width + i - j], entries[count]
            if link != 0 or back != 0:
                entry.other, entry.ratio, entry.mirrored = j, link * row.pivot, back * row.pivot
                count += 1
                for earlier in range(row.first, count):
                    place = j * width + j - entries[earlier].other
                    matrix[place] -= back * entries[earlier].ratio
                    mirror[place] -= link * entries[earlier].mirrored
    return Factor(rows, entries)


@kernel
def _sweep(factor: Factor) -> float:
    """From the currents drawn to the voltages, in place. Returns the largest squared change of voltage."""
    rows, entries = factor
    for i in range(len(rows) - 1, 0, -1):
        for at in range(rows[i].first, rows[i - 1].first):
            rows[entries[at].other].current -= entries[at].mirrored * rows[i].current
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
def linear_violation(factor: Factor, demand: np.ndarray, island: Elements) -> float:
    """How far the linear flow lies outside the voltage and line limits; 0 if it lies within them."""
    rows = factor.rows
    for i in range(len(rows)):
        rows[i].current = demand[i].conjugate()
    for branch in island.branches:
        if branch.boost != 0:
            rows[branch.near].current += branch.series * branch.boost
            rows[branch.far].current -= branch.series * branch.boost
    _sweep(factor)
    total = 1.0 if island.buses[0].is_star else 0.0
    for i in range(len(rows)):
        v, bus = rows[i].voltage, island.buses[i]
        total += _VOLTAGE_SCALE * max(0.0, bus.low - v.real - 1e-9, v.real - bus.ceiling - 1e-9)
        total += _over(v.imag, 1 / MAX_ANGLE)
    for branch in island.branches:
        flow = (rows[branch.near].voltage - rows[branch.far].voltage + branch.boost) * branch.series
        total += _over(flow.real, branch.per_mw) + _over(flow.imag, branch.per_mvar)
    return total


@kernel
def _overload(branch: Any, voltage: complex, amps: complex, per_mva: float) -> float:
    """How far one end of a line, with this voltage and current, is over its limits."""
    power = voltage * amps.conjugate()
    total = 0.0 if branch.boxed else _over(power.real, branch.per_mw) + _over(power.imag, branch.per_mvar)
    return total + _over(np.sqrt(_square(amps if branch.by_current else power)), per_mva)


@kernel
def _at_voltage(demand: complex, bus: Any, voltage: complex) -> complex:
    """What a demand at 1 p.u. comes to at this voltage."""
    if bus.constant_current == 0 and bus.constant_impedance == 0:
        return demand
    more = bus.constant_current * (np.sqrt(_square(voltage)) - 1) + bus.constant_impedance * (_square(voltage) - 1)
    return demand + complex(demand.real * more.real, demand.imag * more.imag)


@kernel
def ac_violation(factor: Factor, demand: np.ndarray, island: Elements) -> tuple[float, complex]:
    """The same for the AC flow, and the unit's output. It starts from the voltages in `factor`."""
    rows = factor.rows
    for _ in range(40):
        for i in range(len(rows)):
            v = rows[i].voltage
            rows[i].current = (_at_voltage(demand[i], island.buses[i], v) * _inverse(v)).conjugate()
        change = _sweep(factor)
        if change < 1e-15:
            break
    output = (rows[0].pivot + rows[0].current).conjugate()
    if change >= 1e-15 or not _square(output) < np.inf:
        for i in range(len(rows)):
            rows[i].voltage = 1
        return DIVERGED, 0j

    total = 0.0
    for i in range(len(rows)):
        magnitude, bus = np.sqrt(_square(rows[i].voltage)), island.buses[i]
        total += _VOLTAGE_SCALE * max(0.0, bus.low - magnitude, magnitude - bus.high)
    for branch in island.branches:
        near, far = rows[branch.near].voltage, rows[branch.far].voltage
        inner = near * branch.per_ratio
        series = (inner - far) * branch.series
        sent = (inner * branch.half_shunt + series) * branch.per_ratio.conjugate()
        total += _overload(branch, near, sent, branch.per_near_mva)
        total += _overload(branch, far, far * branch.half_shunt - series, branch.per_far_mva)
    return total, output
