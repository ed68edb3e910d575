"""The least expected cost as one MILP."""

from gridfolio.algorithms.mps import Milp
from gridfolio.answer import Answer
from gridfolio.case.model import Case
from gridfolio.studies.islanding.parameters import IslandingParameters
from gridfolio.studies.islanding.solve import problem_of
from gridfolio.studies.scheduling.milp import schedule_milp


def milp(case: Case, parameters: IslandingParameters, _: Answer) -> Milp:
    return schedule_milp([problem_of(case, parameters.draw, parameters.foresight)])
