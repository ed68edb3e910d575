"""The day-ahead offer, as a newsvendor's order: Sedzro (2018), section 5.3."""

from typing import NamedTuple

import numpy as np


class Hour(NamedTuple):
    """One step, as it looks before the day-ahead market closes. The price and the charges are expected values."""

    output_mwh: np.ndarray  # in each scenario
    probability: np.ndarray
    price: float
    shortfall: float
    surplus: float


def fractile(hour: Hour) -> float:
    """Eq. (5.2), and 0 or 1 in the outer cases of (5.1)."""
    if hour.price <= -hour.surplus:
        return 0.0
    if hour.price >= hour.shortfall:
        return 1.0
    return (hour.price + hour.surplus) / (hour.shortfall + hour.surplus)


def offer(hour: Hour, share: float | None = None) -> float:
    """Eq. (5.1): the least offer that covers the output with at least the fractile's probability, or `share`."""
    share = fractile(hour) if share is None else share
    if share == 0:
        return 0.0
    return float(np.quantile(hour.output_mwh, share, weights=hour.probability, method="inverted_cdf"))


def expected_profit(hour: Hour, offers: np.ndarray | float) -> np.ndarray:
    """Of each offer, for a farm with no storage and no later market."""
    excess = hour.output_mwh - np.asarray(offers)[..., None]
    charges = hour.shortfall * np.maximum(-excess, 0) + hour.surplus * np.maximum(excess, 0)
    return hour.price * np.asarray(offers) - charges @ hour.probability


def grid_search(hour: Hour, points: int = 1501) -> tuple[float, float]:
    """The best of evenly spaced offers from nothing to the most output, and its expected profit."""
    offers = np.linspace(0, hour.output_mwh.max(), points)
    profits = expected_profit(hour, offers)
    return float(offers[profits.argmax()]), float(profits.max())
