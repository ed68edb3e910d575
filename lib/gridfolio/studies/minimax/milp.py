"""The least bill of all the meters under the threshold tariff, as one MILP."""

from gridfolio.algorithms.mps import Milp
from gridfolio.answer import Answer
from gridfolio.case.model import Case
from gridfolio.components.appliances import pool
from gridfolio.studies.households import customers
from gridfolio.studies.households.export import bills_milp
from gridfolio.studies.minimax.parameters import MinimaxParameters
from gridfolio.studies.minimax.solve import NAME


def milp(case: Case, parameters: MinimaxParameters, _: Answer) -> Milp | None:
    homes, tariff = customers.read(case, NAME)
    return bills_milp([pool(homes)] if parameters.pooled else homes, tariff)
