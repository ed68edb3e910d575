"""Retail prices as decisions, under a regulator's caps: Chegnizadeh and Safdarian (2019), eqs. (4) and (34) to (36).

The retail price is the market price plus a service price. Load is affine in it, so the margin, service price times
load, is a quadratic. That is neither concave nor convex, and it is the one part of the design that is not linear.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import cvxpy as cp
import numpy as np
from scipy import sparse

from gridfolio.components.elasticity import linear_change
from gridfolio.errors import InputError
from gridfolio.model import Model
from gridfolio.model.part import Part, Source

_TANGENTS = 0.5 ** np.arange(5, 0, -1)  # where a square is touched, as shares of its greatest reach


@dataclass(frozen=True, eq=False)
class Market:
    """What the customers face. Arrays have a value at each node of a fan of days."""

    load_mw: np.ndarray  # at the flat price
    price: np.ndarray
    flat: np.ndarray
    elasticity: np.ndarray  # day by step by step
    participation: float
    service_cap: float

    @cached_property
    def _matrix(self) -> sparse.csr_array:
        return sparse.csr_array(sparse.block_diag([sparse.csr_array(day) for day in self.elasticity]))

    @property
    def least_service(self) -> np.ndarray:
        """No retail price is negative, unless the market's is."""
        return -np.maximum(self.price, 0)

    def change(self, service: Any) -> Any:
        """Eq. (4): the relative change of the load that takes part."""
        return linear_change(self._matrix, self.price + service, self.flat)

    def demand_mw(self, service: np.ndarray) -> np.ndarray:
        return self.load_mw * (1 + self.participation * self.change(service))

    def curvature(self) -> tuple[np.ndarray, np.ndarray]:
        """The eigenvalues and eigenvectors of each day's margin, as a quadratic form in the service prices."""
        scale = (self.participation * self.load_mw / self.flat).reshape(self.elasticity.shape[:2])
        form = scale[:, :, None] * self.elasticity
        return np.linalg.eigh((form + form.mT) / 2)


def add_prices(model: Model, market: Market, source: Source | None = None) -> cp.Variable:
    """Add a service price for each MWh at each node, to which the model's demand answers, and return it."""
    part, load = Part(model, "retail", "retail", source), Part(model, "load", "retail", source)
    service = part.second_stage("service_per_mwh", market.least_service, market.service_cap)
    part.add_bound("service_cap", (service, "upper"), meaning="The service price is within its cap in every step.")
    part.add_bound("floor", (service, "lower"), meaning="We add that no price is negative, unless the market's is.")
    change, meaning = load.second_stage("change", -1), "The load that takes part answers to all the prices of its day."
    load.add_constraint("response", change == market.change(service), meaning=meaning, required=True)
    load.add_bound(
        "max_cut", (change, "lower"), meaning="We add that no price cuts more than the load that takes part."
    )
    model.demand.share = model.demand.share + market.participation * change[None]
    return service


def margin_ceiling(model: Model, market: Market, service: cp.Variable, source: str = "") -> Any:
    """A concave, piecewise-linear function whose sum over each day is never below that day's margin.

    Along its eigenvectors the margin is a sum of squares. Tangents lie above those that curve down, and a chord above
    any that curves up. A chord holds only between the floor and the cap of the prices.
    """
    values, vectors = market.curvature()
    if values.max() > 0 and (gone := sorted(model.removed.keys() & {"retail.service_cap", "retail.floor"})):
        raise InputError(f"constraint '{gone[0]}': with these cross-elasticities the profit has no bound without it")
    values, axes = values.ravel(), sparse.csr_array(sparse.block_diag(list(vectors.mT)))
    middle = axes @ (market.service_cap + market.least_service) / 2
    half = abs(axes) @ (market.service_cap - market.least_service) / 2
    low, high = middle - half, middle + half

    points = np.outer(np.maximum(-low, high), np.r_[0, _TANGENTS])
    widths = np.diff((points[:, :-1] + points[:, 1:]) / 2, prepend=0, append=np.inf)
    up, down = (model.add_variable(f"margin.{way}", upper=widths, shape=widths.shape) for way in ("up", "down"))
    along, meaning = cp.sum(up - down, axis=1), "Along each eigenvector, the segments add up to the prices."
    row = along == axes @ service
    model.add_constraint("margin.segments", row, source=source, meaning=meaning, required=True, kind="retail")
    tangents = cp.sum(cp.multiply(2 * points, up + down), axis=1)
    chord = cp.multiply(low + high, along) - low * high
    squares = cp.multiply(np.minimum(values, 0), tangents) + cp.multiply(np.maximum(values, 0), chord)
    return cp.multiply(market.demand_mw(np.zeros(len(values))), service) + squares
