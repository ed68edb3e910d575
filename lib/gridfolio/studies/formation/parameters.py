"""The parameters of the formation study."""

from typing import Annotated

from pydantic import Field

from gridfolio.records import Number, Whole
from gridfolio.studies.parameters import Listed, Parameters, parameter


class FormationParameters(Parameters):
    ac_repair: bool = parameter(True, "Mend a plan that fails the AC check. If false, only report the check.")
    fewest_switches: bool = parameter(False, "On your case, open the fewest lines among equally good linear plans.")
    voltage_rise: bool = parameter(False, "Let linear voltages pass 1 p.u., which the dissertation forbids.")
    effort: Number = parameter(1.0, "Multiplies annealing restarts and branch-and-bound nodes.", gt=0, le=1000)
    ac_draws: Whole = parameter(4, "Disasters with loads in MW on 30 buses; 118 buses get half as many.", ge=0, le=100)
    line_rewards: Annotated[tuple[Annotated[Number, Field(gt=0, le=1000)], ...], Listed] = parameter(
        (1e-5, 1e-4, 1e-3), "The rewards for a closed line that the chapter tries.", "weighted kW"
    )
