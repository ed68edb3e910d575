"""Customers who schedule their appliances for the least bill under Minimax: Sedzro (2018), section 2.3."""

from gridfolio.case.model import Case
from gridfolio.components.appliances import pool
from gridfolio.components.meters import add_meters
from gridfolio.model import Model
from gridfolio.scenarios.tree import Tree
from gridfolio.studies.households import customers
from gridfolio.studies.minimax.parameters import MinimaxParameters

EQUATIONS = {
    "bills": "(2.1), (2.17), (2.22)-(2.23)",  # (2.17) is the bill under a rival's timed prices.
    "balance": "(2.18), (2.24)",
    "zone_load": "(2.25)",
    # To follow (2.1): (2.26) allows the low rate but does not impose it, and (2.27) counts a load of B as above B.
    "zone_limits": "(2.26)-(2.27), corrected",
    "one_zone": "(2.28)",
    "must_run": "(2.19), (2.29), (2.33)",
    "runs_once": "(2.33)-(2.34)",
}
NOT_STATED = {
    "(2.20)-(2.21), (2.30)-(2.32), (2.35)": "They keep a run unbroken. Here z is the sum of the last D starts y.",
}


def build(case: Case, parameters: MinimaxParameters) -> Model:
    """The least sum of the meters' bills. Each home has a meter, or all stand behind one that is named `pool`."""
    homes, tariff = customers.read(case, "minimax")
    meters = [pool(homes)] if parameters.pooled else homes
    model = Model(Tree.fan([1.0], case.n_steps, case.hours), buses=[home.name for home in homes])
    add_meters(model, meters, [customers.threshold(tariff, meter) for meter in meters], EQUATIONS)
    return model
