"""Simulated annealing over islands and sites. It finds good plans; it proves nothing."""

import hashlib
import inspect
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numba import njit

from gridfolio.case import aftermath
from gridfolio.case.aftermath import NONE, Aftermath, Band, Loads, Plan, Units
from gridfolio.case.network import Lines
from gridfolio.powerflow import compiled
from gridfolio.powerflow.compiled import kernel
from gridfolio.solving.outcome import Limits
from gridfolio.studies.formation import greedy, moves
from gridfolio.studies.formation.greedy import CAPACITY, Island, fill_capacity, fill_network, physics_of, worth
from gridfolio.studies.formation.moves import Links, State, copy_state, propose
from gridfolio.studies.formation.plans import LARGE

_SLICE = 20_000  # moves between two looks at the clock, which is also when Ctrl-C is heard
_COOLING = 100.0


class Search(NamedTuple):
    links: Links
    lines: Lines
    loads: Loads
    units: Units
    band: Band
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
def _trace(search: Search, state: State, k: int) -> Island:
    """Walk a unit's island outwards from its site, and let what has come adrift go dark."""
    links, loads = search.links, search.loads
    local, queue = np.empty(len(state.island), np.int64), np.empty(len(state.island), np.int64)
    inside, size, n_lines = np.empty(len(links.line) // 2, np.int64), 0, 0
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
        if state.island[bus] == k and local[bus] == NONE:
            state.island[bus] = NONE

    order, merits, count = np.empty(len(loads.bus), np.int64), np.empty(len(loads.bus)), 0
    for j in range(len(loads.bus)):
        if local[loads.bus[j]] != NONE and not loads.barred[j]:
            burden = min(4.0, max(-4.0, loads.q[j] / (loads.p[j] + 1e-12)))
            order[count], merits[j] = j, 20 * state.favour[j] + loads.weight[j] - state.thrift[k] * burden
            count += 1
    _rank(order[:count], merits)
    return Island(size, local, inside[:n_lines], order[:count], search.units.p_max[k], search.units.q_max[k])


@kernel
def _score(search: Search, state: State) -> tuple[float, bool]:
    """The state's worth less its penalties, and whether it breaks no rule."""
    total, faults = 0.0, 0
    for k in range(len(state.site)):
        total += state.worth[k]
        if state.violation[k] != 0:
            total -= search.stake * (0.02 + state.violation[k])
            faults += 1
    for j in range(len(state.share)):
        if search.loads.compulsory[j] and state.island[search.loads.bus[j]] == NONE:
            total -= 0.3 * search.stake
            faults += 1
    return total, faults == 0


@kernel
def _revalue(search: Search, state: State, touched: np.ndarray, threshold: float) -> bool:
    """Refill the islands that changed. The network is left unasked where capacity alone misses the threshold."""
    for with_network in range(1 if search.level == CAPACITY else 2):
        for k in range(len(touched)):
            if touched[k]:
                island = _trace(search, state, k)
                state.violation[k] = fill_capacity(island, search.loads, state.share)
                if with_network and island.size > 1:
                    physics = physics_of(island, search.lines, search.band, search.level)
                    state.violation[k] = fill_network(island, physics, search.loads, state.share)
                state.worth[k] = worth(island, search.loads, state.share)
        if not _score(search, state)[0] >= threshold:
            return False
    return True


def _cached(digest: str) -> Callable[..., float]:
    """numba keys its disk cache on this file and on the closure, so `digest` stands in for the other files."""

    @njit(cache=True, nogil=True)
    def walk(
        search: Search, state: State, trial: State, best: State, record: float, heat: np.ndarray, seed: int
    ) -> float:
        """One move at each temperature in `heat`. A sound state that beats `record` is kept in `best`."""
        np.random.seed(seed + 0 * len(digest))
        touched, score = np.ones(len(state.site), np.bool_), -np.inf
        for step in range(len(heat)):
            copy_state(state, trial)
            if step > 0:  # The first step only values the state that it is given.
                for k in range(len(touched)):
                    touched[k] = False
                if not propose(trial, search.links, search.loads, search.units, touched, search.level != CAPACITY):
                    continue
            if _revalue(search, trial, touched, score + heat[step] * np.log(np.random.random() + 1e-300)):
                copy_state(trial, state)
                score, sound = _score(search, state)
                if sound and score > record + 1e-10 * search.stake:
                    record = score
                    copy_state(state, best)
        return record

    return walk


def _sources(*modules: Any) -> str:
    return hashlib.sha256("".join(map(inspect.getsource, modules)).encode()).hexdigest()


_walk = _cached(_sources(aftermath, compiled, greedy, moves))


def anneal(
    grid: Aftermath,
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
    top_weight = grid.loads.weight.max() or 1.0
    loads = grid.loads._replace(weight=grid.loads.weight / top_weight)
    stake = min(grid.units.p_max.mean(), loads.p.sum() / grid.n_units) * loads.weight.mean() or 1.0
    search = Search(_links(grid), grid.lines, loads, grid.units, grid.band, level, float(stake))
    start = start or grid.blackout()
    temperatures = heat * stake * np.geomspace(1, 1 / _COOLING, moves_each)
    best, record = _state(start), -np.inf
    step = _SLICE if grid.n_buses <= LARGE else _SLICE // (10 if level == CAPACITY else 100)
    for _ in range(restarts):
        state, trial = _state(start), _state(start)
        for at in range(0, moves_each, step):
            record = _walk(search, state, trial, best, record, temperatures[at : at + step], int(rng.integers(2**31)))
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


def _links(grid: Aftermath) -> Links:
    here, there = np.r_[grid.lines.start, grid.lines.end], np.r_[grid.lines.end, grid.lines.start]
    order = np.argsort(here, kind="stable")
    tied = np.arange(grid.n_buses)
    for bus, lowest in enumerate(grid.group):
        tied[bus], tied[lowest] = tied[lowest], bus
    first = np.searchsorted(here[order], np.arange(grid.n_buses + 1))
    return Links(first, there[order], np.tile(np.arange(len(grid.line_names)), 2)[order], tied)
