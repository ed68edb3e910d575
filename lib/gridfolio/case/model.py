"""One description of a microgrid, from which each study reads the parts that it needs."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, PlainValidator, PrivateAttr, ValidationInfo, field_validator, model_validator

from gridfolio.case import checks
from gridfolio.case.assets import Grid, Renewable, Storage, Vehicle
from gridfolio.case.demand import Response, Retail, Shifting
from gridfolio.case.homes import Aggregator, Home, Tariff
from gridfolio.case.network import Network, from_lines
from gridfolio.case.parts import Bus, Damage, Line, Load, Name, Unit, locate, or_table
from gridfolio.case.series import Amounts, Steps, all_series
from gridfolio.case.text import yaml_line
from gridfolio.case.uncertainty import Uncertainty
from gridfolio.errors import InputError
from gridfolio.records import Location, Number, Record, Whole, faults, spell

FORMAT = 1
_MOST_FAULTS_SHOWN = 20


class NetworkFields(Record):
    """The `network` of a case file: a `source` to load, or `lines` at a nominal voltage."""

    source: str | None = None
    nominal_kv: Number | None = Field(None, gt=0)
    voltage_pu: tuple[Number, Number] = (0.95, 1.05)
    buses: tuple[Bus, ...] = ()
    lines: Annotated[tuple[Line, ...] | None, or_table(Line)] = None

    @field_validator("voltage_pu")
    @classmethod
    def _holds_nominal(cls, band: tuple[float, float]) -> tuple[float, float]:
        if not 0 < band[0] <= 1 <= band[1] < 2:
            raise ValueError(f"must be [lowest, highest] around 1 p.u., such as [0.95, 1.05], not {list(band)}")
        return band

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        if self.source is not None and (self.lines is not None or self.buses or self.nominal_kv):
            raise ValueError("a `source` brings its own lines, buses and voltages; remove it or them")
        if self.source is None and (self.lines is None or self.nominal_kv is None):
            raise ValueError("needs `nominal_kv` and `lines`, or a `source` such as case33bw")
        if repeats := list(checks.repeats([(("lines", at), line.name) for at, line in enumerate(self.lines or ())])):
            raise faults(repeats)
        return self


def _network(value: Any, info: ValidationInfo) -> Network | None:
    if value is None or isinstance(value, Network):
        return value
    if isinstance(value, Mapping) and "res_bus" in value:
        from gridfolio.case.pandapower_net import from_net

        return from_net(value)
    fields = NetworkFields.model_validate({"source": value} if isinstance(value, str) else value, context=info.context)
    if fields.source is None:
        network = from_lines(fields.lines or (), fields.nominal_kv or 1, fields.buses)
    elif not (suffix := Path(fields.source).suffix.lower()):
        from gridfolio.case.pandapower_net import stock

        network = stock(fields.source)
    elif suffix == ".json":
        from gridfolio.case.pandapower_net import from_json

        network = from_json(locate(fields.source, info))
    else:
        raise ValueError(
            f"cannot read '{fields.source}'; give a pandapower name or .json file, "
            "or `nominal_kv` with `lines` as a list or a .csv file"
        )
    return replace(network, voltage_pu=fields.voltage_pu)


class Case(Record):
    format: Whole
    name: Name | None = None
    step_minutes: Number = Field(60, gt=0)
    steps: Whole | None = Field(None, ge=1)
    load_mw: Amounts | None = None
    lost_load_cost_per_mwh: Number = Field(10_000, ge=0)
    network: Annotated[Network | None, PlainValidator(_network)] = None
    loads: Annotated[tuple[Load, ...] | None, or_table(Load)] = None
    units: Annotated[tuple[Unit, ...], or_table(Unit)] = ()
    grid: Grid | None = None
    renewables: tuple[Renewable, ...] = ()
    storage: tuple[Storage, ...] = ()
    vehicles: tuple[Vehicle, ...] = ()
    shifting: Shifting | None = None
    retail: Retail | None = None
    response: Response | None = None
    uncertainty: Uncertainty | None = None
    homes: tuple[Home, ...] = ()
    tariff: Tariff | None = None
    aggregator: Aggregator | None = None
    damage: Damage = Damage()

    # The case file, then the files that it names. Empty for a case made in Python.
    _files: tuple[Path, ...] = PrivateAttr(())

    @property
    def files(self) -> tuple[Path, ...]:
        return self._files

    @property
    def demand(self) -> tuple[Load, ...]:
        """The case's loads, or else those that came with its network."""
        return self.loads if self.loads is not None else self.network.loads if self.network else ()

    @property
    def n_steps(self) -> int:
        """The horizon: `steps`, or else the length of the load, or of any other series. 0 if nothing sets it."""
        return self.steps or next((len(values) for _, values in all_series(self)), 0)

    @property
    def hours(self) -> float:
        """In a step."""
        return self.step_minutes / 60

    def each_step(self, series: float | Steps) -> np.ndarray:
        return np.array(np.broadcast_to(series, self.n_steps), float)

    def refuse(self, found: list[tuple[Location, str]]) -> InputError:
        """The error for fields that are well formed, but not what a study needs."""
        return report(self._files[0] if self._files else None, found)

    @field_validator("format")
    @classmethod
    def _is_known(cls, version: int) -> int:
        if version != FORMAT:
            raise ValueError(
                f"is {version}, but this Gridfolio reads format {FORMAT}; correct it, or upgrade Gridfolio"
            )
        return version

    @model_validator(mode="after")
    def _names_resolve(self, info: ValidationInfo) -> Self:
        if found := list(checks.across(self)):
            raise faults(found)
        self._files = tuple((info.context or {}).get("files", ()))
        return self


def report(path: Path | None, found: list[tuple[Location, str]]) -> InputError:
    """One error for the faults of a case, each with its file, line and field."""
    lines = []
    for location, text in found[:_MOST_FAULTS_SHOWN]:
        line = yaml_line(path, location) if path else None
        place = f"{path or 'case'}, line {line}" if line else str(path or "case")
        lines.append(": ".join(filter(None, (place, spell(location), text))))
    if len(found) > len(lines):
        lines.append(f"and {len(found) - len(lines)} more")
    return InputError("\n".join(lines))
