"""Investment and operation as one MILP. With demand response, its optimum is the bound on the profit."""

import cvxpy as cp

from gridfolio.algorithms.mps import Milp, from_cvxpy
from gridfolio.answer import Answer
from gridfolio.case.model import Case
from gridfolio.model.solution import solver_rows
from gridfolio.studies.design.model import operate
from gridfolio.studies.design.parameters import DesignParameters
from gridfolio.studies.design.year import year_of


def milp(case: Case, parameters: DesignParameters, _: Answer) -> Milp:
    year = year_of(case, parameters.draw)
    plan = cp.Variable(len(year.costs_per_year), boolean=True)
    model = operate(year, plan)
    return from_cvxpy(year.costs_per_year @ plan - model.profit, solver_rows(model.programme)).scaled(-year.annuity)
