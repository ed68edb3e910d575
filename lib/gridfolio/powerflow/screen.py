"""The AC power flow of many snapshots in one sweep, with pandapower's word on the worst of them."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from gridfolio.case.network import Lines
from gridfolio.powerflow.snapshots import Flows, ac_flows

_ROUNDS, _SETTLED = 60, 1e-11  # per unit of voltage
_AGREED = 1e-6  # per unit of voltage, and as a share of the base power


def screened_flows(lines: Lines, injection: np.ndarray, slack: np.ndarray, held: np.ndarray, base_mva: float) -> Flows:
    """As `ac_flows`, but pandapower solves only the snapshots that are extreme in some way, or did not settle.

    If it disagrees on any that did, it solves them all.
    """
    flows = swept_flows(lines, injection, slack, held)
    settled = ~np.isnan(flows.slack)
    measures = [flows.voltage.max(axis=1), -flows.voltage.min(axis=1), flows.loading(lines).max(axis=1, initial=0)]
    measures += [abs(flows.slack.real), abs(flows.slack.imag)]
    asked = np.union1d(np.nan_to_num(measures, nan=-np.inf).argmax(axis=1), np.flatnonzero(~settled))
    word = ac_flows(lines, injection[asked], slack[asked], held[asked], base_mva)
    for ours, theirs, unit in zip(flows, word, (1, base_mva, base_mva, base_mva), strict=True):
        if not (abs(ours[asked] - theirs)[settled[asked]] <= _AGREED * unit).all():
            return ac_flows(lines, injection, slack, held, base_mva)
        ours[~settled] = theirs[~settled[asked]]
    return flows


def swept_flows(lines: Lines, injection: np.ndarray, slack: np.ndarray, held: np.ndarray) -> Flows:
    """By the implicit Z-bus method: snapshots with the same slack share one factorisation. NaN where it fails."""
    count, size = injection.shape
    across = -1 / (lines.impedance * lines.tap)
    far = 1 / lines.impedance + lines.shunt / 2
    near = far / lines.tap**2
    ends = np.r_[lines.start, lines.end, lines.start, lines.end], np.r_[lines.start, lines.end, lines.end, lines.start]
    admittance = sparse.csc_array((np.r_[near, far, across, across].astype(complex), ends), (size, size))

    voltage = np.repeat(held[:, None], size, axis=1).astype(complex)
    for bus in np.unique(slack) if size > 1 else ():
        some, rest = np.flatnonzero(slack == bus), np.flatnonzero(np.arange(size) != bus)
        factors, fed = splu(admittance[rest][:, rest]), admittance[rest][:, [bus]] @ held[None, some]
        power, found = injection[np.ix_(some, rest)].T, voltage[np.ix_(some, rest)].T
        with np.errstate(all="ignore"):
            for _ in range(_ROUNDS):
                found, last = factors.solve((power / found).conj() - fed), found
                if (settled := abs(found - last).max(axis=0) < _SETTLED).all():
                    break
        voltage[np.ix_(some, rest)] = found.T
        voltage[some[~settled]] = np.nan

    start, end, each = voltage[:, lines.start], voltage[:, lines.end], np.arange(count)
    given = voltage[each, slack] * (admittance @ voltage.T)[slack, each].conj() - injection[each, slack]
    return Flows(
        abs(voltage), start * (near * start + across * end).conj(), end * (far * end + across * start).conj(), given
    )
