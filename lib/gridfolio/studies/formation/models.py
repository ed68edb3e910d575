"""The three MILPs of the corrected problem, from the loosest to the exact one."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from pyscipopt import SCIP_PARAMSETTING, Model, quicksum

from gridfolio.algorithms import scip
from gridfolio.algorithms.outcome import Limits, Outcome
from gridfolio.case.damaged_network import NONE, DamagedNetwork, Plan
from gridfolio.components.islands import Islands, add_islands, add_reach, add_root_order
from gridfolio.components.pickup import Pickup, add_pickup, power_scale, reachable, value_scale
from gridfolio.components.switched_flow import add_switched_flow
from gridfolio.studies.formation.plans import SMALL, attached

# Annealing supplies the plans, so SCIP's work is the proof. Probing, restarts and aggregation cuts only slow that.
_SETTINGS = {
    "propagating/probing/maxprerounds": 0,
    "presolving/maxrestarts": 0,
    "estimation/restarts/restartpolicy": "n",
    "separating/aggregation/freq": -1,
    "branching/pscost/priority": 100_000,
    "numerics/feastol": 1e-7,
}


@dataclass(frozen=True)
class Formulation:
    model: Model
    pickup: Pickup
    islands: Islands | None = None


def knapsack_milp(grid: DamagedNetwork) -> Formulation:
    """Each unit picks one piece of the damaged network, and any loads in it. It gives a bound, not a plan."""
    model = scip.new_model()
    reached = np.zeros((grid.n_buses, grid.n_units), object)
    stands_in = []
    for k in range(grid.n_units):
        pieces = reachable(grid, k)
        stands_in.append([model.addVar(f"u[{c},{k}]", "B") for c in range(len(pieces))])
        model.addCons(quicksum(stands_in[k]) <= 1)
        for piece, there in zip(pieces, stands_in[k], strict=True):
            for bus in piece:
                reached[bus, k] = there
    return Formulation(model, add_pickup(model, grid, reached, stands_in, exact=False))


def island_milp(grid: DamagedNetwork, with_network: bool) -> Formulation:
    """The full MILP or, without the network's limits, the tree MILP: a relaxation that is exact if they are slack."""
    return add_formation(scip.new_model(), grid, with_network, free_roots=not with_network)


def add_formation(model: Model, grid: DamagedNetwork, with_network: bool, free_roots: bool) -> Formulation:
    """The rows of one aftermath. With `free_roots`, nothing else in the model cares where an island is rooted."""
    islands = add_islands(model, grid)
    pickup = add_pickup(model, grid, islands.member, islands.stands_in, exact=True)
    if with_network:
        add_switched_flow(model, grid, islands, pickup)
        model.setParams({"separating/maxroundsroot": 5, "separating/maxrounds": 0})  # Cuts on big-M rows do little.
    else:
        model.setParams({"separating/maxrounds": 0, "separating/maxstallroundsroot": 3})
        if grid.n_buses <= SMALL:  # Branching then closes the gap sooner than more cuts would.
            model.setParams({"separating/maxroundsroot": 5, "lp/pricing": "q"})
        served = [quicksum([]) for _ in range(grid.n_buses)]
        for j, bus in enumerate(grid.loads.bus):
            served[bus] += power_scale(grid) * grid.loads.p[j] * quicksum(pickup.share[j])
        add_reach(model, grid, islands, served, power_scale(grid) * grid.units.p_max)
    if free_roots:
        add_root_order(model, grid, islands)
    # No flow of power reaches a compulsory load that may draw nothing, so it needs a flow of its own.
    idle = np.zeros(grid.n_buses)
    idle[grid.loads.bus[grid.loads.compulsory & (grid.loads.p * grid.loads.min_share == 0)]] = 1
    if idle.any():
        add_reach(model, grid, islands, idle.tolist(), np.full(grid.n_units, idle.sum()))
    return Formulation(model, pickup, islands)


def maximise(
    grid: DamagedNetwork, milp: Formulation, limits: Limits, beat: float | None
) -> tuple[Outcome, Plan | None]:
    """Maximise the weighted load, in MW."""
    scale = value_scale(grid)
    outcome, plan = optimise(grid, milp, milp.pickup.value, limits, None if beat is None else beat * scale)
    return outcome.scaled(1 / scale), plan


def optimise(
    grid: DamagedNetwork, milp: Formulation, objective: Any, limits: Limits, beat: float | None
) -> tuple[Outcome, Plan | None]:
    """Maximise any objective, and read the plan if the model has one."""
    solved = run_scip(milp.model, objective, limits, beat)
    return solved.outcome, read_plan(grid, milp, solved)


def run_scip(model: Model, objective: Any, limits: Limits, beat: float | None = None) -> scip.Solved:
    model.setObjective(objective, "maximize")
    model.setSeparating(SCIP_PARAMSETTING.FAST)
    has_plan = beat is not None and beat > 0  # SCIP's heuristics then take half its time, and seldom find a better one.
    model.setHeuristics(SCIP_PARAMSETTING.OFF if has_plan else SCIP_PARAMSETTING.FAST)
    return scip.solve(model, limits, beat=beat, settings=_SETTINGS)


def read_shares(grid: DamagedNetwork, pickup: Pickup, solved: scip.Solved) -> np.ndarray:
    on = solved.values(pickup.on).sum(axis=1) > 0.5
    return on * solved.values(pickup.share).sum(axis=1).round(12).clip(grid.loads.min_share, 1)


def read_plan(grid: DamagedNetwork, milp: Formulation, solved: scip.Solved) -> Plan | None:
    if solved.outcome.objective is None or milp.islands is None:
        return None
    member, root = solved.values(milp.islands.member) > 0.5, solved.values(milp.islands.root) > 0.5
    island = np.where(member.any(axis=1), member.argmax(axis=1), NONE)
    site = np.where(root.any(axis=0), root.argmax(axis=0), NONE)
    return attached(grid, Plan(island, site, read_shares(grid, milp.pickup, solved)))
