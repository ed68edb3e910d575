"""The expected cost under the cheapest programme, as one MILP over all its scenarios."""

from gridfolio.algorithms.mps import Milp
from gridfolio.answer import Answer
from gridfolio.case.model import Case
from gridfolio.case.programs import NAMES
from gridfolio.studies.programs.comparison import BASE, Run
from gridfolio.studies.programs.operation import scenario_problem
from gridfolio.studies.programs.parameters import ProgramsParameters
from gridfolio.studies.programs.response import offer, react
from gridfolio.studies.programs.scenarios import graded, monte_carlo
from gridfolio.studies.scheduling.milp import schedule_milp


def milp(case: Case, parameters: ProgramsParameters, answer: Answer) -> Milp | None:
    """The answer says which is the cheapest, so without one there is no model."""
    if answer.objective is None:
        return None
    cheapest = answer.tables["costs"].set_index("programme").total_cost.idxmin()
    field = None if cheapest == BASE else next(field for field, name in NAMES.items() if name == cheapest)
    draws = graded(case, monte_carlo(case, parameters.draw), parameters.draw)
    futures = draws.futures
    reactions = [react(case, offer(case, field, draws, at), load) for at, load in enumerate(futures.load_mw)]
    problems = [scenario_problem(case, draws, at, one.factor) for at, one in enumerate(reactions)]
    return schedule_milp(problems, futures.probability.tolist(), Run(futures.probability, reactions, []).dr_cost)
