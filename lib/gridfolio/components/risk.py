"""Conditional value at risk (CVaR): the mean profit in the worst 1 - alpha of outcomes."""

from typing import Any

import cvxpy as cp
import numpy as np

from gridfolio.model import Model


def cvar_terms(profit: Any, probability: np.ndarray, alpha: float, at_risk: Any, shortfall: Any) -> tuple[Any, Any]:
    """The CVaR of a profit in each scenario, and the constraint that defines it (Rockafellar and Uryasev, 2000).

    `at_risk` is a free variable, and `shortfall` one for each scenario, from zero up. The expression equals the CVaR
    only where it is maximised with a positive weight. Report `cvar` of the solved profits.
    """
    return at_risk - probability @ shortfall / (1 - alpha), shortfall >= at_risk - profit


def add_cvar(model: Model, alpha: float, beta: float, source: str = "") -> None:
    """Add beta times the CVaR of the profit to the objective. It counts every cost, even those that are added later.

    Args:
        model: The model to add it to. Its profit is its cost with the sign turned.
        alpha: The confidence level, such as 0.95.
        beta: The weight of CVaR beside the expected profit. At 0 nothing is added.
        source: The equations' numbers in the model's source.
    """

    def state(whole: Model) -> None:
        at_risk = cp.Variable(name="cvar.value_at_risk")
        shortfall = cp.Variable(len(whole.probability), nonneg=True, name="cvar.shortfall")
        tail, row = cvar_terms(-whole.scenario_cost, whole.probability, alpha, at_risk, shortfall)
        meaning = "A scenario's shortfall is how far its profit lies below the value at risk."
        whole.add_constraint("cvar.shortfall", row, source=source, meaning=meaning, required=True)
        whole.risk = whole.risk - beta * tail

    if beta:
        model.deferred["cvar"] = state


def cvar(profit: np.ndarray, probability: np.ndarray, alpha: float) -> float:
    """The CVaR of known profits, by sorting them."""
    order = np.argsort(profit)
    in_tail = np.diff(np.minimum(np.cumsum(probability[order]), 1 - alpha), prepend=0)
    return float(in_tail @ profit[order] / (1 - alpha))
