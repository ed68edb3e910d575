"""How demand answers to price: one elasticity matrix, in a linear law and a power law."""

from typing import Any

import numpy as np

from gridfolio.case.demand import Response


def step_matrix(response: Response, steps: int, weights: np.ndarray | None = None) -> np.ndarray:
    """Step by step: the share by which one step's demand moves when another's price moves by a share.

    A cross-elasticity between two periods is spread over the steps of the period whose price moves, evenly or by
    `weights`. Copied to each of them, it would make demand rise when all prices do. Within a period nothing shifts.
    With no `periods`, the matrix has a row for each step, or a single self-elasticity for all.
    """
    elasticity = np.array(response.elasticity)
    period = np.array(response.periods) if response.periods else np.arange(steps) % len(elasticity)
    weights = np.ones(steps) if weights is None else weights
    totals = np.bincount(period, weights)[period]
    share = np.divide(weights, totals, out=np.zeros(steps), where=totals > 0)
    between = elasticity[period[:, None], period] * share * (period[:, None] != period)
    return between + np.diag(elasticity[period, period])


def linear_change(matrix: np.ndarray, price: Any, reference: Any) -> Any:
    """The relative change of the load that takes part. `price` ends in an axis of steps, and may be a cvxpy term."""
    return ((price - reference) / reference) @ matrix.T


def power_change(matrix: np.ndarray, price: np.ndarray, reference: Any) -> np.ndarray:
    """The same at constant elasticity: the product of each price ratio to the power of its elasticity, less 1."""
    return np.expm1(np.log(price / reference) @ matrix.T)
