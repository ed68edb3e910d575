"""A network over the nodes of a schedule: its connected pieces, and their limits in a lossless linear flow."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from gridfolio.case.damaged_network import pieces
from gridfolio.case.network import Lines, Network
from gridfolio.powerflow.linear import nodal_solver

SIDES = 16  # of the polygon inside a line's circle of apparent power


class Facets(NamedTuple):
    """Thermal limits as the sides of a polygon: the real part of `weight` times the line's P + jQ is at most 1."""

    line: np.ndarray
    weight: np.ndarray
    is_current: np.ndarray  # in AC, the row divides by the voltage


@dataclass(frozen=True, eq=False)
class Section:
    """An electrical island: buses connected to each other, and to no others, at these nodes of the scenario tree."""

    nodes: np.ndarray
    buses: np.ndarray
    lines: Lines
    root: int  # the reference bus, among `buses`: the grid's, if it is here
    held: np.ndarray  # the root's voltage set point at each node, in per unit; NaN where no grid holds it
    band: tuple[float, float]  # the voltage limits, in per unit

    @property
    def is_radial(self) -> bool:
        return len({frozenset(ends) for ends in zip(self.lines.start, self.lines.end, strict=True)}) < len(self.buses)

    def level(self, voltage: np.ndarray | float) -> np.ndarray:
        """The voltage variable that falls by rP + xQ along a line: (V² - 1) / 2 in LinDistFlow, and V - 1 on a mesh."""
        return (np.square(voltage) - 1) / 2 if self.is_radial else np.subtract(voltage, 1)

    def voltage(self, level: np.ndarray) -> np.ndarray:
        """The voltage magnitude at a `level`, in per unit."""
        return np.sqrt(np.maximum(1 + 2 * level, 0)) if self.is_radial else 1 + level

    @cached_property
    def ends(self) -> tuple[sparse.csr_array, sparse.csr_array]:
        """The two incidence matrices, line by bus: 1 at each line's start, and 1 at its end."""
        buses = sparse.eye_array(len(self.buses), format="csr")
        return buses[self.lines.start], buses[self.lines.end]

    @cached_property
    def _solve(self) -> Callable[[np.ndarray], np.ndarray]:
        lines = self.lines
        return nodal_solver(lines.start, lines.end, 1 / lines.impedance.conj(), len(self.buses), np.array([self.root]))

    def voltage_rise(self, injection: np.ndarray) -> np.ndarray:
        """The linear power flow of each row of injections (MVA). Its real part is a bus's `level` above the root's."""
        return self._solve(injection.T).T

    def line_flow(self, rise: np.ndarray) -> np.ndarray:
        """The P + jQ on each line, in MVA, for each row of a `voltage_rise`."""
        return (rise[:, self.lines.start] - rise[:, self.lines.end]) / self.lines.impedance.conj()

    def voltage_sensitivity(self, above: int, below: int) -> np.ndarray:
        """The `voltage_rise` at the bus `above` less that at `below`, for each MVA injected at each bus."""
        pair = np.zeros(len(self.buses))
        pair[[above, below]] = 1, -1
        return self._solve(pair)  # The admittance matrix is symmetric.

    def ptdf(self, line: int) -> np.ndarray:
        """A line's power transfer distribution factors: its P + jQ for each MVA sent from each bus to the root."""
        lines = self.lines
        return self.voltage_sensitivity(lines.start[line], lines.end[line]) / lines.impedance[line].conj()

    @cached_property
    def facets(self) -> Facets:
        """The lines' MW, Mvar and MVA limits as linear inequalities, with an inner polygon for each circle."""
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
    """A network's islands, given the per-unit voltage `held` at `root` and the nodes at which each line is out."""
    states, kind = np.unique(np.column_stack([np.zeros(len(held)), *lines_out.values()]), axis=0, return_inverse=True)
    sections = []
    for number, state in enumerate(states):
        out = [name for name, is_out in zip(lines_out, state[1:], strict=True) if is_out]
        lines, nodes = network.numbered(network.lines.drop(out), scale_mw), np.flatnonzero(kind.ravel() == number)
        piece = pieces(len(network.buses), lines.start, lines.end)
        for buses in (np.flatnonzero(piece == one) for one in np.unique(piece)):
            voltage = held[nodes] if root in buses else np.full(len(nodes), np.nan)
            own_root = int((buses == root).argmax())
            sections.append(Section(nodes, buses, lines.among(buses), own_root, voltage, network.voltage_pu))
    return sections
