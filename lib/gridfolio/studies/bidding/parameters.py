"""The parameters of the bidding study."""

from gridfolio.studies.parameters import Parameters


class BiddingParameters(Parameters):
    pass
