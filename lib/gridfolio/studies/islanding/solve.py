"""The least expected cost for one case."""

from gridfolio.answer import Answer
from gridfolio.case.model import Case
from gridfolio.scenarios.forecasts import planned
from gridfolio.studies.islanding.parameters import IslandingParameters
from gridfolio.studies.scheduling.problem import Problem, missing
from gridfolio.studies.scheduling.solve import schedule_answer


def problem_of(case: Case, draw: int, foresight: bool = True) -> Problem:
    if faults := list(missing(case)):
        raise case.refuse(faults)
    return Problem(case, planned(case, draw), foresight=foresight)


def answer(case: Case, parameters: IslandingParameters) -> Answer:
    return schedule_answer(problem_of(case, parameters.draw, parameters.foresight), parameters)
