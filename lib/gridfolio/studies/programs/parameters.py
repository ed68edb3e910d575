"""The parameters of the programs study."""

from gridfolio.records import Number, Whole
from gridfolio.studies.parameters import parameter
from gridfolio.studies.scheduling.parameters import SchedulingParameters


class ProgramsParameters(SchedulingParameters):
    participation: Number = parameter(0.2, "The share of load that takes part, in the paper's systems.", gt=0, le=1)
    scenarios: Whole = parameter(8, "Scenarios kept of the 1000 draws, in the paper's systems.", ge=1, le=100)
    failure_scale: Number = parameter(1.0, "Multiplies the failure rates of the paper's systems.", ge=0, le=20)
