"""The pool's least bill as a MILP. The feeder has no part in it."""

from gridfolio.algorithms.mps import Milp
from gridfolio.answer import Answer
from gridfolio.case.model import Case
from gridfolio.components.appliances import pool
from gridfolio.studies.aggregation.feeder import feeder
from gridfolio.studies.aggregation.parameters import AggregationParameters
from gridfolio.studies.households.export import bills_milp


def milp(case: Case, parameters: AggregationParameters, _: Answer) -> Milp | None:
    site = feeder(case, parameters.meter)
    return bills_milp([pool(list(site.meters.values()))], site.tariff)
