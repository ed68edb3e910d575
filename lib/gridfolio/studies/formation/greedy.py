"""The worth of one island: fill it with loads in order of merit, as far as its limits allow."""

from typing import NamedTuple

import numpy as np

from gridfolio.case.aftermath import Band, Loads
from gridfolio.case.network import Lines
from gridfolio.powerflow.compiled import Factor, ac_violation, factorise, kernel, linear_violation

# How much physics an island must obey: its unit's capacity; the linear flow too; the AC flow as well.
CAPACITY, LINEAR, AC = 0, 1, 2
_ROUNDING = 1e-10  # A violation this small is none.


class Island(NamedTuple):
    size: int
    local: np.ndarray  # for each bus of the island, its number counted from the unit
    inside: np.ndarray  # its lines
    order: np.ndarray  # its loads, best first
    p_max: float
    q_max: float


class Physics(NamedTuple):
    level: int
    linear: Factor
    ac: Factor
    demand: np.ndarray
    inside: np.ndarray
    local: np.ndarray
    lines: Lines
    band: Band


@kernel
def physics_of(island: Island, lines: Lines, band: Band, level: int) -> Physics:
    linear = factorise(island.size, island.inside, island.local, lines, False)
    ac = factorise(island.size, island.inside, island.local, lines, True) if level == AC else linear
    for i in range(island.size):
        linear.voltage[i] = ac.voltage[i] = 1
    return Physics(level, linear, ac, np.zeros(island.size, np.complex128), island.inside, island.local, lines, band)


@kernel
def _excess(island: Island, output: complex) -> float:
    return (max(0.0, output.real - island.p_max) + max(0.0, abs(output.imag) - island.q_max)) / island.p_max


@kernel
def _violation(island: Island, physics: Physics, served: complex, enough: float) -> tuple[float, complex]:
    """How far the island lies outside its limits, and the unit's output. It gives up once past `enough`."""
    level, linear, ac, demand, inside, local, lines, band = physics
    total = _excess(island, served) + linear_violation(linear, demand, inside, local, lines, band)
    if level == AC and total <= enough + _ROUNDING:
        further, served = ac_violation(ac, demand, inside, local, lines, band)
        total += further + _excess(island, served)
    return total if total > _ROUNDING else 0.0, served


@kernel
def _room(island: Island, loads: Loads, j: int, output: complex, held: float) -> float:
    """The largest share of load j that the unit has capacity for, where it already serves the share `held`."""
    room = 1.0
    if loads.p[j] > 0:
        room = min(room, held + (island.p_max - output.real) / loads.p[j])
    if loads.q[j] != 0:
        room = min(room, held + (island.q_max - np.sign(loads.q[j]) * output.imag) / abs(loads.q[j]))
    return 1.0 if room > 1 - 1e-12 else room


@kernel
def _stuck(island: Island, loads: Loads, share: np.ndarray) -> complex:
    """Serve only the least that the stuck-closed loads must take."""
    served = 0j
    for j in island.order:
        share[j] = loads.min_share[j] if loads.stuck[j] else 0.0
        served += share[j] * complex(loads.p[j], loads.q[j])
    return served


@kernel
def worth(island: Island, loads: Loads, share: np.ndarray) -> float:
    total = 0.0
    for j in island.order:
        total += loads.weight[j] * loads.p[j] * share[j]
    return total


@kernel
def fill_capacity(island: Island, loads: Loads, share: np.ndarray) -> float:
    """Set the island's shares with no regard to its network. Returns the violation that is left."""
    served = _stuck(island, loads, share)
    for j in island.order:
        room = _room(island, loads, j, served, share[j])
        if room >= loads.min_share[j] and room > share[j]:
            served += (room - share[j]) * complex(loads.p[j], loads.q[j])
            share[j] = room
    excess = _excess(island, served)
    return excess if excess > _ROUNDING else 0.0


@kernel
def _load_up(island: Island, physics: Physics, loads: Loads, share: np.ndarray) -> complex:
    for i in range(island.size):
        physics.demand[i] = 0
    served = 0j
    for j in island.order:
        power = share[j] * complex(loads.p[j], loads.q[j])
        physics.demand[island.local[loads.bus[j]]] += power
        served += power
    return served


@kernel
def fill_network(island: Island, physics: Physics, loads: Loads, share: np.ndarray) -> float:
    """Cut the shares of `fill_capacity` back to what the network can carry. Returns the violation that is left.

    A load is taken if it makes nothing worse, so load may cure the high voltage of an idle, charged line.
    """
    served = _load_up(island, physics, loads, share)
    if _violation(island, physics, served, 0.0)[0] == 0:
        return 0.0
    _stuck(island, loads, share)
    served = _load_up(island, physics, loads, share)
    violation, output = _violation(island, physics, served, np.inf)
    for j in island.order:
        bus, power, held = island.local[loads.bus[j]], complex(loads.p[j], loads.q[j]), share[j]
        base, least = physics.demand[bus], max(loads.min_share[j], held + 1e-9)
        trial, last, last_over = _room(island, loads, j, output, held), 0.0, 0.0
        for _ in range(12):
            if trial < least:
                break
            physics.demand[bus] = base + (trial - held) * power
            enough = violation if least == 1 else np.inf
            found, new_output = _violation(island, physics, served + (trial - held) * power, enough)
            if found <= violation:
                share[j], violation, output = trial, found, new_output
                served += (trial - held) * power
                break
            # A curtailable load backs off by the secant rule, aiming just inside the limit.
            over = found - violation + 1e-7
            step = 1e-6 if last == 0 else over * (last - trial) / (last_over - over) if last_over > over else trial / 2
            last, last_over, trial = trial, over, max(trial - step, least) if trial > least else -1.0
        physics.demand[bus] = base + (share[j] - held) * power
    return violation
