"""The two-stage MILP: Sedzro (2018), eqs. (7.1) to (7.22), with the corrections of the formation study."""

from dataclasses import dataclass

import numpy as np
from pyscipopt import Model, quicksum

from gridfolio.algorithms import scip
from gridfolio.algorithms.outcome import Limits
from gridfolio.case.damaged_network import NONE
from gridfolio.studies.formation.milps import Milp, add_formation, read_plan, run_scip
from gridfolio.studies.formation.pickup import value_scale
from gridfolio.studies.siting.problem import Problem, Sited


@dataclass(frozen=True)
class TwoStage:
    model: Model
    stands: np.ndarray  # z, by bus and unit
    scenarios: list[Milp]


def two_stage_milp(problem: Problem, with_network: bool) -> TwoStage:
    """A formation model for each scenario, whose islands start at shared sites. A unit may be off in a scenario."""
    model, first, stars = scip.new_model(), problem.first, problem.first.buses.is_star
    stands = np.zeros((first.n_buses, first.n_units), object)
    for k, home in enumerate(first.units.home):
        if home == NONE:
            stands[:, k] = [model.addVar(f"site[{i},{k}]", "B", ub=int(not star)) for i, star in enumerate(stars)]
            model.addCons(quicksum(stands[:, k]) == 1)  # (7.2)
        else:
            stands[home, k] = 1  # (7.22)
    scenarios = []
    for net in problem.networks:
        scenario = add_formation(model, net, with_network, free_roots=False)  # (7.4) to (7.21)
        assert scenario.islands is not None
        for k in problem.mobile:
            for root, there in zip(scenario.islands.root[:, k], stands[:, k], strict=True):
                model.addCons(root <= there)
        scenarios.append(scenario)
    return TwoStage(model, stands, scenarios)


def solve_two_stage(problem: Problem, with_network: bool, limits: Limits, beat: float | None = None) -> Sited:
    """Without the network's limits it is a relaxation, whose plans may break them."""
    milp, scale = two_stage_milp(problem, with_network), value_scale(problem.first)
    terms = zip(problem.probability, milp.scenarios, strict=True)
    expected = quicksum(chance * scenario.pickup.value for chance, scenario in terms)  # (7.1)
    solved = run_scip(milp.model, expected, limits, None if beat is None else beat * scale)
    outcome = solved.outcome.scaled(1 / scale)
    if outcome.objective is None:
        return Sited(None, (), outcome)
    plans = (read_plan(net, scenario, solved) for net, scenario in zip(problem.networks, milp.scenarios, strict=True))
    return Sited(solved.values(milp.stands).argmax(axis=0), tuple(filter(None, plans)), outcome)
