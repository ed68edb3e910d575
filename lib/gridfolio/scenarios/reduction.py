"""From many equally likely draws to a few weighted ones."""

from typing import Literal, NamedTuple

import numpy as np
from scipy.spatial.distance import cdist

Method = Literal["backward", "forward", "k-means", "medoids"]


class Reduced(NamedTuple):
    points: np.ndarray  # scenario by feature, in the draws' own units
    probability: np.ndarray
    draw: np.ndarray  # the draw that each scenario is or, for k-means, the nearest in its cluster
    distance: float  # Kantorovich: the mean distance of a draw from its scenario, in standard deviations a feature


def reduce(draws: np.ndarray, keep: int, method: Method, kinds: np.ndarray | None = None, seed: int = 0) -> Reduced:
    """`draws` is draw by feature. `medoids` clusters as k-means does, but keeps a real draw in place of each mean.

    Draws of different `kinds`, such as outage patterns, are never merged. So each kind keeps its probability, however
    rare it is, and at least one scenario, even if that makes more than `keep`.
    """
    scaled = _standardised(draws)
    kind = np.unique(np.zeros(len(draws)) if kinds is None else kinds, axis=0, return_inverse=True)[1].ravel()

    points, counts, index, distance = [], [], [], 0.0
    for number, share in enumerate(_shares(np.bincount(kind), keep)):
        members = np.flatnonzero(kind == number)
        own = scaled[members]
        share = min(share, len(np.unique(own, axis=0)))
        if method in ("k-means", "medoids"):
            label, chosen = _clusters(own, share, seed)
        else:
            between = cdist(own, own)
            chosen = (_forward if method == "forward" else _backward)(between, share)
            label = between[:, chosen].argmin(axis=1)
        for at in np.unique(label):
            group = members[label == at]
            stands_for = group if method == "k-means" else members[[chosen[at]]]
            points.append(draws[stands_for].mean(axis=0))
            counts.append(len(group))
            index.append(members[chosen[at]])
            distance += np.linalg.norm(scaled[group] - scaled[stands_for].mean(axis=0), axis=1).sum()
    return Reduced(np.array(points), np.array(counts) / len(draws), np.array(index), distance / len(draws))


def _standardised(draws: np.ndarray) -> np.ndarray:
    """Features that move as one, such as three turbines in one wind, count once."""
    spread = draws.std(axis=0)
    varies = spread > 1e-12 * (1 + abs(draws).max(axis=0))
    if not varies.any():
        return np.zeros((len(draws), 1))
    scaled = (draws - draws.mean(axis=0))[:, varies] / spread[varies]
    distinct = np.sort(np.unique(scaled.round(6) + 0.0, axis=1, return_index=True)[1])
    return scaled[:, distinct] / len(distinct) ** 0.5


def _shares(sizes: np.ndarray, keep: int) -> np.ndarray:
    """One scenario to each kind, then each further one to the kind with the most draws a scenario."""
    shares = np.ones(len(sizes), int)
    for _ in range(min(keep, sizes.sum()) - len(sizes)):
        shares[np.argmax(sizes / shares)] += 1
    return shares


def _first_least(values: np.ndarray) -> np.ndarray:
    """Along the first axis. Two draws often tie, and rounding, which changes with the units, must not choose."""
    return (values <= values.min(axis=0) * (1 + 1e-10)).argmax(axis=0)


def _forward(between: np.ndarray, keep: int) -> list[int]:
    """Add, one at a time, the draw that shortens the distance most."""
    chosen, nearest = [], np.full(len(between), np.inf)
    for _ in range(keep):
        chosen.append(int(_first_least(np.minimum(between, nearest[:, None]).sum(axis=0))))
        nearest = np.minimum(nearest, between[:, chosen[-1]])
    return chosen


def _backward(between: np.ndarray, keep: int) -> list[int]:
    """Drop, one at a time, the draw whose loss lengthens the distance least."""
    left, kept, rows = between.copy(), np.ones(len(between), bool), np.arange(len(between))
    two, stale = np.zeros((len(between), 2), int), rows  # each draw's nearest two among those kept
    for _ in range(len(between) - keep):
        two[stale] = np.argpartition(left[stale], (0, 1), axis=1)[:, :2]
        growth = np.bincount(two[:, 0], left[rows, two[:, 1]] - left[rows, two[:, 0]], len(between))
        dropped = _first_least(np.where(kept, growth, np.inf))
        kept[dropped], left[:, dropped] = False, np.inf
        stale = np.flatnonzero((two == dropped).any(axis=1))
    return np.flatnonzero(kept).tolist()


def _clusters(points: np.ndarray, keep: int, seed: int) -> tuple[np.ndarray, list[int]]:
    from sklearn.cluster import KMeans

    found = KMeans(keep, n_init=4, random_state=seed).fit(points)
    away = np.where(found.labels_[:, None] == np.arange(keep), cdist(points, found.cluster_centers_), np.inf)
    return found.labels_, _first_least(away).tolist()
