"""The parts of a microgrid, as a case file lists them."""

import re
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, PlainValidator, ValidationError, ValidationInfo, model_validator

from gridfolio.case.text import read_table
from gridfolio.records import Number, Record, faults, spell


def _bus(value: Any) -> int | str:
    """Buses are numbers or names; `7`, `7.0` and `"7"` are the same bus."""
    if isinstance(value, bool) or value is None or isinstance(value, dict | list) or not str(value).strip():
        raise ValueError(f"must be a bus number or name, not {value!r:.60}")
    text = str(value).strip()
    return int(text.partition(".")[0]) if re.fullmatch(r"-?\d+(\.0+)?", text) else text


def _name(value: Any) -> str:
    if value is None or isinstance(value, dict | list) or not str(value).strip():
        raise ValueError(f"must be a name, not {value!r:.60}")
    return str(value).strip()


Bus = Annotated[int | str, PlainValidator(_bus)]
Name = Annotated[str, PlainValidator(_name)]


class Line(Record):
    name: Name | None = None
    from_bus: Bus = Field(alias="from")
    to_bus: Bus = Field(alias="to")
    r_ohm: Number = Field(ge=0)
    x_ohm: Number
    b_us: Number = Field(0, ge=0)
    limit_mw: Number | None = Field(None, gt=0)
    limit_mvar: Number | None = Field(None, gt=0)
    limit_mva: Number | None = Field(None, gt=0)

    @model_validator(mode="after")
    def _joins_two_buses(self) -> Self:
        if self.from_bus == self.to_bus:
            raise ValueError(f"runs from bus {self.from_bus} to itself; change `from` or `to`")
        return self


class Load(Record):
    bus: Bus
    name: Name | None = None
    p_mw: Number = Field(ge=0)
    q_mvar: Number = 0
    weight: Number = Field(1, ge=0)
    min_share: Number = Field(1, ge=0, le=1)


class Unit(Record):
    name: Name
    bus: Bus | None = None
    mobile: bool = False
    p_max_mw: Number = Field(gt=0)
    q_max_mvar: Number | None = Field(None, ge=0)
    p_min_mw: Number = Field(0, ge=0)
    cost_per_mwh: Number = 0
    no_load_cost_per_h: Number = Field(0, ge=0)
    start_cost: Number = Field(0, ge=0)
    stop_cost: Number = Field(0, ge=0)
    min_up_h: Number = Field(0, ge=0)
    min_down_h: Number = Field(0, ge=0)
    ramp_mw_per_h: Number | None = Field(None, gt=0)
    up_cost_per_mw_h: Number = Field(0, ge=0)
    down_cost_per_mw_h: Number = Field(0, ge=0)
    standby_cost_per_mw_h: Number | None = Field(None, ge=0)

    @model_validator(mode="after")
    def _is_in_order(self) -> Self:
        if self.p_min_mw > self.p_max_mw:
            raise ValueError(f"`p_min_mw` is {self.p_min_mw:g}, above `p_max_mw` at {self.p_max_mw:g}; lower it")
        return self


class Damage(Record):
    open_lines: tuple[Name, ...] = ()
    closed_lines: tuple[Name, ...] = ()
    open_loads: tuple[Bus, ...] = ()
    closed_loads: tuple[Bus, ...] = ()
    compulsory: bool = False


def locate(name: str, info: ValidationInfo) -> Path:
    """The path of a file that a case names, which is noted among the case's inputs."""
    context = info.context or {}
    path = context.get("folder", Path()) / Path(name.replace("\\", "/")).expanduser()
    context.get("files", []).append(path)
    return path


def or_table(part: type[Record]) -> BeforeValidator:
    """Lets a list of parts be the name of a CSV file, with one part to a row."""

    def rows(value: Any, info: ValidationInfo) -> Any:
        if not isinstance(value, str):
            return value
        path = locate(value, info)
        columns = part.field_names()
        numeric = set(columns) - {"name", "bus", "from", "to", "mobile"}
        parts = []
        wrong: dict[str, int] = {}
        for line, row in read_table(path, columns, numeric).items():
            try:
                parts.append(part.model_validate(row))
            except ValidationError as failure:
                for error in failure.errors():  # A wrong header is one fault, not one a row.
                    wrong.setdefault(f"{spell(error['loc'])}: {error['msg']}".lstrip(": "), line)
        if wrong:
            raise faults(((), f"{path}, line {line}: {text}") for text, line in wrong.items())
        return parts

    return BeforeValidator(rows)
