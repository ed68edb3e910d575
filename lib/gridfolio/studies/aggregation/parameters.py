"""The parameters of the aggregation study."""

from gridfolio.studies.parameters import Parameters


class AggregationParameters(Parameters):
    pass
