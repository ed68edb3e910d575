"""The homes' cheapest answer to the reference, as a MILP."""

from gridfolio.algorithms.mps import Milp
from gridfolio.answer import Answer
from gridfolio.case.homes import Aggregator
from gridfolio.case.model import Case
from gridfolio.components.appliances import pool
from gridfolio.studies.genminimax.parameters import GenminimaxParameters
from gridfolio.studies.genminimax.solve import NAME
from gridfolio.studies.households import customers
from gridfolio.studies.households.export import bills_milp


def milp(case: Case, _: GenminimaxParameters, answer: Answer) -> Milp | None:
    """An aggregator's reference is taken from the answer, so without one there is no model."""
    buyer = case.aggregator or Aggregator()
    if buyer.zones and "bids" not in answer.tables:
        return None
    homes, tariff = customers.read(case, NAME, buyer.curtailment_per_kwh)
    return bills_milp([pool(homes)], tariff, answer.tables["bids"].supply_kw.to_numpy() if buyer.zones else None)
