"""The least expected cost for one case."""

from gridfolio.answer import Answer
from gridfolio.case.model import Case
from gridfolio.model import Model
from gridfolio.studies.islanding.formulation import problem_of
from gridfolio.studies.islanding.parameters import IslandingParameters
from gridfolio.studies.scheduling.solve import schedule_answer


def answer(case: Case, parameters: IslandingParameters, changed: Model | None = None) -> Answer:
    return schedule_answer(problem_of(case, parameters.draw, parameters.foresight).with_model(changed), parameters)
