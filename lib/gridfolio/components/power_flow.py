"""Models of the flow on a section, with a variable for every line and bus. `p` and `q` are injections, node by bus."""

from collections.abc import Callable
from typing import Any, NamedTuple

import cvxpy as cp
import numpy as np
from scipy import sparse

from gridfolio.model.terms import Rows, bounded
from gridfolio.powerflow.sections import Section

WIDEST_ANGLE = np.radians(10)  # across a line, in Vahedipour-Dahraie et al. (2020), eq. (57)


class Flow(NamedTuple):
    """The constraints on one section, and its term for the voltage at each node and bus."""

    rows: list[Rows]
    voltage: cp.Variable  # the section's `level` in the linear flow, and the squared voltage in the SOCP
    voltage_pu: Callable[[np.ndarray], np.ndarray]  # from that term's values
    base_mva: float = 1.0  # The balances are in units of this.
    penalty: Any = 0.0  # what it adds to the objective

    @property
    def constraints(self) -> list[cp.Constraint]:
        return [row for each in self.rows for row in each.rows]


def _by_line(terms: Any, factors: np.ndarray) -> Any:
    return terms @ sparse.diags_array(factors)


def _within_band(section: Section, low: Any, high: Any, held: np.ndarray) -> tuple[cp.Variable, list[Rows]]:
    """A voltage term at each bus, which the grid holds at the root while it is there."""
    term, fixed = bounded((len(section.nodes), len(section.buses)), low, high), np.flatnonzero(~np.isnan(held))
    rows = [Rows.named("network.slack_voltage", term[fixed, section.root] == held[fixed])] if len(fixed) else []
    return term, [*rows, Rows.named("network.voltage_limits")]  # They are the variable's bounds, and need no row.


def linear_flow(section: Section, p: Any, q: Any, chords: int = 0) -> Flow:
    """LinDistFlow on a feeder and, on a mesh, eqs. (55) and (56) of Vahedipour-Dahraie et al. (2020), corrected.

    Their cosine is 1, which makes the flow lossless, unless `chords` bound it from above as in (57).
    """
    low, high = section.level(np.array(section.band))
    level, rows = _within_band(section, low, high, section.level(section.held))
    if not len(section.lines.start):
        return Flow(
            [*rows, Rows.named("balance", p == 0), Rows.named("reactive_balance", q == 0)], level, section.voltage
        )
    z, shape = section.lines.impedance, (len(section.nodes), len(section.lines.start))
    starts, ends = section.ends
    flow_p, flow_q, angle = cp.Variable(shape), cp.Variable(shape), cp.Variable(level.shape)
    across = angle @ (starts - ends).T
    drop = _by_line(flow_p, z.real) + _by_line(flow_q, z.imag)
    rows.append(Rows.named("network.voltage_drop", level @ (starts - ends).T == drop))
    if chords or shape[1] >= len(section.buses):
        turn = _by_line(flow_p, z.imag) - _by_line(flow_q, z.real)
        rows.append(Rows.named("network.angles", across == turn, angle[:, section.root] == 0))
    if chords:
        sag = bounded(shape, 0, 1 - np.cos(WIDEST_ANGLE))  # 1 less the cosine
        points = np.linspace(-WIDEST_ANGLE, WIDEST_ANGLE, chords + 1)
        for start, slope in zip(points, np.diff(np.cos(points)) / np.diff(points), strict=False):
            rows.append(Rows.named("network.cosine", 1 - sag <= np.cos(start) + slope * (across - start)))
        p, q = p - _by_line(sag, (1 / z).real) @ (starts + ends), q + _by_line(sag, (1 / z).imag) @ (starts + ends)
    rows.append(Rows.named("balance", p == flow_p @ (starts - ends)))
    rows.append(Rows.named("reactive_balance", q == flow_q @ (starts - ends)))
    if len((facets := section.facets).line):
        loading = _by_line(flow_p[:, facets.line], facets.weight.real) - _by_line(
            flow_q[:, facets.line], facets.weight.imag
        )
        rows.append(Rows.named("network.line_limits", loading <= 1))
    return Flow(rows, level, section.voltage)


def socp_flow(
    section: Section,
    p: Any,
    q: Any,
    base_mva: float,
    loss_cost: np.ndarray,
    margin: float = 0.0,
    may_go_dark: bool = False,
) -> Flow:
    """The branch-flow equations, with P² + Q² = vℓ relaxed to a second-order cone (SOCP).

    On a feeder that is exact, unless losses pay, so each MVA of them costs `loss_cost` at each node of the tree.
    Limits are drawn in by the share `margin`. Energised lines draw their charging, so an island with any can be dark
    only at no voltage, which `may_go_dark` allows. That makes the model looser, but a true relaxation.
    """
    inward = margin * (np.arange(len(section.buses)) != section.root)  # The grid may hold the root right at a limit.
    low, high = (section.band[0] + inward) ** 2, (section.band[1] - inward) ** 2
    if may_go_dark and section.lines.shunt.any():
        low = np.outer(~np.isnan(section.held), low)
    v, rows = _within_band(section, low, high, section.held**2)
    lines, shape = section.lines, (len(section.nodes), len(section.lines.start))
    if not shape[1]:
        return Flow([*rows, Rows.named("balance", p == 0), Rows.named("reactive_balance", q == 0)], v, np.sqrt)
    starts, ends = section.ends
    z, half = lines.impedance * base_mva, lines.shunt / base_mva / 2
    flow_p, flow_q, current = cp.Variable(shape), cp.Variable(shape), cp.Variable(shape)
    near, far = _by_line(v @ starts.T, lines.tap**-2), v @ ends.T
    drop = 2 * (_by_line(flow_p, z.real) + _by_line(flow_q, z.imag)) - _by_line(current, abs(z) ** 2)
    sent = (flow_p + _by_line(near, half.real), flow_q - _by_line(near, half.imag))
    returned = (
        _by_line(current, z.real) - flow_p + _by_line(far, half.real),
        _by_line(current, z.imag) - flow_q - _by_line(far, half.imag),
    )
    rows.append(Rows.named("network.voltage_drop", near - far == drop))
    rows.append(Rows.named("network.current", _rotated(flow_p, flow_q, near, current)))
    names, limits, rated = ("balance", "reactive_balance"), (lines.limit_mw, lines.limit_mvar), []
    for name, injection, out, back, limit in zip(names, (p, q), sent, returned, limits, strict=True):
        rows.append(Rows.named(name, injection / base_mva == out @ starts + back @ ends))
        if len(some := np.flatnonzero(np.isfinite(limit))):
            most = np.tile(limit[some] * (1 - margin) / base_mva, (shape[0], 1))
            rated += [way * end[:, some] <= most for end in (out, back) for way in (1, -1)]

    most, plain = (
        np.tile((lines.limit_mva * (1 - margin) / base_mva) ** 2, (shape[0], 1)),
        (half == 0) & (lines.tap == 1),
    )
    if len(some := np.flatnonzero(np.isfinite(lines.limit_mva) & plain)):
        rated.append(current[:, some] <= most[:, some])
    if len(some := np.flatnonzero(np.isfinite(lines.limit_mva) & ~plain)):  # The current differs from end to end.
        for (end_p, end_q), bus in ((sent, lines.start), (returned, lines.end)):
            rated.append(_rotated(end_p[:, some], end_q[:, some], v[:, bus[some]], cp.Constant(most[:, some])))
    rows += [Rows.named("network.line_limits", *rated)] if rated else []
    return Flow(rows, v, np.sqrt, base_mva, loss_cost[section.nodes] @ (base_mva * current @ abs(z)))


def _rotated(p: Any, q: Any, v: Any, current: Any) -> Any:
    """P² + Q² ≤ vℓ, entry by entry."""
    p, q, v, current = (cp.vec(term, order="F") for term in (p, q, v, current))
    return cp.SOC(v + current, cp.vstack([2 * p, 2 * q, v - current]))
