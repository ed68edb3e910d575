"""The best plan under the linear model, with a proven bound: knapsack, annealing, tree MILP, full MILP."""

from dataclasses import dataclass, replace

import numpy as np

from gridfolio import progress
from gridfolio.algorithms.outcome import ROUNDING, Limits, Outcome, Status, conclude, uncrossed
from gridfolio.case.damaged_network import DamagedNetwork, Plan
from gridfolio.studies.formation.anneal import anneal
from gridfolio.studies.formation.bounds import fractional_bound, pooled_bound
from gridfolio.studies.formation.greedy import CAPACITY, LINEAR
from gridfolio.studies.formation.growth import grown, search_sites
from gridfolio.studies.formation.milps import Milp, island_milp, knapsack_milp, maximise
from gridfolio.studies.formation.plans import LARGE, SMALL, serves_compulsory, settled, with_best_sites

_MILP_ALONE = 12  # Up to this many buses, the MILPs finish before the annealer has loaded.
_MOST_FOR_KNAPSACK = 400  # Above this many buses, the knapsack MILP is slow and adds little to the pooled bound.
GENTLE = 0.01  # A heat at which annealing improves a grown plan, and does not melt it.
_KEPT = 0.98  # A grown plan that keeps less of its worth under the network's limits has islands too long for them.
_COUNTS = ("node limit", "search limit", "repair limit", "heuristic's end")  # limits that every run meets alike


@dataclass(frozen=True)
class Effort:
    """What a solve may spend, counted in steps so that it repeats exactly."""

    restarts: int
    moves: int  # in each restart
    nodes: int  # in the tree MILP; 0 leaves the bound to the knapsack
    full_nodes: int  # in the full MILP

    @staticmethod
    def for_size(buses: int, scale: float = 1.0) -> "Effort":
        restarts = max(1, round(scale * 8 * min(1.0, 300 / buses)))
        nodes = round(scale * 100_000 * min(1.0, SMALL / buses) ** 6)
        return Effort(restarts, min(1500 * buses, 200_000_000 // buses), nodes, nodes // 5)

    def flow_moves(self, buses: int) -> int:
        """The moves in a restart that solves a power flow for each. In a large island, each takes milliseconds."""
        return self.moves if buses <= LARGE else max(2, round(self.moves * (LARGE / buses) / 4))


@dataclass(frozen=True)
class Restoration:
    net: DamagedNetwork
    plan: Plan | None
    outcome: Outcome
    steps: tuple[tuple[str, float | None, float, float], ...] = ()  # name, value, bound and seconds after each


def limit_after(earlier: Outcome, own: str) -> str:
    """What stopped a method of several steps: its `own` limit, unless an `earlier` step met one that is not a count."""
    return earlier.limit if earlier.limit and earlier.limit not in _COUNTS else own


class _Progress:
    """The best plan and the best bound so far."""

    def __init__(self, net: DamagedNetwork, limits: Limits) -> None:
        self.net, self.limits, self.limit = net, limits, "search limit"
        self.plan: Plan | None = None if net.loads.compulsory.any() else net.blackout()
        self.bound = pooled_bound(net) if net.n_buses > LARGE else fractional_bound(net)
        self.steps: list[tuple[str, float | None, float, float]] = []

    @property
    def value(self) -> float | None:
        return None if self.plan is None else self.net.value(self.plan)

    @property
    def outcome(self) -> Outcome:
        if self.bound == -np.inf:
            return Outcome(Status.INFEASIBLE, None, None, self.limits.elapsed)
        return conclude(self.value, self.bound, self.limits, self.limit)

    @property
    def enough(self) -> float:
        """The value that would close the gap."""
        return self.bound / (1 + self.limits.gap)

    @property
    def finished(self) -> bool:
        return self.outcome.status in (Status.OPTIMAL, Status.INFEASIBLE) or not self.limits.remaining

    def offer(self, step: str, plan: Plan | None) -> bool:
        """Keep the plan if it is the best yet. Returns False if the network cannot carry it."""
        sound = plan and serves_compulsory(self.net, plan) and with_best_sites(self.net, plan)
        if sound and (self.value is None or self.net.value(sound) > self.value):
            self.plan = sound
            self.bound = uncrossed(self.bound, self.net.value(sound), maximise=True)
        self.steps.append((step, self.value, self.bound, self.limits.elapsed))
        return plan is None or bool(sound)

    def prove(self, step: str, milp: Milp, nodes: int, share: float = 1) -> bool:
        """Seek a better plan in a relaxation, in a share of the time, and take its bound. Returns as `offer` does."""
        progress.report(step)
        value = self.value
        outcome, plan = maximise(self.net, milp, replace(self.limits.share(share), nodes=nodes), beat=value)
        self.limit = limit_after(outcome, self.limit)
        if outcome.status == Status.INFEASIBLE:  # No plan beats the best one, if there is one.
            self.bound = -np.inf if value is None else value
        elif outcome.bound is not None:
            bound = min(self.bound, outcome.bound)
            self.bound = bound if value is None else uncrossed(bound, value, maximise=True)
        return self.offer(step, plan)


def restore(
    net: DamagedNetwork, limits: Limits, effort: Effort, seed: int = 0, reserve: Plan | None = None
) -> Restoration:
    """Take the steps in turn, and stop at the first that closes the gap. `reserve` is kept if none finds a better."""
    best, rng, slack = _Progress(net, limits), np.random.default_rng(seed), True
    if net.n_buses <= _MOST_FOR_KNAPSACK and limits.remaining:
        best.prove("knapsack bound", knapsack_milp(net), nodes=200, share=0.25)
    start, heat = None, 0.1
    if net.n_buses > LARGE and not best.finished:
        progress.report("growth")
        start, heat = grown(net, search_sites([net], [1], rng, limits.share(0.25), min(2000, effort.moves))), GENTLE
        slack = best.offer("growth", start)
    for level, step in ((CAPACITY, "annealing"), (LINEAR, "annealing with the network")):
        if best.finished or (net.n_buses <= _MILP_ALONE and effort.nodes) or (level == LINEAR and slack):
            break
        progress.report(step)
        moves = effort.moves if level == CAPACITY else effort.flow_moves(net.n_buses)
        steps = {"restarts": effort.restarts, "moves_each": moves}
        until = limits.share(0.5 if level == CAPACITY else 1)  # The network may yet refuse what this step finds.
        found = anneal(net, level, rng, until, start=start, heat=heat, enough=best.enough, **steps)
        slack &= best.offer(step, found)
        best.limit = best.limit if until.remaining else "time limit"
    if start and not slack and not best.finished and (best.value or 0) < _KEPT * net.value(start):
        progress.report(step := "annealing from a blackout")
        steps = {"restarts": effort.restarts, "moves_each": effort.moves}
        best.offer(
            step, anneal(net, LINEAR, rng, limits, start=net.blackout(), heat=2 * GENTLE, enough=best.enough, **steps)
        )
    if effort.nodes and not best.finished:
        slack &= best.prove("tree MILP", island_milp(net, with_network=False), effort.nodes)
    if effort.full_nodes and not best.finished and not slack:
        best.prove("full MILP", island_milp(net, with_network=True), effort.full_nodes)
    if reserve and (best.value is None or net.value(reserve) > best.value * (1 + ROUNDING)):
        best.offer("quick plan", reserve)
    plan = best.plan and settled(net, best.plan)
    return Restoration(net, plan, best.outcome, tuple(best.steps))
