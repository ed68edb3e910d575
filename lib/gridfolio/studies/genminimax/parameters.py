"""The parameters of the genminimax study."""

from gridfolio.studies.parameters import Parameters


class GenminimaxParameters(Parameters):
    pass
