"""The parameters of the genminimax study."""

from typing import Annotated

from pydantic import Field

from gridfolio.records import Number
from gridfolio.studies.households.parameters import TariffParameters
from gridfolio.studies.parameters import Listed, parameter


class GenminimaxParameters(TariffParameters):
    band_kw: Number = parameter(3.0, "δ in the paper's experiments. A case has its own.", "kW", ge=0, le=150)
    caps_kw: Annotated[tuple[Annotated[Number, Field(ge=250, le=10_000)], ...], Listed] = parameter(
        (400.0, 500.0, 700.0), "Caps on load under the rival tariffs. The ledger uses the lowest.", "kW", min_length=1
    )
