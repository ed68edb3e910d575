"""A network over the nodes of a schedule: its connected pieces, and their limits in a lossless linear flow."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import networkx as nx
import numpy as np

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
    def incidence(self) -> np.ndarray:
        """Line by bus: 1 at its start and -1 at its end."""
        buses = np.arange(len(self.buses))
        return (self.lines.start[:, None] == buses).astype(float) - (self.lines.end[:, None] == buses)

    @cached_property
    def _impedance(self) -> np.ndarray:
        rest = np.ix_(*[np.arange(len(self.buses)) != self.root] * 2)
        matrix = np.zeros((len(self.buses),) * 2, complex)
        matrix[rest] = np.linalg.inv(((self.incidence.T / self.lines.impedance) @ self.incidence)[rest])
        return matrix

    @cached_property
    def rise(self) -> np.ndarray:
        """Bus by bus: times the injections, its real part is each bus's level above the root's."""
        return self._impedance.conj()

    @cached_property
    def transfer(self) -> np.ndarray:
        """Line by bus: times the injections, the P + jQ on each line."""
        return (self.incidence @ self._impedance / self.lines.impedance[:, None]).conj()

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
