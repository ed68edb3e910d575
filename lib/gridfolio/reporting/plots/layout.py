"""Where to draw the buses of a network that comes with no coordinates."""

from collections.abc import Hashable
from functools import cache

import networkx as nx
import numpy as np
from scipy.sparse.csgraph import shortest_path

_MOST_FOR_STRESS = 400  # buses; stress majorisation takes the square of their number in each round


@cache
def positions(buses: tuple[Hashable, ...], ends: tuple[tuple[Hashable, Hashable], ...]) -> dict[Hashable, np.ndarray]:
    """Points whose distances follow the number of lines between buses, with the long axis level. No randomness."""
    graph = nx.Graph()
    graph.add_nodes_from(buses)
    graph.add_edges_from(ends)
    pieces = [min(piece, key=buses.index) for piece in nx.connected_components(graph)]
    graph.add_edges_from((pieces[0], piece) for piece in pieces[1:])  # Only to keep the pieces near each other.
    links = nx.to_scipy_sparse_array(graph, format="csr").astype(float)
    links.indices, links.indptr = links.indices.astype(np.int32), links.indptr.astype(np.int32)
    pivots = np.unique(np.linspace(0, len(buses) - 1, _MOST_FOR_STRESS).astype(int))
    hops = shortest_path(links, unweighted=True, indices=pivots).T

    squares = hops**2
    points = _principal(squares.mean(axis=1, keepdims=True) - squares)
    if 2 < len(buses) <= _MOST_FOR_STRESS:
        turn = np.arange(len(buses))
        points = points / abs(points).max() * hops.max() / 2 + 0.05 * np.c_[np.cos(turn), np.sin(turn)]
        points = _principal(_relax(points, hops))
    return dict(zip(buses, points, strict=True))


def _principal(points: np.ndarray) -> np.ndarray:
    left, sizes, _ = np.linalg.svd(points - points.mean(axis=0), full_matrices=False)
    plane = np.c_[left * sizes, np.zeros(len(points))][:, :2]
    return plane * np.where(plane[0] > 0, -1, 1)


def _relax(points: np.ndarray, hops: np.ndarray) -> np.ndarray:
    """Stress majorisation. Near neighbours weigh most, which keeps buses apart."""
    weight = np.divide(1, hops**2.5, out=np.zeros_like(hops), where=hops > 0)
    spread = np.linalg.pinv(np.diag(weight.sum(axis=1)) - weight)
    for _ in range(300):
        distance = np.linalg.norm(points[:, None] - points, axis=2)
        pull = weight * hops / np.maximum(distance, 1e-9)
        points = spread @ (np.diag(pull.sum(axis=1)) - pull) @ points
    return points
