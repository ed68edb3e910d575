"""Bounds on the weighted load that take no solver, and so serve networks of any size."""

import numpy as np

from gridfolio.case.damaged_network import NONE, DamagedNetwork

_MOST_UNITS = 10  # Sharing out the units takes three to the power of their number steps.


def fractional_bound(net: DamagedNetwork) -> float:
    """The units' pooled capacity, filled with the heaviest loads."""
    order = np.argsort(-net.loads.weight)
    filled = np.minimum(np.cumsum((net.loads.p * ~net.loads.barred)[order]), net.units.p_max.sum())
    return float(net.loads.weight[order] @ np.diff(filled, prepend=0))


def pooled_bound(net: DamagedNetwork) -> float:
    """The same within each piece of the damaged network, at the best way to share the units among the pieces."""
    if net.n_units > _MOST_UNITS:
        return fractional_bound(net)
    loads, units = net.loads, net.units
    sets = np.arange(2**net.n_units)
    holds = (sets[:, None] >> np.arange(net.n_units)) & 1 == 1
    whole, part = np.nonzero(sets[:, None] & sets == sets)
    order = np.argsort(-loads.weight)
    order = order[~loads.barred[order] & (loads.p * loads.min_share <= units.p_max.max() * (1 + 1e-6))[order]]
    pieces, best = net.piece[loads.bus[order]], np.zeros(len(sets))
    for piece in np.unique(pieces):
        here = order[pieces == piece]
        capacity = holds @ (units.p_max * ((units.home == NONE) | (net.piece[units.home] == piece)))
        mw, worth = (np.r_[0, np.cumsum(amount[here])] for amount in (loads.p, loads.p * loads.weight))
        np.maximum.at(best, whole, best[whole ^ part] + np.interp(capacity, mw, worth)[part])
    return float(best[-1])
