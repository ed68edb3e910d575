"""The damage that may come, for a case whose units must be placed before it does."""

from typing import Self

from pydantic import Field, field_validator, model_validator

from gridfolio.case.parts import Bus, Name
from gridfolio.records import Number, Record, Whole


class DamageScenario(Record):
    """One way that the disaster may go. Its damage comes on top of the case's own."""

    name: Name | None = None
    probability: Number = Field(gt=0, le=1)
    open_lines: tuple[Name, ...] = ()
    closed_lines: tuple[Name, ...] = ()
    open_loads: tuple[Bus, ...] = ()
    closed_loads: tuple[Bus, ...] = ()


class Source(Record):
    """What feeds the network before the disaster, and is lost in it."""

    bus: Bus
    p_max_mw: Number = Field(gt=0)


class Cascade(Record):
    sources: tuple[Source, ...]
    failure_probability: Number = Field(0.1, gt=0, le=1)  # of a fully loaded line, in one round
    rounds: Whole = Field(4, ge=1, le=100)
    draws: Whole = Field(1000, ge=1, le=100_000)
    keep: Whole = Field(10, ge=1, le=1000)

    @field_validator("sources")
    @classmethod
    def _has_one(cls, sources: tuple[Source, ...]) -> tuple[Source, ...]:
        if not sources:
            raise ValueError("is empty, so no line carries power; add one, such as {bus: 1, p_max_mw: 5}")
        return sources


class Siting(Record):
    scenarios: tuple[DamageScenario, ...] = ()
    cascade: Cascade | None = None

    @field_validator("scenarios")
    @classmethod
    def _cover_every_outcome(cls, scenarios: tuple[DamageScenario, ...]) -> tuple[DamageScenario, ...]:
        chances = [scenario.probability for scenario in scenarios]
        if scenarios and abs((total := sum(chances)) - 1) > 1e-5:
            terms = f"{' + '.join(f'{chance:g}' for chance in chances)} = " if 1 < len(chances) <= 12 else ""
            fix = f"correct them, or add a scenario with the other {1 - total:g}" if total < 1 else "lower them"
            raise ValueError(f"the probabilities sum to {terms}{total:g}, not 1; {fix}")
        return scenarios

    @model_validator(mode="after")
    def _has_one_origin(self) -> Self:
        if self.scenarios and self.cascade:
            raise ValueError("`cascade` draws the scenarios itself; remove it, or `scenarios`")
        return self
