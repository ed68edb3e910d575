"""The parameters of the minimax study."""

from gridfolio.studies.parameters import Parameters


class MinimaxParameters(Parameters):
    pass
