"""Conditional value at risk: the mean profit in the worst 1 - alpha of outcomes."""

from typing import Any

import cvxpy as cp
import numpy as np

from gridfolio.blocks.programme import Programme


def add_cvar(programme: Programme, profit: Any, alpha: float) -> Any:
    """Vahedipour-Dahraie et al. (2020), eqs. (21) and (22), for a profit in each scenario.

    It equals the CVaR only where it is maximised with a positive weight. Report `cvar` of the solved profits.
    """
    at_risk, shortfall = cp.Variable(), cp.Variable(len(programme.tree.probability), nonneg=True)
    programme.require(shortfall >= at_risk - profit)
    return at_risk - programme.tree.probability @ shortfall / (1 - alpha)


def cvar(profit: np.ndarray, probability: np.ndarray, alpha: float) -> float:
    order = np.argsort(profit)
    in_tail = np.diff(np.minimum(np.cumsum(probability[order]), 1 - alpha), prepend=0)
    return float(in_tail @ profit[order] / (1 - alpha))
