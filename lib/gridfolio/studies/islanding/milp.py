"""The least expected cost as one MILP."""

from gridfolio.case.model import Case
from gridfolio.solving.mps import Milp
from gridfolio.studies.answer import Answer
from gridfolio.studies.islanding.answer import problem_of
from gridfolio.studies.islanding.parameters import IslandingParameters
from gridfolio.studies.scheduling.milp import schedule_milp


def milp(case: Case, parameters: IslandingParameters, _: Answer) -> Milp:
    return schedule_milp([problem_of(case, parameters.draw, parameters.foresight)])
