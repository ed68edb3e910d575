"""Eq. (5.37) for one case. It needs no integer variable."""

import numpy as np

from gridfolio.algorithms.mps import Milp, from_highs
from gridfolio.answer import Answer
from gridfolio.case.model import Case
from gridfolio.studies.bidding.from_case import read_day
from gridfolio.studies.bidding.model import build
from gridfolio.studies.bidding.parameters import BiddingParameters
from gridfolio.studies.bidding.search import add_goals


def milp(case: Case, parameters: BiddingParameters, _: Answer) -> Milp:
    model = build(read_day(case, parameters.draw))
    model.lp.aim(np.array([1, parameters.beta]) @ add_goals(model, parameters.alpha))
    return from_highs(model.lp.highs).scaled(-1)
