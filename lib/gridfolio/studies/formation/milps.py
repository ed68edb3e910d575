"""The three MILPs of the corrected problem, from the loosest to the exact one."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from pyscipopt import SCIP_PARAMSETTING, Model, quicksum

from gridfolio.algorithms import scip
from gridfolio.algorithms.outcome import Limits, Outcome
from gridfolio.case.damaged_network import NONE, DamagedNetwork, Plan
from gridfolio.studies.formation.island_trees import Islands, add_islands, add_reach, add_root_order, add_switched_flow
from gridfolio.studies.formation.pickup import Pickup, add_pickup, power_scale, reachable, value_scale
from gridfolio.studies.formation.plans import SMALL, attached

# Annealing supplies the plans, so SCIP's work is the proof. Probing, restarts and aggregation cuts only slow that.
SETTINGS = {
    "propagating/probing/maxprerounds": 0,
    "presolving/maxrestarts": 0,
    "estimation/restarts/restartpolicy": "n",
    "separating/aggregation/freq": -1,
    "branching/pscost/priority": 100_000,
    "numerics/feastol": 1e-7,
}


@dataclass(frozen=True)
class Milp:
    model: Model
    pickup: Pickup
    islands: Islands | None = None


def knapsack_milp(net: DamagedNetwork) -> Milp:
    """Each unit picks one piece of the damaged network, and any loads in it. It gives a bound, not a plan."""
    model = scip.new_model()
    reached = np.zeros((net.n_buses, net.n_units), object)
    stands_in = []
    for k in range(net.n_units):
        pieces = reachable(net, k)
        stands_in.append([model.addVar(f"u[{c},{k}]", "B") for c in range(len(pieces))])
        model.addCons(quicksum(stands_in[k]) <= 1)
        for piece, there in zip(pieces, stands_in[k], strict=True):
            for bus in piece:
                reached[bus, k] = there
    return Milp(model, add_pickup(model, net, reached, stands_in, exact=False))


def island_milp(net: DamagedNetwork, with_network: bool) -> Milp:
    """The full MILP or, without the network's limits, the tree MILP: a relaxation that is exact if they are slack."""
    return add_formation(scip.new_model(), net, with_network, free_roots=not with_network)


def add_formation(model: Model, net: DamagedNetwork, with_network: bool, free_roots: bool) -> Milp:
    """The rows of one damaged network. With `free_roots`, nothing else in the model cares where an island is rooted."""
    islands = add_islands(model, net)
    pickup = add_pickup(model, net, islands.member, islands.stands_in, exact=True)
    if with_network:
        add_switched_flow(model, net, islands, pickup)
        model.setParams({"separating/maxroundsroot": 5, "separating/maxrounds": 0})  # Cuts on big-M rows do little.
    else:
        model.setParams({"separating/maxrounds": 0, "separating/maxstallroundsroot": 3})
        if net.n_buses <= SMALL:  # Branching then closes the gap sooner than more cuts would.
            model.setParams({"separating/maxroundsroot": 5, "lp/pricing": "q"})
        served = [quicksum([]) for _ in range(net.n_buses)]
        for j, bus in enumerate(net.loads.bus):
            served[bus] += power_scale(net) * net.loads.p[j] * quicksum(pickup.share[j])
        add_reach(model, net, islands, served, power_scale(net) * net.units.p_max)
    if free_roots:
        add_root_order(model, net, islands)
    # No flow of power reaches a compulsory load that may draw nothing, so it needs a flow of its own.
    idle = np.zeros(net.n_buses)
    idle[net.loads.bus[net.loads.compulsory & (net.loads.p * net.loads.min_share == 0)]] = 1
    if idle.any():
        add_reach(model, net, islands, idle.tolist(), np.full(net.n_units, idle.sum()))
    return Milp(model, pickup, islands)


def maximise(net: DamagedNetwork, milp: Milp, limits: Limits, beat: float | None) -> tuple[Outcome, Plan | None]:
    """Maximise the weighted load, in MW."""
    scale = value_scale(net)
    outcome, plan = optimise(net, milp, milp.pickup.value, limits, None if beat is None else beat * scale)
    return outcome.scaled(1 / scale), plan


def optimise(
    net: DamagedNetwork, milp: Milp, objective: Any, limits: Limits, beat: float | None
) -> tuple[Outcome, Plan | None]:
    """Maximise any objective, and read the plan if the model has one."""
    solved = run_scip(milp.model, objective, limits, beat)
    return solved.outcome, read_plan(net, milp, solved)


def run_scip(model: Model, objective: Any, limits: Limits, beat: float | None = None) -> scip.Solved:
    model.setObjective(objective, "maximize")
    model.setSeparating(SCIP_PARAMSETTING.FAST)
    has_plan = beat is not None and beat > 0  # SCIP's heuristics then take half its time, and seldom find a better one.
    model.setHeuristics(SCIP_PARAMSETTING.OFF if has_plan else SCIP_PARAMSETTING.FAST)
    return scip.solve(model, limits, beat=beat, settings=SETTINGS)


def read_shares(net: DamagedNetwork, pickup: Pickup, solved: scip.Solved) -> np.ndarray:
    on = solved.values(pickup.on).sum(axis=1) > 0.5
    return on * solved.values(pickup.share).sum(axis=1).round(12).clip(net.loads.min_share, 1)


def read_plan(net: DamagedNetwork, milp: Milp, solved: scip.Solved) -> Plan | None:
    if solved.outcome.objective is None or milp.islands is None:
        return None
    member, root = solved.values(milp.islands.member) > 0.5, solved.values(milp.islands.root) > 0.5
    island = np.where(member.any(axis=1), member.argmax(axis=1), NONE)
    site = np.where(root.any(axis=0), root.argmax(axis=0), NONE)
    return attached(net, Plan(island, site, read_shares(net, milp.pickup, solved)))
