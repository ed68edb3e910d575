"""Customers' cheapest schedules as one MILP, for another solver."""

from collections.abc import Sequence

import numpy as np
from pyscipopt import quicksum

from gridfolio.algorithms import scip
from gridfolio.algorithms.mps import Milp, from_scip
from gridfolio.case.homes import Tariff
from gridfolio.components.appliances import Customer, add_appliances, add_bill
from gridfolio.studies.households.customers import threshold


def bills_milp(customers: Sequence[Customer], tariff: Tariff, reference_kw: np.ndarray | None = None) -> Milp | None:
    """The sum of their bills and penalties. None if a base load alone breaks the cap."""
    model, costs = scip.new_model(), []
    for customer in customers:
        _, running, penalty = add_appliances(model, customer)
        if (billed := add_bill(model, customer, threshold(tariff, customer, reference_kw), running)) is None:
            return None
        costs.append(billed[0] + penalty)
    return from_scip(model, quicksum(costs))
