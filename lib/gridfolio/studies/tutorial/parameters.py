"""The parameters of the tutorial."""

from gridfolio.records import Number
from gridfolio.studies.parameters import Parameters, parameter


class TutorialParameters(Parameters):
    gap: Number = parameter(1e-4, "A solve stops once its bound is this close, as a share.", ge=0, le=1)
