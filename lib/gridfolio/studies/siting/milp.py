"""The most expected weighted load, in MW, as the two-stage MILP with every scenario's network."""

from gridfolio.algorithms.mps import Milp, from_scip
from gridfolio.answer import Answer
from gridfolio.case.model import Case
from gridfolio.components.pickup import value_scale
from gridfolio.studies.siting.parameters import SitingParameters
from gridfolio.studies.siting.problem import problem
from gridfolio.studies.siting.two_stage import two_stage_milp


def milp(case: Case, parameters: SitingParameters, _: Answer) -> Milp:
    posed = problem(case, parameters.voltage_rise, parameters.draw)
    both = two_stage_milp(posed, with_network=True)
    lost = sum(-chance * one.pickup.value for chance, one in zip(posed.probability, both.scenarios, strict=True))
    return from_scip(both.model, lost).scaled(-1 / value_scale(posed.first))
