"""Fewer lines to open: the reward for closed lines of Sedzro (2018), eqs. (6.26) and (6.27), and its limit."""

from dataclasses import replace
from typing import NamedTuple

from pyscipopt import quicksum

from gridfolio.algorithms.outcome import ROUNDING, Limits, Outcome, Status
from gridfolio.case.damaged_network import DamagedNetwork, Plan
from gridfolio.studies.formation.island_trees import count_opened
from gridfolio.studies.formation.milps import island_milp, optimise
from gridfolio.studies.formation.pickup import value_scale
from gridfolio.studies.formation.plans import with_best_sites


class Switching(NamedTuple):
    plan: Plan
    outcome: Outcome


def fewest_lines(net: DamagedNetwork, start: Plan, limits: Limits, keep_loads: bool = False) -> Switching:
    """Among plans worth as much as `start`, one that opens the fewest lines, which the outcome counts.

    With `keep_loads`, each served load stays with its unit: a far smaller search, for large networks.
    """
    to_beat = len(net.opened(start))
    for with_network in (False, True):
        milp = island_milp(net, with_network)
        milp.model.addCons(milp.pickup.value >= value_scale(net) * net.value(start) * (1 - ROUNDING / 10))
        if keep_loads:
            for load, (bus, share) in enumerate(zip(net.loads.bus, start.share, strict=True)):
                served = milp.pickup.on[load, start.island[bus]] if share else quicksum(milp.pickup.on[load])
                if share or not net.loads.stuck[load]:
                    milp.model.addCons(served == int(share > 0))
        assert milp.islands is not None
        opened = count_opened(milp.model, net, milp.islands)
        outcome, plan = optimise(net, milp, -opened, replace(limits, gap=0), beat=0.5 - to_beat)
        if (sound := plan and with_best_sites(net, plan)) or plan is None or not limits.remaining:
            break
    best = sound or start
    count = len(net.opened(best))
    if outcome.status == Status.INFEASIBLE or (outcome.status == Status.OPTIMAL and sound):
        return Switching(best, Outcome(Status.OPTIMAL, count, count, limits.elapsed))
    limit = outcome.limit or ("search limit" if limits.remaining else "time limit")
    return Switching(best, Outcome(Status.STOPPED, count, -(outcome.bound or 0), limits.elapsed, limit))


def rewarded(net: DamagedNetwork, start: Plan, reward: float, limits: Limits) -> Switching:
    """The optimum when each closed line earns `reward`, in weighted MW. The network's limits must be slack."""
    milp, scale = island_milp(net, with_network=False), value_scale(net)
    assert milp.islands is not None
    worth = milp.pickup.value + scale * reward * (len(net.line_names) - count_opened(milp.model, net, milp.islands))
    floor = scale * (net.value(start) + reward * (len(net.line_names) - len(net.opened(start)) - 0.5))
    outcome, plan = optimise(net, milp, worth, replace(limits, gap=0), beat=floor)
    return Switching((plan and with_best_sites(net, plan)) or start, outcome.scaled(1 / scale))
