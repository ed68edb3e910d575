"""Conditional value at risk: the mean profit in the worst 1 - alpha of outcomes."""

from typing import Any

import cvxpy as cp
import numpy as np

from gridfolio.components.programme import Programme


def tail(profit: Any, probability: np.ndarray, alpha: float, at_risk: Any, shortfall: Any) -> tuple[Any, Any]:
    """Vahedipour-Dahraie et al. (2020), eqs. (21) and (22), for a profit in each scenario: the CVaR, and its rows.

    `at_risk` is a free variable, and `shortfall` one for each scenario, from zero up. The expression equals the CVaR
    only where it is maximised with a positive weight. Report `cvar` of the solved profits.
    """
    return at_risk - probability @ shortfall / (1 - alpha), shortfall >= at_risk - profit


def add_cvar(programme: Programme, profit: Any, alpha: float) -> Any:
    probability = programme.tree.probability
    mean, rows = tail(profit, probability, alpha, cp.Variable(), cp.Variable(len(probability), nonneg=True))
    programme.require(rows)
    return mean


def cvar(profit: np.ndarray, probability: np.ndarray, alpha: float) -> float:
    order = np.argsort(profit)
    in_tail = np.diff(np.minimum(np.cumsum(probability[order]), 1 - alpha), prepend=0)
    return float(in_tail @ profit[order] / (1 - alpha))
