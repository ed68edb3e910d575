"""The parameters of the minimax study."""

from typing import Annotated

from pydantic import Field

from gridfolio.records import Number, Whole
from gridfolio.studies.households.parameters import TariffParameters
from gridfolio.studies.parameters import Listed, parameter


class MinimaxParameters(TariffParameters):
    pooled: bool = parameter(False, "On your case, put all the homes behind one meter.")
    threshold_factor: Number = parameter(1.05, "k in the paper's experiments. A case has its own.", gt=0, le=10)
    threshold_factors: Annotated[tuple[Annotated[Number, Field(gt=0, le=10)], ...], Listed] = parameter(
        (1.01, 1.02, 1.03, 1.04, 1.05, 1.06, 1.07, 1.08, 1.09, 1.1), "The values of k in the sweep.", min_length=1
    )
    households: Whole = parameter(1000, "Separate households beyond the paper; a twentieth if quick.", ge=1, le=20_000)
    band_share: Number = parameter(0.05, "Those households' band, as a share of the threshold.", ge=0, le=1)
