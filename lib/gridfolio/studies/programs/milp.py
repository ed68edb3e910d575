"""The least expected cost among the base case and the programmes, as one MILP."""

from functools import partial

from gridfolio.case.model import Case
from gridfolio.solving.mps import Milp, cheapest_of
from gridfolio.studies.answer import Answer
from gridfolio.studies.programs.comparison import Run
from gridfolio.studies.programs.operation import parts
from gridfolio.studies.programs.parameters import ProgramsParameters
from gridfolio.studies.programs.response import offer, react
from gridfolio.studies.programs.scenarios import graded, monte_carlo
from gridfolio.studies.scheduling.milp import schedule_milp
from gridfolio.studies.scheduling.problem import Problem


def milp(case: Case, parameters: ProgramsParameters, _: Answer) -> Milp:
    assert case.programs is not None
    draws = graded(case, monte_carlo(case, parameters.draw), parameters.draw)
    futures, unshifted, options = draws.futures, case.model_copy(update={"shifting": None}), []
    for field in (None, *case.programs.offered):
        reactions = [react(case, offer(case, field, draws, at), load) for at, load in enumerate(futures.load_mw)]
        problems = [
            Problem(unshifted, futures.take([at]), partial(parts, factor=one.factor, units_out=draws.units_out[at]))
            for at, one in enumerate(reactions)
        ]
        payments = Run(futures.probability, reactions, []).dr_cost
        options.append(schedule_milp(problems, futures.probability.tolist(), payments))
    return cheapest_of(options)
