"""Conditional value at risk (CVaR): the mean profit in the worst 1 - alpha of outcomes."""

import cvxpy as cp

from gridfolio.algorithms.cvar import cvar, cvar_terms
from gridfolio.model import Model

__all__ = ["add_cvar", "cvar", "cvar_terms"]


def add_cvar(model: Model, alpha: float, beta: float, source: str = "") -> None:
    """Add beta times the CVaR of the profit to the objective. It counts every cost, even those that are added later.

    Args:
        model: The model to add it to. Its profit is its cost with the sign turned.
        alpha: The confidence level, such as 0.95.
        beta: The weight of CVaR beside the expected profit. It replaces any earlier weight.
        source: The equations' numbers in the model's source.
    """

    def state(whole: Model) -> None:
        at_risk = cp.Variable(name="cvar.value_at_risk")
        shortfall = cp.Variable(len(whole.probability), nonneg=True, name="cvar.shortfall")
        tail, row = cvar_terms(-whole.scenario_cost, whole.probability, alpha, at_risk, shortfall)
        meaning = "A scenario's shortfall is how far its profit lies below the value at risk."
        whole.add_constraint("cvar.shortfall", row, source=source, meaning=meaning, required=True)
        whole.risk = whole.risk - beta * tail

    model.cvar = alpha, beta
    model.deferred.pop("cvar", None)
    if beta:
        model.deferred["cvar"] = state
