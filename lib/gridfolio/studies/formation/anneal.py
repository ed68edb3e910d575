"""Simulated annealing over islands and sites. It finds good plans; it proves nothing."""

import inspect
import zlib
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numba import njit

from gridfolio.algorithms.outcome import Limits
from gridfolio.case import damaged_network
from gridfolio.case.damaged_network import NONE, DamagedNetwork, Loads, Plan, Units
from gridfolio.powerflow import compiled
from gridfolio.powerflow.compiled import Elements, elements_of, entry_kernel, kernel
from gridfolio.studies.formation import greedy, moves
from gridfolio.studies.formation.greedy import CAPACITY, CLAIM, Island, fill_capacity, fill_network, worth
from gridfolio.studies.formation.moves import Links, State, copy_state, propose
from gridfolio.studies.formation.plans import LARGE

_SLICE = 20_000  # moves with one seed, after which the search may stop at a plan that is good enough
_LOOKS = 10  # at the clock in a slice whose moves solve power flows; Ctrl-C is heard then too
_GO_ON = -1  # in place of a seed
_COOLING = 100.0


class Scratch(NamedTuple):
    """Room to trace one island in."""

    local: np.ndarray  # for each bus, its number counted from the unit
    queue: np.ndarray
    inside: np.ndarray
    order: np.ndarray
    merits: np.ndarray
    claims: np.ndarray
    touched: np.ndarray  # for each unit, whether the move changed its island


class Search(NamedTuple):
    scratch: Scratch
    ranked: np.ndarray  # the loads that may be served, heaviest first
    burden: np.ndarray  # for each load, its q/p
    compulsory: np.ndarray  # the buses of compulsory loads
    links: Links
    elements: Elements
    loads: Loads
    units: Units
    level: int
    stake: float  # what one island is worth, roughly; it sizes temperatures and penalties


@kernel
def _rank(order: np.ndarray, merits: np.ndarray) -> None:
    """Shell's sort in place, by falling merit and then by number. It needs no memory, unlike numpy's stable sort."""
    for stride in (301, 132, 57, 23, 10, 4, 1):
        for end in range(stride, len(order)):
            j, at = order[end], end
            while at >= stride:
                ahead = order[at - stride]
                if merits[ahead] > merits[j] or (merits[ahead] == merits[j] and ahead < j):
                    break
                order[at] = ahead
                at -= stride
            order[at] = j


@kernel
def _trace(search: Search, state: State, k: int) -> tuple[int, int]:
    """Walk a unit's island outwards from its site, let what has come adrift go dark, and count its buses and lines."""
    links, size, n_lines = search.links, 0, 0
    local, queue, inside = search.scratch.local, search.scratch.queue, search.scratch.inside
    for bus in range(len(local)):
        local[bus] = NONE
    if state.site[k] != NONE:
        queue[0], local[state.site[k]], size = state.site[k], 0, 1
    at = 0
    while at < size:
        for link in range(links.first[queue[at]], links.first[queue[at] + 1]):
            other = links.neighbour[link]
            if state.island[other] == k and local[other] == NONE:
                queue[size], local[other] = other, size
                size += 1
            if local[other] > at:
                inside[n_lines] = links.line[link]
                n_lines += 1
        at += 1
    for bus in range(len(local)):
        adrift = (state.island[bus] == k) & (local[bus] == NONE)
        state.island[bus] = NONE if adrift else state.island[bus]
    return size, n_lines


@kernel
def _line_up(search: Search, state: State, k: int) -> int:
    """Write the claims of the island just traced, best first, and count them."""
    loads, scratch, count = search.loads, search.scratch, 0
    for j in search.ranked:
        scratch.order[count] = j
        count += scratch.local[loads.bus[j]] != NONE
    order = scratch.order[:count]
    for j in order:
        scratch.merits[j] = 20 * state.favour[j] + loads.weight[j] - state.thrift[k] * search.burden[j]
    _rank(order, scratch.merits)
    for at in range(count):
        claim, j = scratch.claims[at], order[at]
        claim.load, claim.bus, claim.power = j, scratch.local[loads.bus[j]], complex(loads.p[j], loads.q[j])
        claim.weight, claim.min_share = loads.weight[j], loads.min_share[j]
        claim.floor = loads.min_share[j] * loads.stuck[j]
    return count


@kernel
def _score(search: Search, state: State) -> tuple[float, bool]:
    """The state's worth less its penalties, and whether it breaks no rule."""
    total, faults = 0.0, 0
    for k in range(len(state.site)):
        total += state.worth[k]
        if state.violation[k] != 0:
            total -= search.stake * (0.02 + state.violation[k])
            faults += 1
    for bus in search.compulsory:
        if state.island[bus] == NONE:
            total -= 0.3 * search.stake
            faults += 1
    return total, faults == 0


@njit(inline="always")  # Each level of calls would compile all that lies below it once more.
def _revalue(search: Search, state: State, threshold: float) -> bool:
    """Refill the islands that changed. The network is left unasked where capacity alone misses the threshold."""
    scratch, units, margin = search.scratch, search.units, np.inf
    for with_network in range(1 if search.level == CAPACITY else 2):
        for k in range(len(state.site)):
            if not scratch.touched[k]:
                continue
            size, n_lines = _trace(search, state, k)
            island = Island(size, scratch.claims[: _line_up(search, state, k)], units.p_max[k], units.q_max[k])
            state.violation[k] = fill_capacity(island)
            if with_network and size:
                needed = -np.inf if state.violation[k] else state.worth[k] - margin
                buses, lines = scratch.queue[:size], scratch.inside[:n_lines]
                state.violation[k] = fill_network(
                    island, search.elements, buses, lines, scratch.local, search.level, needed
                )
                if state.violation[k] == np.inf:
                    return False
            state.worth[k] = worth(island)
            for claim in island.claims:
                state.share[claim.load] = claim.share
            if with_network:
                margin = _score(search, state)[0] - threshold
        margin = _score(search, state)[0] - threshold
        if not margin >= 0:
            return False
    return True


def _cached(digest: int) -> Callable[..., float]:
    """numba keys its disk cache on this file and on the closure, so `digest` stands in for the other files."""

    @entry_kernel
    def walk(
        search: Search, state: State, trial: State, best: State, record: float, heat: np.ndarray, seed: int
    ) -> float:
        """One move at each temperature in `heat`. A sound state that beats `record` is kept in `best`."""
        touched, score, is_new = search.scratch.touched, _score(search, state)[0], seed != _GO_ON
        if is_new:
            np.random.seed(seed + 0 * digest)
            score = -np.inf
        for step in range(len(heat)):
            copy_state(state, trial)
            is_first = is_new and step == 0  # The first step only values the state that it is given.
            for k in range(len(touched)):
                touched[k] = is_first
            sites_matter = search.level != CAPACITY
            if not is_first and not propose(trial, search.links, search.loads, search.units, touched, sites_matter):
                continue
            if _revalue(search, trial, score + heat[step] * np.log(np.random.random() + 1e-300)):
                state, trial = trial, state
                score, sound = _score(search, state)
                if sound and score > record + 1e-10 * search.stake:
                    record = score
                    copy_state(state, best)
        copy_state(state, trial)  # The two may have changed places.
        return record

    return walk


def _sources(*modules: Any) -> int:
    return zlib.crc32("".join(map(inspect.getsource, modules)).encode())


_walk = _cached(_sources(damaged_network, compiled, greedy, moves))


def anneal(
    grid: DamagedNetwork,
    level: int,
    rng: np.random.Generator,
    limits: Limits,
    *,
    restarts: int,
    moves_each: int,
    start: Plan | None = None,
    heat: float = 0.1,
    enough: float = np.inf,
) -> Plan | None:
    """The best plan found that obeys `level`, or None. It stops early at a plan worth `enough`.

    Each restart begins at `start` and cools a hundredfold from `heat`, a share of an island's worth.
    """
    if not limits.remaining:
        return None
    top_weight = grid.loads.weight.max() or 1.0
    loads = grid.loads._replace(weight=grid.loads.weight / top_weight)
    stake = min(grid.units.p_max.mean(), loads.p.sum() / grid.n_units) * loads.weight.mean() or 1.0
    ranked = np.argsort(-loads.weight, kind="stable")
    queueing = ranked[~loads.barred[ranked]], (loads.q / (loads.p + 1e-12)).clip(-4, 4), loads.bus[loads.compulsory]
    search = Search(_scratch(grid), *queueing, _links(grid), elements_of(grid), loads, grid.units, level, float(stake))
    start = start or grid.blackout()
    temperatures = heat * stake * np.geomspace(1, 1 / _COOLING, moves_each)
    best, record = _state(start), -np.inf
    step = _SLICE if grid.n_buses <= LARGE else _SLICE // (10 if level == CAPACITY else 100)
    for _ in range(restarts):
        state, trial = _state(start), _state(start)
        for at in range(0, moves_each, step):
            seed = int(rng.integers(2**31))
            for part in np.array_split(temperatures[at : at + step], 1 if level == CAPACITY else _LOOKS):
                record, seed = _walk(search, state, trial, best, record, part, seed), _GO_ON
                if not limits.remaining:
                    break
            if record * top_weight >= enough or not limits.remaining:
                break
        if record * top_weight >= enough or not limits.remaining:
            break
    if record == -np.inf:
        return None
    return Plan(best.island, best.site, best.share * (best.island[loads.bus] != NONE))


def _state(plan: Plan) -> State:
    favour = (plan.share > 1 - 1e-9).astype(np.int64)  # So that a start keeps the loads that it served in full.
    thrift, island_worth, violation = np.zeros((3, len(plan.site)))
    return State(plan.island.copy(), plan.site.copy(), thrift, favour, np.zeros(len(favour)), island_worth, violation)


def _scratch(grid: DamagedNetwork) -> Scratch:
    count = len(grid.loads.bus)
    numbers = (np.empty(size, np.int64) for size in (grid.n_buses, grid.n_buses, len(grid.line_names), count))
    local, queue, inside, order = numbers
    return Scratch(local, queue, inside, order, np.empty(count), np.empty(count, CLAIM), np.empty(grid.n_units, bool))


def _links(grid: DamagedNetwork) -> Links:
    here, there = np.r_[grid.lines.start, grid.lines.end], np.r_[grid.lines.end, grid.lines.start]
    order = np.argsort(here, kind="stable")
    tied = np.arange(grid.n_buses)
    for bus, lowest in enumerate(grid.group):
        tied[bus], tied[lowest] = tied[lowest], bus
    first = np.searchsorted(here[order], np.arange(grid.n_buses + 1))
    return Links(first, there[order], np.tile(np.arange(len(grid.line_names)), 2)[order], tied)
