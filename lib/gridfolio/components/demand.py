"""Load that may be shifted, called as reserve, or shed."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import cvxpy as cp
import numpy as np

from gridfolio.case.demand import Shifting
from gridfolio.case.parts import Load
from gridfolio.components.programme import Programme, bounded


@dataclass(eq=False)
class Demand:
    """Arrays of load by node. The blocks below change `share`, the part of each load's wish that is served."""

    buses: list[Any]
    wished: np.ndarray  # P + jQ
    share: Any
    costs: dict[str, Any] = field(default_factory=dict)
    readings: dict[str, Any] = field(default_factory=dict)
    shifted: Any = None  # MW, for each flexible load
    movable_mw: Any = 0.0  # the most that may shift away from each node
    relief_mw: Any = 0.0  # what is called off or shed

    @property
    def floor_mw(self) -> np.ndarray:
        """The load that is served is at least this, less the relief."""
        return self.wished.real.sum(axis=0) - self.movable_mw

    def total(self, share: Any) -> Any:
        """The MW at each node that these shares of the loads come to."""
        return cp.sum(cp.multiply(self.wished.real, share), axis=0)


def spread(programme: Programme, loads: Sequence[Load], total_mw: np.ndarray) -> Demand:
    """The total, scenario by step, over the loads' buses in proportion to their sizes and at their power factors."""
    sizes: dict[Any, complex] = {}
    for load in loads:
        sizes[load.bus] = sizes.get(load.bus, 0) + complex(load.p_mw, load.q_mvar)
    sizes = {bus: size for bus, size in sizes.items() if size} if sum(sizes.values()).real else {None: 1}
    total = programme.tree.at_nodes(total_mw)
    wished = np.outer(list(sizes.values()), total).astype(complex) / sum(sizes.values()).real
    return Demand(list(sizes), wished, cp.Constant(np.ones(wished.shape)), readings={"load_mw": total})


def add_shifting(programme: Programme, demand: Demand, shifting: Shifting) -> None:
    """Each flexible load keeps its energy in every scenario: Marami Dizaji et al. (2019), eqs. (13) to (18)."""
    rows = [at for at, bus in enumerate(demand.buses) if shifting.buses is None or bus in shifting.buses]
    if not rows:
        return
    shift = bounded((len(rows), programme.tree.size), -shifting.share_out, shifting.share_in)
    demand.shifted = cp.multiply(demand.wished.real[rows], shift)
    demand.movable_mw = shifting.share_out * demand.wished.real[rows].sum(axis=0)
    programme.require(demand.shifted @ programme.tree.paths.T == 0)
    demand.share = demand.share + np.eye(len(demand.buses))[:, rows] @ shift
    demand.readings |= {
        "flexible_mw": demand.wished.real[rows].sum(axis=0),
        "shifted_mw": cp.sum(demand.shifted, axis=0),
    }


def add_load_reserve(programme: Programme, demand: Demand, most_mw: np.ndarray, cost: float, price: np.ndarray) -> None:
    """Load that is booked a day ahead to fall (up) or rise (down): Vahedipour-Dahraie et al. (2020), (45) to (53).

    A call to fall loses its sale at `price`. A call to rise is not billed, or it would be booked for the sale alone.
    """
    tree, total = programme.tree, demand.readings["load_mw"]
    up, down = (programme.decide(f"loads: {way}", most_mw)[tree.step] for way in ("up", "down"))
    fall, rise = programme.recourse(0, total), programme.recourse()
    programme.require(fall <= up, rise <= cp.multiply(total > 0, down))
    change = cp.multiply(np.divide(1, total, out=np.zeros(tree.size), where=total > 0), rise - fall)
    demand.share = demand.share + np.ones((len(demand.buses), 1)) @ change[None]
    demand.relief_mw = demand.relief_mw + fall
    demand.costs["load reserve"] = tree.hours * cost * (up + down)
    demand.costs["sales called off"] = tree.hours * cp.multiply(tree.at_nodes(price), fall)
    demand.readings |= {"load_up_mw": up, "load_down_mw": down, "called_mw": rise - fall}


def add_shedding(programme: Programme, demand: Demand, cost_per_mwh: float) -> None:
    """Any part of any load, after the other blocks have moved it. Reactive load goes with it."""
    if demand.share.is_constant():
        shed = bounded(demand.wished.shape, 0, 1)
    else:
        shed = bounded(demand.wished.shape, 0)
        programme.require(shed <= demand.share)
    demand.share = demand.share - shed
    demand.readings["shed_mw"] = demand.total(shed)
    demand.relief_mw = demand.relief_mw + demand.readings["shed_mw"]
    demand.costs["lost load"] = programme.tree.hours * cost_per_mwh * demand.readings["shed_mw"]
