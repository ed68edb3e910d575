"""How demand may move: by the operator's order, or in answer to a price."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from gridfolio.case.parts import Bus
from gridfolio.case.series import Series
from gridfolio.records import Number, Record, Whole


class Shifting(Record):
    buses: tuple[Bus, ...] | None = None
    share_out: Number = Field(ge=0, le=1)
    share_in: Number = Field(ge=0)


class Retail(Record):
    price_per_mwh: Series
    reference_price_per_mwh: Number | None = Field(None, gt=0)


class Response(Record):
    """`elasticity` is a square matrix over periods, and `periods` gives each step's period, counted from 0."""

    participation: Number = Field(ge=0, le=1)
    elasticity: tuple[tuple[Number, ...], ...] = ((-0.1,),)
    periods: tuple[Annotated[Whole, Field(ge=0)], ...] | None = None
    reserve_share: Number = Field(0, ge=0, le=1)
    reserve_cost_per_mw_h: Number = Field(0, ge=0)

    @model_validator(mode="after")
    def _is_an_elasticity(self) -> Self:
        size = len(self.elasticity)
        if not size or any(len(row) != size for row in self.elasticity):
            shape = ", ".join(str(len(row)) for row in self.elasticity)
            raise ValueError(f"`elasticity` must be square, but has {size} rows, of lengths [{shape}]")
        for i, row in enumerate(self.elasticity):
            for j, value in enumerate(row):
                if value > 0 if i == j else value < 0:
                    rule = "a self-elasticity cannot be positive" if i == j else "a cross-elasticity cannot be negative"
                    raise ValueError(f"`elasticity[{i}][{j}]` is {value:g}, but {rule}; change its sign")
        if self.periods and max(self.periods) >= size:
            raise ValueError(
                f"`periods` names period {max(self.periods)}, but `elasticity` has periods 0 to {size - 1}"
            )
        return self
