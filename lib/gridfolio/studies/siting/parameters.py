"""The parameters of the siting study."""

from gridfolio.studies.parameters import Parameters


class SitingParameters(Parameters):
    pass
