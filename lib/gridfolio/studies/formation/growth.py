"""Islands grown from given sites in one pass over the network, and a search for the sites that grow the best.

The unit with the most capacity to spare takes the next bus. That needs no solver and ignores the network's limits, so
it is a start for annealing, which on its own would take minutes to spread over thousands of buses.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gridfolio.algorithms.outcome import Limits
from gridfolio.case.damaged_network import NONE, DamagedNetwork, Plan
from gridfolio.powerflow.caching import cached_njit
from gridfolio.powerflow.compiled import allocating, kernel
from gridfolio.studies.formation.bounds import pooled_bound

_SEEN = NONE - 1


class Terrain(NamedTuple):
    """A damaged network, with buses that stuck-closed lines tie together as one, and its loads, heaviest first."""

    first: np.ndarray  # bus `i` has the neighbours in `first[i]:first[i + 1]`
    neighbour: np.ndarray
    group: np.ndarray
    piece: np.ndarray
    load: np.ndarray  # its number among the case's loads
    bus: np.ndarray
    power: np.ndarray
    weight: np.ndarray
    min_share: np.ndarray
    stuck: np.ndarray
    rating: np.ndarray  # Pmax + jQmax


def terrain(net: DamagedNetwork) -> Terrain:
    start, end, loads = net.group[net.lines.start], net.group[net.lines.end], net.loads
    here, there = np.r_[start, end], np.r_[end, start]
    order = np.argsort(here, kind="stable")
    ranked = np.argsort(-loads.weight, kind="stable")
    ranked = ranked[~loads.barred[ranked]]
    return Terrain(
        np.searchsorted(here[order], np.arange(net.n_buses + 1)),
        there[order],
        net.group,
        net.piece,
        ranked,
        net.group[loads.bus[ranked]],
        (loads.p + 1j * loads.q)[ranked],
        loads.weight[ranked],
        loads.min_share[ranked],
        loads.stuck[ranked],
        net.units.p_max + 1j * net.units.q_max,
    )


@allocating
def _appraise(land: Terrain, site: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For each bus: the MW that pooled units would serve, the gain over the marginal load, and the least it draws."""
    size = len(land.group)
    spare, largest, margin = np.zeros(size), np.zeros(size), np.zeros(size)
    for k in range(len(site)):
        piece = land.piece[site[k]]
        spare[piece] += land.rating[k].real
        largest[piece] = max(largest[piece], land.rating[k].real)
    for j in range(len(land.bus)):
        piece = land.piece[land.bus[j]]
        if spare[piece] > 0 and land.min_share[j] * land.power[j].real <= largest[piece]:
            spare[piece] -= land.power[j].real
            margin[piece] = land.weight[j] if spare[piece] <= 0 else 0.0
    wanted, gain, least = np.zeros(size), np.zeros(size), np.zeros(size, np.complex128)
    for j in range(len(land.bus)):
        bus, p = land.bus[j], land.power[j].real
        surplus, floor = land.weight[j] - margin[land.piece[bus]], land.min_share[j] * land.stuck[j]
        share = 1.0 if surplus >= 0 and land.min_share[j] * p <= largest[land.piece[bus]] else floor
        wanted[bus] += share * p
        gain[bus] += share * p * surplus
        least[bus] += floor * land.power[j]
    return wanted, gain, least


@kernel
def _gain_beyond(land: Terrain, island: np.ndarray, gain: np.ndarray, gate: int, seen: np.ndarray) -> float:
    """What a bus that costs more than it gains is worth, with the free buses behind it. `seen` is work space."""
    seen[0], island[gate], size, at, total = gate, _SEEN, 1, 0, 0.0
    while at < size:
        total += gain[seen[at]]
        for link in range(land.first[seen[at]], land.first[seen[at] + 1]):
            other = land.neighbour[link]
            if island[other] == NONE and gain[other] >= 0:
                seen[size], island[other] = other, _SEEN
                size += 1
        at += 1
    for at in range(size):
        island[seen[at]] = NONE
    return total


@allocating
def _spread(land: Terrain, site: np.ndarray) -> np.ndarray:
    """The island of each bus. A stuck-closed load of little weight makes its bus a gate, which waits until last."""
    wanted, gain, least = _appraise(land, site)
    count, most = len(site), len(land.neighbour) + len(site)
    island, drawn, claimed = np.empty(len(gain), np.int64), np.zeros(count, np.complex128), np.zeros(count)
    for bus in range(len(gain)):
        island[bus] = NONE
    seen = np.empty(len(gain), np.int64)
    queue, head, tail = np.empty((count, most), np.int64), np.zeros(count, np.int64), np.zeros(count, np.int64)
    gates, n_gates, tried, placed = np.empty((most, 2), np.int64), 0, 0, 0
    while True:
        k = NONE
        for unit in range(count):
            if head[unit] < tail[unit] and (k == NONE or claimed[unit] < claimed[k]):
                k = unit
        if placed < count:
            k, bus = placed, land.group[site[placed]]
            placed += 1
        elif k != NONE:
            bus = queue[k, head[k]]
            head[k] += 1
            if island[bus] == NONE and gain[bus] < 0:
                gates[n_gates, 0], gates[n_gates, 1] = bus, k
                n_gates += 1
                continue
        elif tried < n_gates:
            bus, k = gates[tried, 0], gates[tried, 1]
            tried += 1
            if island[bus] != NONE or _gain_beyond(land, island, gain, bus, seen) <= 0:
                continue
        else:
            return island
        total = drawn[k] + least[bus]
        if island[bus] == NONE and total.real <= land.rating[k].real and abs(total.imag) <= land.rating[k].imag:
            island[bus], drawn[k] = k, total
            claimed[k] += wanted[bus] / land.rating[k].real
            for link in range(land.first[bus], land.first[bus + 1]):
                queue[k, tail[k]] = land.neighbour[link]
                tail[k] += 1


@cached_njit(nogil=True, error_model="numpy", no_cfunc_wrapper=True)
def _grow(land: Terrain, site: np.ndarray) -> tuple[float, np.ndarray, np.ndarray]:
    """The weighted load, each bus's island, and each load's share: stuck-closed loads first, then by weight."""
    island, share, served = _spread(land, site), np.zeros(len(land.bus)), np.zeros(len(site), np.complex128)
    for j in range(len(share)):
        if land.stuck[j] and island[land.bus[j]] != NONE:
            share[j] = land.min_share[j]
            served[island[land.bus[j]]] += share[j] * land.power[j]
    value = 0.0
    for j in range(len(share)):
        k, power, room = island[land.bus[j]], land.power[j], 1.0
        if k == NONE:
            continue
        if power.real > 0:
            room = min(room, share[j] + (land.rating[k].real - served[k].real) / power.real)
        if power.imag != 0:
            room = min(room, share[j] + (land.rating[k].imag - np.sign(power.imag) * served[k].imag) / abs(power.imag))
        if room >= land.min_share[j] and room > share[j]:
            served[k] += (room - share[j]) * power
            share[j] = room
        value += land.weight[j] * power.real * share[j]
    return value, island, share


def grown(net: DamagedNetwork, site: np.ndarray) -> Plan:
    """The plan that grows from a site for every unit. A unit that cannot hold its own bus is off."""
    land, share = terrain(net), np.zeros(len(net.loads.bus))
    _, island, share[land.load] = _grow(land, site)
    island = island[net.group]
    return Plan(island, np.where(island[site] == np.arange(net.n_units), site, NONE), share)


def search_sites(
    networks: Sequence[DamagedNetwork],
    probability: Sequence[float],
    rng: np.random.Generator,
    limits: Limits,
    trials: int,
) -> np.ndarray:
    """Anneal the mobile units' sites on the expected worth of the islands that grow from them."""
    lands, home, size = [terrain(net) for net in networks], networks[0].units.home, networks[0].n_buses
    mobile = np.flatnonzero(home == NONE)
    site = best = np.where(home == NONE, rng.integers(size, size=len(home)), home)
    value = record = -np.inf
    ceilings = [chance * pooled_bound(net) for net, chance in zip(networks, probability, strict=True)]
    known: dict[bytes, tuple[int, float]] = {}

    def appraised(trial: np.ndarray, needed: float) -> float:
        """The sites' worth, or a bound on it below `needed`. A trial that comes again resumes where it stopped."""
        done, most = known.get(trial.tobytes(), (0, sum(ceilings)))
        while done < len(lands) and most >= needed:
            most += probability[done] * _grow(lands[done], trial)[0] - ceilings[done]
            done += 1
        known[trial.tobytes()] = done, most
        return most

    for heat in np.geomspace(0.01, 1e-4, trials if len(mobile) else 0):
        trial, k, dice = site.copy(), mobile[rng.integers(len(mobile))], rng.random()
        if dice < 0.45:
            trial[k] = rng.integers(size)
        elif dice < 0.6:
            other = mobile[rng.integers(len(mobile))]
            trial[k], trial[other] = site[other], site[k]
        else:
            graph = networks[int(rng.integers(len(networks)))].graph
            for _ in range(rng.integers(1, 4)):
                near = [*graph[trial[k]]] or [trial[k]]
                trial[k] = near[rng.integers(len(near))]
        needed = value * (1 - heat * rng.exponential()) if value > 0 else -np.inf
        if (worth := appraised(trial, needed)) >= needed:
            site, value = trial, worth
            if worth > record * (1 + 1e-12):
                best, record = trial, worth
        if not limits.remaining:
            break
    return best
