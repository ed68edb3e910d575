"""Schedules in extensive form, for another solver."""

from collections.abc import Sequence

from gridfolio.algorithms.mps import Milp, from_cvxpy
from gridfolio.studies.scheduling.linear import add_whole_network
from gridfolio.studies.scheduling.problem import Model, Problem


def schedule_milp(problems: Sequence[Problem], weights: Sequence[float] = (1,), constant: float = 0) -> Milp:
    """The weighted cost of problems that share nothing, each with a variable for every line and bus."""
    models = [Model(problem) for problem in problems]
    for model in models:
        add_whole_network(model)
    cost = sum(weight * model.objective for weight, model in zip(weights, models, strict=True))
    return from_cvxpy(cost + constant, [row for model in models for row in model.programme.rows])
