"""The state of the annealing search, and the random changes that it tries."""

from typing import NamedTuple

import numpy as np

from gridfolio.case.damaged_network import NONE, Loads, Units
from gridfolio.powerflow.compiled import kernel


class Links(NamedTuple):
    """The network by bus: bus `i` has the neighbours and lines in `first[i]:first[i + 1]`."""

    first: np.ndarray
    neighbour: np.ndarray
    line: np.ndarray
    tied: np.ndarray  # the next bus round the ring of those joined by stuck-closed lines


class State(NamedTuple):
    island: np.ndarray
    site: np.ndarray
    thrift: np.ndarray  # for each unit, how much a load's q/p counts against its weight
    favour: np.ndarray  # for each load, 1 to come first in its island, -1 to come last
    share: np.ndarray
    worth: np.ndarray  # for each unit, less any penalty
    violation: np.ndarray


@kernel
def copy_state(source: State, target: State) -> None:
    for i in range(len(source.island)):
        target.island[i] = source.island[i]
    for j in range(len(source.share)):
        target.favour[j] = source.favour[j]
    for j in range(len(source.share)):
        target.share[j] = source.share[j]
    for k in range(len(source.site)):
        target.site[k], target.thrift[k] = source.site[k], source.thrift[k]
        target.worth[k], target.violation[k] = source.worth[k], source.violation[k]


@kernel
def _below(count: int) -> int:
    return int(np.random.random() * count)


@kernel
def _any_bus(state: State, unit: int) -> int:
    """A random bus of the unit's island."""
    count = 0
    for bus in range(len(state.island)):
        count += state.island[bus] == unit
    left = _below(count)
    for bus in range(len(state.island)):
        left -= state.island[bus] == unit
        if left < 0:
            return bus
    return NONE


@kernel
def _give(state: State, links: Links, bus: int, unit: int, touched: np.ndarray) -> None:
    """Hand a bus, and those tied to it, to a unit or to the dark."""
    if state.island[bus] != NONE:
        touched[state.island[bus]] = True
    while state.island[bus] != unit:
        state.island[bus] = unit
        bus = links.tied[bus]


@kernel
def propose(state: State, links: Links, loads: Loads, units: Units, touched: np.ndarray, sites_matter: bool) -> bool:
    """Change the state at random, and mark the units affected. Returns whether anything changed."""
    k, dice = _below(len(state.site)), np.random.random()
    mobile, dark = units.home[k] == NONE, np.int64(NONE)
    touched[k] = True
    if state.site[k] == NONE or dice < 0.02:  # Start the unit afresh.
        for bus in range(len(state.island)):
            if state.island[bus] == k:
                state.island[bus] = NONE
        state.site[k] = _below(len(state.island)) if mobile else units.home[k]
        _give(state, links, state.site[k], k, touched)
    elif dice < 0.52:  # Grow along a walk of one to four lines outside the island.
        bus, steps, grown = _any_bus(state, k), 1 + _below(4), 0
        for _ in range(12):
            degree = links.first[bus + 1] - links.first[bus]
            if degree == 0 or grown == steps:
                break
            bus = links.neighbour[links.first[bus] + _below(degree)]
            if state.island[bus] != k:
                _give(state, links, bus, k, touched)
                grown += 1
        if grown == 0:
            return False
    elif dice < 0.72:  # Drop a bus, and with it whatever it fed.
        _give(state, links, _any_bus(state, k), dark, touched)
    elif dice < 0.80:  # Move the site within the island.
        state.site[k] = _any_bus(state, k)
        return mobile and sites_matter
    elif dice < 0.84:  # Swap the islands of two units.
        other = _below(len(state.site))
        if other == k:
            return False
        for bus in range(len(state.island)):
            if state.island[bus] == k or state.island[bus] == other:
                state.island[bus] = k + other - state.island[bus]
        state.site[k], state.site[other], touched[other] = state.site[other], state.site[k], True
    elif dice < 0.89:
        state.thrift[k] = 1.2 * np.random.random()
    else:  # Move a load to the front, the middle or the back of its island's queue.
        bus, touched[k] = _any_bus(state, k), False
        for j in range(len(loads.bus)):
            if loads.bus[j] == bus and np.random.random() < 0.8:
                state.favour[j], touched[k] = _below(3) - 1, True
        return touched[k]

    for unit in range(len(state.site)):  # A unit that lost its site moves, or goes off.
        if touched[unit]:
            site = state.site[unit] if units.home[unit] == NONE else units.home[unit]
            if site == NONE or state.island[site] != unit:
                site = _any_bus(state, unit) if units.home[unit] == NONE else NONE
            state.site[unit] = site
    return True
