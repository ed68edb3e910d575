"""The MILP of Sedzro (2018), chapter 6, as printed: the formulation, with a switch for each correction."""

from collections.abc import Collection

import numpy as np

from gridfolio.algorithms.outcome import Limits, Outcome
from gridfolio.case.damaged_network import NONE, DamagedNetwork
from gridfolio.components.islands import IslandModel
from gridfolio.model.solution import optimise
from gridfolio.studies.formation.formulation import formation_model

FIXES = ("one site", "damaged lines", "angles", "reactive")


def printed_milp(net: DamagedNetwork, fixes: Collection[str] = ()) -> IslandModel:
    """Eqs. (6.2) to (6.25), with Pmin = 0 and Qmin = -Qmax, and only the corrections that `fixes` names."""
    model, loads = formation_model(net), net.loads
    term, v, z = model.variables, model.by_unit("island"), model.by_unit("runs_at")
    del model.stated["islands.connected"]  # `remove_constraint` keeps what a plan cannot be read without.
    stuck = net.network.lines.index.isin(np.array(net.line_names)[net.lines.stuck])
    fixed = [zk[home] == 1 for zk, home in zip(z, net.units.home, strict=True) if home != NONE]
    model.add_constraint("as printed", term["lines.closed"] >= stuck, term["loads.on"] >= loads.stuck, fixed)
    if "one site" not in fixes:
        del model.stated["units.one_site"]
    if "damaged lines" not in fixes:  # (6.2) leaves no bus dead, and (6.5) holds for a damaged line too.
        closes = [c >= vk @ (model.start + model.end) - 1 for c, vk in zip(model.by_unit("lines"), v, strict=True)]
        model.add_constraint("no bus is dead", term["buses.energised"] == 1, closes)
    if "angles" not in fixes:
        model.remove_constraint("lines.angle_drop")
    if "reactive" not in fixes:  # (6.22) says nothing of a bus with no active load.
        most = 2 * np.hypot(loads.p, loads.q).sum()
        for bus in np.delete(np.array(model.buses, object), loads.bus[loads.p > 0]):
            model.add_injection(f"free at {bus}", 0, bus, model.add_variable(f"{bus}.q_mvar", lower=-most, upper=most))
    return model


def solve_printed(net: DamagedNetwork, fixes: Collection[str], limits: Limits) -> Outcome:
    """The optimum in weighted MW, with SCIP's default search."""
    return optimise(printed_milp(net, fixes), limits).outcome
