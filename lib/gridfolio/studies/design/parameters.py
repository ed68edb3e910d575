"""The parameters of the design study."""

from gridfolio.studies.parameters import Parameters


class DesignParameters(Parameters):
    pass
