"""The most expected profit plus beta times CVaR, as one MILP."""

from gridfolio.algorithms.mps import Milp
from gridfolio.answer import Answer
from gridfolio.case.model import Case
from gridfolio.studies.risk.model import problem_of
from gridfolio.studies.risk.parameters import RiskParameters
from gridfolio.studies.scheduling.milp import schedule_milp


def milp(case: Case, parameters: RiskParameters, _: Answer) -> Milp:
    return schedule_milp([problem_of(case, parameters)]).scaled(-1)
