"""A network over the nodes of a schedule: its connected pieces, and their limits in a lossless linear flow."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import networkx as nx
import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from gridfolio.case.network import Lines, Network

SIDES = 16  # of the polygon inside a line's circle of apparent power


class Facets(NamedTuple):
    """Line limits as rows: the real part of `weight` times the line's flow is at most 1."""

    line: np.ndarray
    weight: np.ndarray
    is_current: np.ndarray  # in AC, the row divides by the voltage


@dataclass(frozen=True, eq=False)
class Section:
    """Buses that are connected to each other, and to no others, at these nodes."""

    nodes: np.ndarray
    buses: np.ndarray
    lines: Lines
    root: int  # among `buses`: the grid's, if it is here
    held: np.ndarray  # the root's voltage at each node; NaN where no grid holds it
    band: tuple[float, float]

    @property
    def is_radial(self) -> bool:
        return len({frozenset(ends) for ends in zip(self.lines.start, self.lines.end, strict=True)}) < len(self.buses)

    def level(self, voltage: np.ndarray | float) -> np.ndarray:
        """What falls by rP + xQ along a line: half the squared voltage in LinDistFlow, and the voltage on a mesh."""
        return (np.square(voltage) - 1) / 2 if self.is_radial else np.subtract(voltage, 1)

    def voltage(self, level: np.ndarray) -> np.ndarray:
        return np.sqrt(np.maximum(1 + 2 * level, 0)) if self.is_radial else 1 + level

    @cached_property
    def ends(self) -> tuple[sparse.csr_array, sparse.csr_array]:
        """Line by bus: 1 at each line's start, and 1 at its end."""
        buses = sparse.eye_array(len(self.buses), format="csr")
        return buses[self.lines.start], buses[self.lines.end]

    @cached_property
    def _grounded(self) -> tuple[np.ndarray, Any]:
        """The buses but the root, and the factors of their admittance matrix, conjugated."""
        rest, incidence = np.flatnonzero(np.arange(len(self.buses)) != self.root), self.ends[0] - self.ends[1]
        admittance = incidence.T @ sparse.diags_array(1 / self.lines.impedance.conj()) @ incidence
        return rest, splu(sparse.csc_array(admittance[rest][:, rest], dtype=complex)) if len(rest) else None

    def rise(self, injection: np.ndarray) -> np.ndarray:
        """Row by bus. Its real part is each bus's level above the root's. The map is symmetric."""
        (rest, factors), found = self._grounded, np.zeros(injection.shape, complex)
        if factors and len(injection):
            found[:, rest] = factors.solve(injection[:, rest].T.astype(complex)).T
        return found

    def flow(self, rise: np.ndarray) -> np.ndarray:
        """Row by line: the P + jQ that goes with this rise."""
        return (rise[:, self.lines.start] - rise[:, self.lines.end]) / self.lines.impedance.conj()

    def span(self, above: int, below: int) -> np.ndarray:
        """Times the injections, it gives the rise at one bus less that at another."""
        pair = np.zeros((1, len(self.buses)))
        pair[0, [above, below]] = 1, -1
        return self.rise(pair)[0]

    def transfer(self, line: int) -> np.ndarray:
        """Times the injections, it gives the P + jQ on a line."""
        return self.span(self.lines.start[line], self.lines.end[line]) / self.lines.impedance[line].conj()

    @cached_property
    def facets(self) -> Facets:
        turns = np.exp(2j * np.pi * (np.arange(SIDES) + 0.5) / SIDES) / np.cos(np.pi / SIDES)
        weights = np.c_[
            np.outer(1 / self.lines.limit_mw, [1, -1]),
            np.outer(1 / self.lines.limit_mvar, [1j, -1j]),
            np.outer(1 / self.lines.limit_mva, turns),
        ]
        line, side = np.nonzero(weights)
        return Facets(line, weights[line, side], side >= 4)


def split(
    network: Network, root: int, held: np.ndarray, lines_out: dict[str, np.ndarray], scale_mw: float
) -> list[Section]:
    """`held` is the voltage of the bus `root` at each node, and `lines_out` says at which nodes each line is out."""
    states, kind = np.unique(np.column_stack([np.zeros(len(held)), *lines_out.values()]), axis=0, return_inverse=True)
    sections = []
    for number, state in enumerate(states):
        out = [name for name, is_out in zip(lines_out, state[1:], strict=True) if is_out]
        lines, nodes = network.numbered(network.lines.drop(out), scale_mw), np.flatnonzero(kind.ravel() == number)
        graph = nx.empty_graph(len(network.buses))
        graph.add_edges_from(zip(lines.start.tolist(), lines.end.tolist(), strict=True))
        for piece in map(sorted, nx.connected_components(graph)):
            buses, voltage = np.array(piece), held[nodes] if root in piece else np.full(len(nodes), np.nan)
            own_root = piece.index(root) if root in piece else 0
            sections.append(Section(nodes, buses, lines.among(buses), own_root, voltage, network.voltage_pu))
    return sections
