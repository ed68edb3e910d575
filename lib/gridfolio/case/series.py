"""Quantities that may change from step to step."""

import math
from collections.abc import Iterator
from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, PlainValidator

from gridfolio.records import Location


class Steps(tuple[float, ...]):
    """A value for each step of the case's horizon."""


def _number(value: Any) -> float:
    try:
        if not isinstance(value, bool) and math.isfinite(number := float(value)):
            return number
    except (TypeError, ValueError):
        pass
    raise ValueError(f"must hold finite numbers, not {value!r:.60}")


def _series(value: Any) -> float | Steps:
    if isinstance(value, str | dict) or not hasattr(value, "__len__"):
        return _number(value)
    if not len(value):
        raise ValueError("is empty; give a number, or a list with a value for each step")
    return Steps(map(_number, value))


def _not_negative(value: float | Steps) -> float | Steps:
    values = value if isinstance(value, Steps) else (value,)
    if (least := min(values)) < 0:
        raise ValueError(f"must not be negative, but is {least:g} in step {values.index(least)}")
    return value


Series = Annotated[float | Steps, PlainValidator(_series)]
Amounts = Annotated[Series, AfterValidator(_not_negative)]


def all_series(part: Any, location: Location = ()) -> Iterator[tuple[Location, Steps]]:
    """Every series in a record that has a value for each step."""
    if isinstance(part, Steps):
        yield location, part
    elif isinstance(part, BaseModel):
        for name, value in part:
            yield from all_series(value, (*location, name))
    elif isinstance(part, tuple):
        for at, value in enumerate(part):
            yield from all_series(value, (*location, at))
