"""The fields of a series that comes from a file, or from pandas."""

import codecs
import datetime as dt
from collections.abc import Mapping
from contextlib import suppress
from os import PathLike, fspath
from typing import Annotated, Any, Literal, Self

import numpy as np
import pyarrow as pa
from pydantic import BeforeValidator, Field, PlainValidator, model_validator

from gridfolio.errors import InputError
from gridfolio.io import clocks, units
from gridfolio.io.notes import collecting
from gridfolio.io.stamps import read_stamps
from gridfolio.records import Number, Record


def _unit(value: Any) -> units.Unit:
    if unit := units.parse(str(value)):
        return unit
    raise ValueError(f"must be a unit such as W, kW, MW, kWh, EUR/MWh, ct/kWh, m/s or W/m2, not {value!r:.60}")


def _encoding(value: Any) -> str:
    try:
        b"text".decode(str(value), "replace")
        return codecs.lookup(str(value)).name
    except (LookupError, ValueError):
        raise ValueError(f"must be an encoding such as utf-8, cp1250 or shift-jis, not {value!r:.60}") from None


def _conditions(value: Any) -> dict[str, str]:
    if isinstance(value, str) and "=" in value:
        value = dict([value.split("=", 1)])
    if not isinstance(value, Mapping) or any(isinstance(wanted, Mapping | list) for wanted in value.values()):
        raise ValueError(f"must give columns one value each, as in {{Region: North}}, not {value!r:.60}")
    return {str(name).strip(): "" if wanted is None else str(wanted).strip() for name, wanted in value.items()}


def _marks(value: Any) -> tuple[str, ...]:
    return tuple(str(mark).strip() for mark in (value if isinstance(value, list | tuple) else [value]))


def _decimal(value: Any) -> str:
    if mark := {"point": ".", "comma": ",", ".": ".", ",": ","}.get(str(value)):
        return mark
    raise ValueError(f"must be point or comma, not {value!r:.60}")


def _moment(value: Any) -> dt.datetime:
    try:
        found = value if isinstance(value, dt.datetime) else dt.datetime.fromisoformat(str(value).strip())
        if 1800 <= found.year <= 2200:
            return dt.datetime.combine(found.date(), found.timetz())
    except ValueError:
        with suppress(InputError), collecting():
            stamp = read_stamps(pa.array([str(value).strip()]), np.zeros(1, int), None)
            if stamp.days is not None and stamp.lengths is None:
                zone = None if stamp.offsets is None else dt.timezone(dt.timedelta(seconds=int(stamp.offsets[0])))
                return clocks.moment(stamp.wall[0]).replace(tzinfo=zone)
    raise ValueError(f"must be a date or a time, such as 2024-10-27 or 2024-10-27 06:00, not {value!r:.60}")


FileName = Annotated[str, BeforeValidator(lambda value: fspath(value) if isinstance(value, PathLike) else value)]
Zone = Annotated[dt.tzinfo, PlainValidator(clocks.check_zone)]
Moment = Annotated[dt.datetime, PlainValidator(_moment)]


class File(Record):
    """How to open a table."""

    file: FileName | None = None
    sheet: str | None = None
    encoding: Annotated[str, PlainValidator(_encoding)] | None = None
    decimal: Annotated[str, PlainValidator(_decimal)] | None = None


class Source(File):
    values: Any = None
    column: str | None = None
    where: Annotated[dict[str, str], PlainValidator(_conditions)] | None = None
    unit: Annotated[units.Unit, PlainValidator(_unit)] | None = None
    time: str | None = None
    timezone: Zone | None = None
    day_first: bool | None = None
    stamps: Literal["start", "end"] | None = None
    cumulative: bool | None = None
    missing: Annotated[tuple[str, ...], PlainValidator(_marks)] | None = None
    gaps: Literal["refuse", "interpolate", "previous", "zero"] = "refuse"
    duplicates: Literal["refuse", "first", "last", "mean", "sum"] = "refuse"
    start: Moment | None = None
    scale: Number | None = None
    peak: Number | None = Field(None, gt=0)
    at_least: Number | None = None

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        if (self.file is None) == (self.values is None):
            raise ValueError("needs either a `file` or a list of `values`")
        if self.scale is not None and self.peak is not None:
            raise ValueError("has both `scale` and `peak`; keep one")
        return self
