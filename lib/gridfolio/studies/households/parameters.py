"""The parameters that the three tariff studies share."""

from typing import Literal, Self

from pydantic import model_validator

from gridfolio.records import Number, faults
from gridfolio.studies.parameters import Parameters, parameter

Ties = Literal["lowest_peak", "highest_peak"]
TIES: tuple[Ties, Ties] = ("lowest_peak", "highest_peak")


class TariffParameters(Parameters):
    ties: Ties = parameter("lowest_peak", "On your case, which of the cheapest schedules to take.")
    effort: Number = parameter(1.0, "Multiplies the branch-and-bound nodes of a large customer.", gt=0, le=1000)
    low_factor: Number = parameter(1.1, "k1 in the paper's experiments. A case has its own.", gt=1, le=10)
    high_factor: Number = parameter(1.3, "k2 in the paper's experiments. A case has its own.", gt=1, le=10)

    @model_validator(mode="after")
    def _is_in_order(self) -> Self:
        if self.high_factor <= self.low_factor:
            raise faults(
                [(("high_factor",), f"is {self.high_factor:g}; raise it above low_factor, {self.low_factor:g}")]
            )
        return self

    @property
    def has_printed_rates(self) -> bool:
        return (self.low_factor, self.high_factor) == (1.1, 1.3)
