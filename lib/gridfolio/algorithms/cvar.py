"""Conditional value at risk (CVaR): the mean profit in the worst 1 - alpha of outcomes."""

from typing import Any

import numpy as np


def cvar_terms(profit: Any, probability: np.ndarray, alpha: float, at_risk: Any, shortfall: Any) -> tuple[Any, Any]:
    """The CVaR of a profit in each scenario, and the constraint that defines it (Rockafellar and Uryasev, 2000).

    `at_risk` is a free variable, and `shortfall` one for each scenario, from zero up. The expression equals the CVaR
    only where it is maximised with a positive weight. Report `cvar` of the solved profits.
    """
    return at_risk - probability @ shortfall / (1 - alpha), shortfall >= at_risk - profit


def cvar(profit: np.ndarray, probability: np.ndarray, alpha: float) -> float:
    """The CVaR of known profits, by sorting them."""
    order = np.argsort(profit)
    in_tail = np.diff(np.minimum(np.cumsum(probability[order]), 1 - alpha), prepend=0)
    return float(in_tail @ profit[order] / (1 - alpha))
