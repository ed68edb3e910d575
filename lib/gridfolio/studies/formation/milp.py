"""The most weighted load, in MW, as the full MILP."""

from gridfolio.algorithms.mps import Milp, from_scip
from gridfolio.answer import Answer
from gridfolio.case.damaged_network import damaged_network
from gridfolio.case.model import Case
from gridfolio.components.pickup import value_scale
from gridfolio.studies.formation.models import island_milp
from gridfolio.studies.formation.parameters import FormationParameters


def milp(case: Case, parameters: FormationParameters, _: Answer) -> Milp:
    grid = damaged_network(case, parameters.voltage_rise)
    full = island_milp(grid, with_network=True)
    return from_scip(full.model, -full.pickup.value).scaled(-1 / value_scale(grid))
