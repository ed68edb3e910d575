"""Which loads each unit picks up: Sedzro (2018), eqs. (6.11), (6.12), (6.18) and (6.20) to (6.25)."""

from dataclasses import dataclass
from typing import Any

import networkx as nx
import numpy as np
from pyscipopt import Model, quicksum

from gridfolio.case.damaged_network import NONE, DamagedNetwork


def power_scale(net: DamagedNetwork) -> float:
    """Powers enter a model with the largest unit at 100, so that tolerances mean the same for kW and GW."""
    return 100 / float(net.units.p_max.max())


def value_scale(net: DamagedNetwork) -> float:
    """Likewise the objective, with the largest weight at 10."""
    return power_scale(net) * 10 / float(net.loads.weight.max() or 1)


def reachable(net: DamagedNetwork, unit: int) -> list[set[int]]:
    """The pieces of the damaged network that a unit can stand in."""
    home = net.units.home[unit]
    return [piece for piece in nx.connected_components(net.graph) if home == NONE or home in piece]


@dataclass(frozen=True)
class Pickup:
    """Arrays of load by unit, with 0 where the unit cannot serve the load."""

    on: np.ndarray
    share: np.ndarray
    value: Any  # the objective, times `value_scale`


def add_share(model: Model, on: Any, least: float, name: str = "") -> Any:
    """The share of a load that is served: none if it is off, else from `least` up. Eqs. (6.20) and (6.21)."""
    if least == 1:
        return on
    share = model.addVar(name, ub=1)
    model.addCons(share <= on)
    model.addCons(share >= least * on)
    return share


def add_pickup(
    model: Model, net: DamagedNetwork, reached: np.ndarray, stands_in: list[list[Any]], exact: bool
) -> Pickup:
    """Loads, and the units' capacities.

    `reached[i, k]` is 1 if unit k may serve bus i. If `exact`, it means that k energises i, so that a stuck-closed
    load there is on. `stands_in[k][c]` is 1 if k stands in the c-th piece that it can reach.
    """
    loads, scale = net.loads, power_scale(net)
    on = np.zeros((len(loads.bus), net.n_units), object)
    share = on.copy()
    for k in range(net.n_units):
        for piece, stands in zip(reachable(net, k), stands_in[k], strict=True):
            here = np.flatnonzero((net.piece[loads.bus] == min(piece)) & ~loads.barred).tolist()
            for j in here:
                if exact and loads.stuck[j]:
                    on[j, k] = reached[loads.bus[j], k]
                else:
                    on[j, k] = model.addVar(f"on[{j},{k}]", "B")
                    model.addCons(on[j, k] <= reached[loads.bus[j], k])
                share[j, k] = add_share(model, on[j, k], loads.min_share[j], f"share[{j},{k}]")
            p = quicksum(scale * loads.p[j] * share[j, k] for j in here)
            q = quicksum(scale * loads.q[j] * share[j, k] for j in here)  # (6.22)
            model.addCons(p <= scale * net.units.p_max[k] * stands)  # (6.11)
            model.addCons(q <= scale * net.units.q_max[k] * stands)  # (6.12)
            if (loads.q[here] < 0).any():
                model.addCons(q >= -scale * net.units.q_max[k] * stands)
    for j, compulsory in enumerate(loads.compulsory):
        if compulsory:  # (6.18)
            model.addCons(quicksum(on[j]) == 1)
        elif not exact:
            model.addCons(quicksum(on[j]) <= 1)
    worth = value_scale(net) * loads.weight * loads.p
    return Pickup(on, share, quicksum(worth[j] * quicksum(share[j]) for j in range(len(worth))))  # (6.25)
