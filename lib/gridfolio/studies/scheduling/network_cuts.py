"""Lazy network constraints: a line or voltage limit becomes a PTDF row on the injections once a solution breaks it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from gridfolio.powerflow.sections import Section
from gridfolio.powerflow.snapshots import Flows

_BROKEN = 2e-7  # in per unit of voltage, or as a share of a line's limit
_VOLTS = 100  # Voltage rows are in per cent, so that a solver's tolerance leaves less than that.


class Cut(NamedTuple):
    """A lazy constraint: at `node`, the real part of `weights` times the injections at `buses` is at most `most`."""

    node: int
    buses: np.ndarray
    weights: np.ndarray
    most: float


class Offsets(NamedTuple):
    """What an AC flow adds to the linear one, for each node of a section."""

    loss: np.ndarray  # P + jQ, in MW and Mvar
    rise: np.ndarray  # of the voltage at each bus, as a `Section.level`
    loading: np.ndarray  # on each facet, as a share of the limit
    margin: float = 0.0  # by which the limits are drawn in


def no_offsets(section: Section) -> Offsets:
    """Offsets of zero, which leave the linear flow of a section as it is."""
    count = len(section.nodes)
    return Offsets(
        np.zeros(count, complex), np.zeros((count, len(section.buses))), np.zeros((count, len(section.facets.line)))
    )


def ac_offsets(section: Section, injection: np.ndarray, flows: Flows, margin: float) -> Offsets:
    """The AC `flows` less the linear flow of `injection` (MVA, the slack's included); zero where AC diverged."""
    rise, loading = _rise_and_loading(section, injection, no_offsets(section)._replace(margin=margin))
    level = section.level(flows.voltage)
    found = (
        injection.sum(axis=1) + 0 * flows.slack,
        level - level[:, [section.root]] - rise,
        section.facet_loading(flows) - loading,
    )
    return Offsets(np.nan_to_num(found[0]), np.nan_to_num(found[1]), np.nan_to_num(found[2]), margin)


def _rise_and_loading(section: Section, injection: np.ndarray, offsets: Offsets) -> tuple[np.ndarray, np.ndarray]:
    rise = section.voltage_rise(injection)
    flow = section.line_flow(rise)[:, section.facets.line]
    loading = (section.facets.weight * flow).real
    if (eased := _by_voltage(section, offsets)).any():
        loading = loading - eased * rise.real[:, section.lines.end[section.facets.line]]
    return rise.real + offsets.rise, loading + offsets.loading


def _by_voltage(section: Section, offsets: Offsets) -> np.ndarray:
    """The facets that a higher voltage eases, since they limit a current. Only a repair, with its margin, heeds it."""
    return section.facets.is_round & section.lines.by_current[section.facets.line] & (offsets.margin > 0)


def voltages(section: Section, injection: np.ndarray, offsets: Offsets) -> np.ndarray:
    """Per-unit voltages, node by bus, for injections in MVA. An island's profile is put in the middle of the band."""
    rise = _rise_and_loading(section, injection, offsets)[0]
    low, high = section.level(section.band)
    centred = ((low - rise).max(axis=1) + (high - rise).min(axis=1)) / 2
    return section.voltage(rise + np.where(np.isnan(section.held), centred, section.level(section.held))[:, None])


def broken(section: Section, injection: np.ndarray, offsets: Offsets) -> list[Cut]:
    """The cuts that these injections (MVA, node by bus) violate: the worst line and voltages at each node."""
    rise, loading = _rise_and_loading(section, injection, offsets)
    idle_rise, idle_loading = _rise_and_loading(section, np.zeros_like(injection[:1]), offsets)
    inward = offsets.margin * ~np.isin(np.arange(len(section.buses)), section.others)
    low, high = section.level(section.band) + np.outer([1, -1], inward)
    cuts = []
    for at, (node, held) in enumerate(zip(section.nodes, section.level(section.held), strict=True)):
        top, bottom, root = (rise[at] - high).argmax(), (rise[at] - low).argmin(), section.root
        spans = [(top, root, high[top] - held), (root, bottom, held - low[bottom])]
        for above, below, most in [(top, bottom, high[top] - low[bottom])] if np.isnan(held) else spans:
            if above != below and rise[at, above] - rise[at, below] > most + _BROKEN:
                most -= idle_rise[at, above] - idle_rise[at, below]
                cuts.append(Cut(node, section.buses, _VOLTS * section.voltage_sensitivity(above, below), _VOLTS * most))
        if loading.size and loading[at, (worst := loading[at].argmax())] > 1 - offsets.margin + _BROKEN:
            line = section.facets.line[worst]
            weights = section.facets.weight[worst] * section.ptdf(line)
            if _by_voltage(section, offsets)[worst] and section.lines.end[line] != root:
                weights = weights - section.voltage_sensitivity(section.lines.end[line], root)
            cuts.append(Cut(node, section.buses, 10 * weights, 10 * (1 - offsets.margin - idle_loading[at, worst])))
    return cuts


def cut_rows(cuts: Sequence[Cut], nodes: int, buses: int) -> tuple[sparse.csr_array, np.ndarray]:
    """The cuts as rows over P and Q, node by bus, and each node's slack; and the most that each may come to."""
    weights, each = np.concatenate([cut.weights for cut in cuts]), np.arange(len(cuts))
    rows = np.repeat(each, [len(cut.buses) for cut in cuts])
    columns = np.concatenate([cut.node + nodes * cut.buses for cut in cuts])
    entries = np.r_[weights.real, -weights.imag, -np.ones(len(cuts))]
    places = np.c_[
        np.r_[rows, rows, each], np.r_[columns, columns + nodes * buses, [2 * nodes * buses + c.node for c in cuts]]
    ]
    kept = abs(entries) > 1e-9
    matrix = sparse.csr_array((entries[kept], tuple(places[kept].T)), (len(cuts), nodes * (2 * buses + 1)))
    return matrix, np.array([cut.most for cut in cuts])
