"""The parameters of the siting study."""

from typing import Literal

from gridfolio.records import Number, Whole
from gridfolio.studies.parameters import Parameters, parameter


class SitingParameters(Parameters):
    gap: Number = parameter(0.01, "A solve stops once its bound is this close, as a share.", ge=0, le=1)
    method: Literal["search", "three-stage", "milp"] = parameter(
        "search", "On your case: our search, the dissertation's heuristic, or the two-stage MILP alone."
    )
    ac_repair: bool = parameter(True, "Mend a plan that fails the AC check. If false, only report the check.")
    voltage_rise: bool = parameter(False, "On your case, let linear voltages pass 1 p.u.")
    effort: Number = parameter(1.0, "Multiplies annealing restarts and branch-and-bound nodes.", gt=0, le=1000)
    tie_breaks: Whole = parameter(3, "Runs of the heuristic, each with other sites among those that tie.", ge=1, le=100)
    fresh_draws: Whole = parameter(20, "New cascades on which each siting is judged.", ge=2, le=1000)
