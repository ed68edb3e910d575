"""Small cases on which the chapter's equations, taken to the letter, go wrong."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from gridfolio.algorithms.outcome import Limits
from gridfolio.case.damaged_network import DamagedNetwork, damaged_network
from gridfolio.case.read import read_case
from gridfolio.papers.formation import instances as formation
from gridfolio.papers.formation.audit import ROUNDING_KW, subsets_matching
from gridfolio.papers.formation.instances import KW
from gridfolio.papers.formation.printed import solve_printed
from gridfolio.papers.siting.printed import printed
from gridfolio.studies.siting.heuristic import cells, dispatch
from gridfolio.studies.siting.problem import Problem
from gridfolio.studies.siting.two_stage import solve_two_stage


def _grid(lines: str, units: int, **damage: Any) -> DamagedNetwork:
    """Buses with 1 kW each, and mobile units that could serve them all."""
    ends = [line.split("-") for line in lines.split()]
    return damaged_network(
        read_case(
            {
                "format": 1,
                "network": {"nominal_kv": 1, "lines": [{"from": a, "to": b, "r_ohm": 1, "x_ohm": 1} for a, b in ends]},
                "loads": [{"bus": bus, "p_mw": KW} for bus in sorted({bus for pair in ends for bus in pair})],
                "units": [{"name": k, "mobile": True, "p_max_mw": 5 * KW, "q_max_mvar": KW} for k in range(units)],
                "damage": damage,
            }
        )
    )


def demonstrate() -> pd.DataFrame:
    """A row for each flaw. A missing value means that the model is infeasible."""
    ring = _grid("1-2 2-3 1-3", 1, open_lines=["1-3"])
    plan = dispatch(ring, np.array([0]), Limits(), may_move=True)[0] or ring.blackout()
    as_printed = solve_printed(ring, ["one site"], Limits()).scaled(1 / KW).objective

    def two_scenarios(compulsory: bool) -> float | None:
        stuck = {"closed_loads": [1, 3], "compulsory": compulsory}
        networks = tuple(_grid("1-2 2-3", 1, open_lines=lost, **stuck) for lost in ([], ["2-3"]))
        found = solve_two_stage(Problem(("calm", "storm"), networks, (0.99, 0.01)), True, Limits())
        return found.outcome.scaled(1 / KW).objective

    chain = _grid("1-2 2-3 3-4", 2, closed_lines=["2-3"])
    blind = replace(chain, lines=chain.lines._replace(stuck=np.zeros(3, bool)))
    split = [int(np.diff(cells(net, np.array([0, 3])))[chain.lines.stuck].any()) for net in (blind, chain)]
    rows = [
        (
            "no upper bound",
            "kW served: by the MILP as printed, then by the heuristic",
            as_printed,
            ring.value(plan) / KW,
        ),
        ("compulsory loads", "expected kW served", two_scenarios(True), two_scenarios(False)),
        ("stuck lines", "stuck-closed lines that stage 2 opens", *split),
    ]
    return pd.DataFrame(rows, columns=["flaw", "measure", "as_printed", "otherwise"]).astype({"as_printed": float})


def thirty_bus_sets() -> int:
    """How many sets of Table 6.5's whole loads have the kW and the worth of Table 7.3's 30-bus row."""
    loads, row = formation.printed("loads", 30).query("p_kw > 0 and switch != 'open'"), printed("7_3").loc[30]
    p, rounding = loads.p_kw.to_numpy(), 0.005 * row.milp_served_kw  # Weights are printed to two decimals.
    scaled = ROUNDING_KW / rounding
    worth = scaled * p * loads.weight.to_numpy()
    return len(subsets_matching(p, worth, row.milp_served_kw, scaled * row.milp, ROUNDING_KW))
