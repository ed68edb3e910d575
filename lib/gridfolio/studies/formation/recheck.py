"""The last check of a plan against every rule of the linear model, with no solver."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from gridfolio.algorithms.outcome import Outcome, Status
from gridfolio.case.damaged_network import NONE, DamagedNetwork, Plan
from gridfolio.studies.formation.plans import attached, obeys_linear_flow, serves_compulsory
from gridfolio.studies.formation.shortfall import Scenarios

_ROUNDING = 1e-6


def broken_rules(net: DamagedNetwork, plan: Plan) -> list[str]:
    """The rules of the linear model that a plan breaks."""
    loads, home, whole = net.loads, net.units.home, attached(net, plan)
    lit, is_on = plan.island[loads.bus] != NONE, plan.share > 0
    is_whole = (whole.island == plan.island).all() and (whole.site == plan.site).all()
    kept = {
        "connected islands": is_whole,
        "units' sites": ((plan.site == NONE) | (home == NONE) | (plan.site == home)).all(),
        "stuck lines": (plan.island == plan.island[net.group]).all(),
        "dark loads": not plan.share[loads.barred | ~lit].any(),
        "loads' shares": (plan.share >= loads.min_share * (is_on | loads.stuck & lit) - _ROUNDING).all()
        and plan.share.max() <= 1 + _ROUNDING,
        "compulsory loads": serves_compulsory(net, plan),
        "ratings, voltages and line limits": not is_whole or obeys_linear_flow(net, plan),
    }
    return [rule for rule, holds in kept.items() if not holds]


def rechecked(outcome: Outcome, scenarios: Scenarios) -> tuple[Outcome, tuple[str, ...]]:
    """The outcome of these plans once their rules and their worth are checked, and a warning if they fail."""
    rules = [rule for _, net, plan in scenarios for rule in broken_rules(net, plan)]
    value = sum(chance * net.value(plan) for chance, net, plan in scenarios)
    if not np.isclose(value, outcome.objective or 0, rtol=10 * _ROUNDING, atol=1e-12):
        outcome, rules = replace(outcome, objective=value), [*rules, "objective"]
    return demoted(outcome, dict.fromkeys(rules))


def demoted(outcome: Outcome, rules: Collection[str]) -> tuple[Outcome, tuple[str, ...]]:
    """A plan that breaks any `rules` is not optimal, and a warning names them."""
    if not rules:
        return outcome, ()
    warning = (
        f"the plan fails its recheck outside the solver ({'; '.join(rules)}); do not use it, and try another `draw`"
    )
    return replace(outcome, status=Status.STOPPED, limit="recheck"), (warning,)
