"""The worth of one island: fill it with loads in order of merit, as far as its limits allow."""

from typing import Any, NamedTuple

import numpy as np

from gridfolio.powerflow.compiled import (
    Elements,
    Factor,
    ac_violation,
    allocating,
    factorise,
    island_of,
    kernel,
    linear_violation,
)

# How much physics an island must obey: its unit's capacity; the linear flow too; the AC flow as well.
CAPACITY, LINEAR, AC = 0, 1, 2
_ROUNDING = 1e-10  # A violation this small is none.
_START: Any = np.int64(0)  # numba would compile a function once more for the literal 0.


# A load of an island, at one of the island's own bus numbers. It takes the share `floor` whatever happens.
CLAIM = np.dtype(
    [("load", "i8"), ("bus", "i8"), ("power", "c16")]
    + [(name, "f8") for name in ("weight", "min_share", "floor", "share")]
)


class Island(NamedTuple):
    size: int
    claims: np.ndarray  # best first
    p_max: float
    q_max: float


class Physics(NamedTuple):
    level: int
    linear: Factor
    ac: Factor
    demand: np.ndarray
    elements: Elements


@kernel
def _excess(island: Island, output: complex) -> float:
    return (max(0.0, output.real - island.p_max) + max(0.0, abs(output.imag) - island.q_max)) / island.p_max


@kernel
def _room(island: Island, claim: Any, output: complex) -> float:
    """The largest share of a load that the unit has capacity for, where `output` includes its floor."""
    room, p, q = 1.0, claim.power.real, claim.power.imag
    if p > 0:
        room = min(room, claim.floor + (island.p_max - output.real) / p)
    if q != 0:
        room = min(room, claim.floor + (island.q_max - (output.imag if q > 0 else -output.imag)) / abs(q))
    return 1.0 if room > 1 - 1e-12 else room


@kernel
def worth(island: Island) -> float:
    total = 0.0
    for claim in island.claims:
        total += claim.weight * claim.power.real * claim.share
    return total


@kernel
def _floors(island: Island) -> complex:
    """Serve only the least that the stuck-closed loads must take."""
    served = 0j
    for claim in island.claims:
        claim.share = claim.floor
        served += claim.floor * claim.power
    return served


@kernel
def _take(island: Island, first: int, last: int, output: complex) -> complex:
    """Raise a run of loads from their floors, as far as the unit's capacity goes. Returns the power added."""
    added = 0j
    for at in range(first, last):
        claim = island.claims[at]
        room = _room(island, claim, output + added)
        if room >= claim.min_share and room > claim.floor:
            claim.share = room
            added += (room - claim.floor) * claim.power
    return added


@kernel
def fill_capacity(island: Island) -> float:
    """Set the island's shares with no regard to its network. Returns the violation that is left."""
    served = _floors(island)
    excess = _excess(island, served + _take(island, _START, len(island.claims), served))
    return excess if excess > _ROUNDING else 0.0


@kernel
def _judge(island: Island, physics: Physics, enough: float) -> tuple[float, complex]:
    """How far the island lies outside its limits, and the unit's output. It gives up once past `enough`."""
    level, linear, ac, demand, elements = physics
    for i in range(island.size):
        demand[i] = 0
    served = 0j
    for claim in island.claims:
        demand[claim.bus] += claim.share * claim.power
        served += claim.share * claim.power
    total = _excess(island, served) + linear_violation(linear, demand, elements)
    if level == AC and total <= enough + _ROUNDING:
        further, served = ac_violation(ac, demand, elements)
        total += further + _excess(island, served)
    return total if total > _ROUNDING else 0.0, served


@kernel
def _prospect(island: Island, first: int, spare: float) -> float:
    """The island's worth if its spare power went to the loads from `first` on, in turn."""
    total = worth(island)
    for at in range(first, len(island.claims)):
        claim = island.claims[at]
        taken = min(spare, (1 - claim.floor) * claim.power.real)
        total, spare = total + claim.weight * taken, spare - taken
    return total


@kernel
def _cut_back(island: Island, physics: Physics, needed: float) -> float:
    """A load is taken if it makes nothing worse, so load may cure the high voltage of an idle, charged line.

    Loads are tried in runs, which lengthen while they fit and halve when they do not.
    """
    if _judge(island, physics, 0.0)[0] == 0:
        return 0.0
    _floors(island)
    violation, output = _judge(island, physics, np.inf)
    count, at = len(island.claims), _START
    run, before, over_before = max(1, count // 4), 0.0, 0.0
    tries = 0  # of the one load at `at`
    while at < count:
        claim, end = island.claims[at], min(count, at + run)
        if tries == 0 and _take(island, at, end, output) == 0:
            at = end
            continue
        divisible = run == 1 and claim.min_share < 1
        found, new_output = _judge(island, physics, np.inf if divisible else violation)
        least, share = max(claim.min_share, claim.floor + 1e-9), claim.share
        if found <= violation:
            violation, output, at, run, tries = found, new_output, end, run + (tries == 0), 0
        elif divisible and share > least and tries < 11:  # Back off by the secant rule, to just inside the limit.
            over = found - violation + 1e-7
            step = over * (before - share) / (over_before - over) if over_before > over else share / 2
            claim.share = max(least, share - (step if tries else 1e-6))
            before, over_before, tries = share, over, tries + 1
        else:
            for undone in range(at, end):
                island.claims[undone].share = island.claims[undone].floor
            if run == 1:
                at, tries = end, 0
                if _prospect(island, at, max(0.0, island.p_max - output.real)) < needed:
                    return np.inf
            run = max(1, run // 2)
    return violation


@allocating
def fill_network(
    island: Island, whole: Elements, buses: np.ndarray, lines: np.ndarray, local: np.ndarray, level: int, needed: float
) -> float:
    """Cut the shares of `fill_capacity` back to what these buses and lines allow. Returns the violation left.

    That is infinite if it gave up, with no prospect of an island worth `needed`.
    """
    elements = island_of(whole, buses, lines, local)
    linear = factorise(elements, np.bool_(False))  # numba would compile each literal apart.
    ac = factorise(elements, np.bool_(True)) if level == AC else linear
    demand = np.zeros(island.size, np.complex128)
    return _cut_back(island, Physics(level, linear, ac, demand, elements), needed)
