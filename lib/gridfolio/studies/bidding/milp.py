"""Eq. (5.37) for one case. It needs no integer variable."""

from gridfolio.blocks.risk import add_cvar
from gridfolio.case.model import Case
from gridfolio.solving.mps import Milp, from_cvxpy
from gridfolio.studies.answer import Answer
from gridfolio.studies.bidding.from_case import read_day
from gridfolio.studies.bidding.model import build
from gridfolio.studies.bidding.parameters import BiddingParameters


def milp(case: Case, parameters: BiddingParameters, _: Answer) -> Milp:
    model = build(read_day(case, parameters.draw))
    tail = parameters.beta * add_cvar(model.programme, model.profit, parameters.alpha)
    return from_cvxpy(-model.day.outlook.probability @ model.profit - tail, model.programme.rows).scaled(-1)
