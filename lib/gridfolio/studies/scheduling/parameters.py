"""The parameters that the scheduling studies share."""

from typing import Literal

from gridfolio.records import Number
from gridfolio.studies.parameters import Parameters, parameter


class SchedulingParameters(Parameters):
    gap: Number = parameter(1e-4, "A solve stops once its bound is this close, as a share.", ge=0, le=1)
    solver: Literal["scip", "highs"] = parameter("scip", "For MILPs. LPs go to HiGHS, and cone programmes to Clarabel.")
    ac_repair: bool = parameter(
        True, "Dispatch again so that the schedule holds in AC. If false, only report the check."
    )
