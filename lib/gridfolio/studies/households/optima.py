"""Every cheapest schedule of a small customer at once, by dynamic programming over the steps.

A state says how many appliances of each kind still wait, and how long the running ones have run. A move starts some.
A step's cost depends on its load alone, so any tariff will do.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from itertools import combinations
from typing import NamedTuple

import numpy as np

from gridfolio.components.appliances import Customer
from gridfolio.components.tariffs import Pricing, edge_kw

MOST_MOVES = 3_000_000  # over all steps: about a tenth of a second
_TIE = 1e-11  # Costs this close, as a share of the bill, are equal.


class _Moves(NamedTuple):
    """In order of their source, and from each source with the most starts first."""

    source: np.ndarray
    target: np.ndarray
    starts: np.ndarray  # move by kind
    running: np.ndarray  # move by kind
    waiting: np.ndarray  # state by kind; all wait in state 0


def is_small(customer: Customer) -> bool:
    moves = (math.comb(len(members) + kind.steps + 1, kind.steps + 1) for kind, members in customer.kinds.items())
    return math.prod(moves) * len(customer.base_kw) <= MOST_MOVES


def _one_kind(count: int, steps: int) -> _Moves:
    # Each way to share the appliances among: still waiting, starting now, started a step ago, ..., and done.
    bars = np.array(list(combinations(range(count + steps + 1), steps + 1)))
    shares = np.diff(bars, prepend=-1) - 1
    before = np.column_stack([-shares[:, 0] - shares[:, 1], shares[:, 2:]])
    after = np.column_stack([-shares[:, 0], shares[:, 1:-1]])
    states, numbers = np.unique(np.vstack([before, after]), axis=0, return_inverse=True)
    source, target = numbers.reshape(2, -1)
    return _Moves(source, target, shares[:, [1]], shares[:, 1:].sum(axis=1, keepdims=True), -states[:, [0]])


@lru_cache(maxsize=64)
def _moves(kinds: tuple[tuple[int, int], ...]) -> _Moves:
    def pairs(left: np.ndarray, right: np.ndarray) -> np.ndarray:
        return np.hstack([np.repeat(left, len(right), axis=0), np.tile(right, (len(left), 1))]).astype(np.int16)

    nothing = np.zeros((1, 0), int)
    moves = _Moves(np.zeros(1, int), np.zeros(1, int), nothing, nothing, nothing)
    for kind in kinds:
        one = _one_kind(*kind)
        ends = (np.add.outer(a * len(one.waiting), b).ravel() for a, b in zip(moves[:2], one[:2], strict=True))
        moves = _Moves(*ends, *map(pairs, moves[2:], one[2:]))
    order = np.lexsort((-moves.starts.sum(axis=1), moves.source))
    return _Moves._make([*(column[order] for column in moves[:4]), moves.waiting])


@dataclass(frozen=True, eq=False)
class Optima:
    """The moves that lie on some cheapest schedule, step by step, and the load that each makes."""

    customer: Customer
    cost: float
    moves: _Moves
    layers: list[np.ndarray]
    loads_kw: list[np.ndarray]

    @property
    def is_tied(self) -> bool:
        return any(len(layer) > 1 for layer in self.layers)

    def envelope(self) -> np.ndarray:
        """The least and the most load in each step, over all the cheapest schedules."""
        return np.array([[load.min() for load in self.loads_kw], [load.max() for load in self.loads_kw]])

    def pick(self, score: Callable[[int, np.ndarray], np.ndarray], combine: np.ufunc = np.add) -> np.ndarray:
        """The starts whose steps' scores combine to the least. Of several, the one that starts appliances first."""
        if not self.is_tied:
            return self.customer.deal(self.moves.starts[np.concatenate(self.layers)].T)
        source, target = self.moves.source, self.moves.target
        nothing = {"add": 0.0, "maximum": -np.inf, "minimum": np.inf}[combine.__name__]
        scores = [score(step, load) for step, load in enumerate(self.loads_kw)]
        ahead, through = np.full(len(self.moves.waiting), nothing), []
        for layer, scored in zip(self.layers[::-1], scores[::-1], strict=True):
            through.append(combine(scored, ahead[target[layer]]))
            ahead = np.full(len(ahead), np.inf)
            np.minimum.at(ahead, source[layer], through[-1])
        state, so_far, path = 0, nothing, []
        for layer, scored, total in zip(self.layers, scores, through[::-1], strict=True):
            at = np.where(source[layer] == state, combine(so_far, total).round(9), np.inf).argmin()
            state, so_far = target[layer[at]], combine(so_far, scored[at])
            path.append(layer[at])
        return self.customer.deal(self.moves.starts[path].T)


def all_optima(customer: Customer, pricing: Pricing) -> Optima | None:
    """None if no schedule keeps within the cap."""
    kinds, steps = customer.kinds, np.arange(len(customer.base_kw))
    moves = _moves(tuple((len(members), kind.steps) for kind, members in kinds.items()))
    load = (moves.running @ np.array([kind.power_kw for kind in kinds]))[:, None] + customer.base_kw
    charged = customer.hours * pricing.per_hour(load)
    cost = np.where(load > customer.cap_kw + edge_kw(customer.cap_kw), np.inf, charged)
    to_go = np.zeros((len(steps) + 1, len(moves.waiting)))
    for kind, starts, waiting in zip(kinds, moves.starts.T, moves.waiting.T, strict=True):
        cost[np.ix_(starts > 0, (steps < kind.first) | (steps > kind.last))] = np.inf
        if kind.penalty_per_kwh is None:
            to_go[-1, waiting > 0] = np.inf
        else:
            to_go[-1] += kind.penalty_per_kwh * customer.energy_kwh(kind) * waiting

    total, firsts = cost.T.copy(), np.searchsorted(moves.source, np.arange(len(moves.waiting)))
    for step in steps[::-1]:
        total[step] += to_go[step + 1, moves.target]
        to_go[step] = np.minimum.reduceat(total[step], firsts)
    if np.isinf(best := to_go[0, 0]):
        return None

    cheapest = total <= to_go[:-1, moves.source] + _TIE * max(abs(best), abs(charged[0]).sum())
    layers, reached = [], np.arange(len(moves.waiting)) == 0
    for step in steps:
        layers.append(np.flatnonzero(cheapest[step] & reached[moves.source]))
        reached[:] = False
        reached[moves.target[layers[-1]]] = True
    return Optima(customer, float(best), moves, layers, [load[layer, step] for step, layer in enumerate(layers)])
