"""The linear flow with no network variables: a limit becomes a row on the injections only once a solution breaks it."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import cvxpy as cp
import numpy as np
from scipy import sparse

from gridfolio.blocks.programme import Programme
from gridfolio.powerflow.sections import Section
from gridfolio.powerflow.snapshots import Flows

_BROKEN = 2e-7  # in per unit of voltage, or as a share of a line's limit
_VOLTS = 100  # Voltage rows are in per cent, so that a solver's tolerance leaves less than that.


class Cut(NamedTuple):
    """At this node, the real part of `weights` times the injections at these buses is at most `most`."""

    node: int
    buses: np.ndarray
    weights: np.ndarray
    most: float


class Offsets(NamedTuple):
    """What an AC flow adds to the linear one, for each node of a section."""

    loss: np.ndarray  # P + jQ
    rise: np.ndarray  # at each bus
    loading: np.ndarray  # on each facet
    margin: float = 0.0  # by which the limits are drawn in


def no_offsets(section: Section) -> Offsets:
    count = len(section.nodes)
    return Offsets(
        np.zeros(count, complex), np.zeros((count, len(section.buses))), np.zeros((count, len(section.facets.line)))
    )


def ac_offsets(section: Section, injection: np.ndarray, flows: Flows, margin: float) -> Offsets:
    """From the AC flow of these injections, the slack's share included. A node with no flow gets none."""
    rise, loading = _gauges(section, injection, no_offsets(section))
    level, facets = section.level(flows.voltage), section.facets
    ends = ((flows.sent, section.lines.start), (-flows.returned, section.lines.end))
    true = [
        (facets.weight * power[:, facets.line]).real
        / np.where(facets.is_current, flows.voltage[:, bus[facets.line]], 1)
        for power, bus in ends
    ]
    found = (
        injection.sum(axis=1) + 0 * flows.slack,
        level - level[:, [section.root]] - rise,
        np.maximum(*true) - loading,
    )
    return Offsets(np.nan_to_num(found[0]), np.nan_to_num(found[1]), np.nan_to_num(found[2]), margin)


def _gauges(section: Section, injection: np.ndarray, offsets: Offsets) -> tuple[np.ndarray, np.ndarray]:
    flow = (injection @ section.transfer.T)[:, section.facets.line]
    return (injection @ section.rise.T).real + offsets.rise, (section.facets.weight * flow).real + offsets.loading


def voltages(section: Section, injection: np.ndarray, offsets: Offsets) -> np.ndarray:
    """Node by bus. With no grid to hold it, the profile is put in the middle of the band."""
    rise = _gauges(section, injection, offsets)[0]
    centred = section.level(np.array(section.band)).mean() - (rise.max(axis=1) + rise.min(axis=1)) / 2
    return section.voltage(rise + np.where(np.isnan(section.held), centred, section.level(section.held))[:, None])


def broken(section: Section, injection: np.ndarray, offsets: Offsets) -> list[Cut]:
    """At each node, the worst line and the worst voltages, if they are outside their limits."""
    rise, loading = _gauges(section, injection, offsets)
    low, high = section.level(np.array(section.band)) + np.array([offsets.margin, -offsets.margin])
    cuts = []
    for at, (node, held) in enumerate(zip(section.nodes, section.level(section.held), strict=True)):
        top, bottom, root = rise[at].argmax(), rise[at].argmin(), section.root
        spans = (
            [(top, bottom, high - low)] if np.isnan(held) else [(top, root, high - held), (root, bottom, held - low)]
        )
        for above, below, most in spans:
            if above != below and rise[at, above] - rise[at, below] > most + _BROKEN:
                most -= offsets.rise[at, above] - offsets.rise[at, below]
                cuts.append(
                    Cut(node, section.buses, _VOLTS * (section.rise[above] - section.rise[below]), _VOLTS * most)
                )
        if loading.size and loading[at, (worst := loading[at].argmax())] > 1 - offsets.margin + _BROKEN:
            weights = section.facets.weight[worst] * section.transfer[section.facets.line[worst]]
            cuts.append(Cut(node, section.buses, 10 * weights, 10 * (1 - offsets.margin - offsets.loading[at, worst])))
    return cuts


def add_cuts(programme: Programme, cuts: Sequence[Cut], p: Any, q: Any) -> None:
    """`p` and `q` are the injections of the whole network, node by bus."""
    if not cuts:
        return
    weights = np.concatenate([cut.weights for cut in cuts])
    rows = np.repeat(np.arange(len(cuts)), [len(cut.buses) for cut in cuts])
    columns = np.concatenate([cut.node + p.shape[0] * cut.buses for cut in cuts])
    used = 0
    for part, term in ((weights.real, p), (-weights.imag, q)):
        kept = abs(part) > 1e-9
        used += sparse.csr_array((part[kept], (rows[kept], columns[kept])), (len(cuts), p.size)) @ cp.vec(
            term, order="F"
        )
    beyond = programme.breach("the network's limits cannot be kept: they are passed by the equal of {}")
    programme.require(used <= np.array([cut.most for cut in cuts]) + beyond[[cut.node for cut in cuts]])
