"""Cuts that stop a fraction of a unit from covering a whole shortage.

At each node, the relief s that the load gives and the sources that are switched on must cover the need D that the
grid and the renewables leave: s + Σ a z ≥ D. An LP meets that by running half a unit. Mixed-integer rounding of this
one row rules that out, and closes most of the distance between a schedule and its relaxation.
"""

from collections.abc import Sequence
from itertools import product

import cvxpy as cp
import numpy as np
from scipy import sparse

from gridfolio.components.demand import Demand
from gridfolio.model.terms import Asset

_LEVELS = (1e-3, 0.5, 1 - 1e-3, 2.0)  # A source counts as on if its binary is above one of these.
_BROKEN = 1e-4  # as a share of the need


class Adequacy:
    """Cuts are written in `gauge`: the relief, and each source's binary and output, where there is a need."""

    def __init__(self, assets: Sequence[Asset], demand: Demand) -> None:
        switched = [asset.switch for asset in assets if asset.switch]
        need = demand.floor_mw - sum(asset.max_mw for asset in assets if not asset.switch)
        nodes = np.flatnonzero(need > 0)
        self.gauge = None
        if len(nodes) and not all(switch.on.is_constant() for switch in switched):
            self.need = need[nodes]
            self.ratings = np.array([np.broadcast_to(switch.rating_mw, need.shape)[nodes] for switch in switched])
            terms = [demand.relief_mw, *(switch.on for switch in switched), *(switch.output for switch in switched)]
            self.gauge = cp.hstack([term[nodes] for term in terms])

    def cuts(self, reading: np.ndarray) -> tuple[sparse.csr_array, np.ndarray]:
        """At each node, the cut that this reading of the gauge breaks the most: rows, and the most that each may be."""
        values = reading.reshape(-1, len(self.need))
        on, output = np.split(values[1:], 2)
        worst, weights, least = _BROKEN * self.need, np.zeros(values.shape), np.zeros(len(self.need))
        for level, step in product(_LEVELS, np.unique(self.ratings[self.ratings > 0])):
            running = on > level
            lacking = self.need - (self.ratings * running).sum(axis=0)
            rest, signed = lacking % step, np.where(running, -self.ratings, self.ratings)
            rounded = rest * (signed // step) + np.minimum(signed % step, rest)
            by_output = ~running & (output < rounded * on)  # A source that is off may count by its output instead.
            row = np.vstack([np.ones(len(rest)), np.where(running, -rounded, rounded) * ~by_output, by_output])
            floor = rest * (lacking // step + 1) - (rounded * running).sum(axis=0)
            short = floor - (row * values).sum(axis=0)
            better = short > worst
            worst, weights[:, better], least[better] = np.maximum(worst, short), row[:, better], floor[better]
        broken = np.flatnonzero(weights[0])
        rows = sparse.hstack([sparse.diags_array(-part) for part in weights], format="csr")[broken]
        return rows, -least[broken]
