"""The parameters of the programs study."""

from gridfolio.studies.parameters import Parameters


class ProgramsParameters(Parameters):
    pass
