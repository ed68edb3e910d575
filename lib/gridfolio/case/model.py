"""One description of a microgrid, from which each study reads the parts that it needs."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import islice
from os import PathLike
from pathlib import Path
from typing import Annotated, Any, Self

import numpy as np
import pandas as pd
from pydantic import (
    Field,
    ModelWrapValidatorHandler,
    PlainValidator,
    PrivateAttr,
    ValidationError,
    ValidationInfo,
    ValidatorFunctionWrapHandler,
    WrapValidator,
    field_validator,
    model_validator,
)

from gridfolio.case import checks, horizon, network_files, plausible
from gridfolio.case.assets import Grid, Renewable, Storage, Vehicle
from gridfolio.case.demand import Response, Retail, Shifting
from gridfolio.case.files import limits, notes
from gridfolio.case.files.clocks import DAY, HOUR
from gridfolio.case.files.source import FileName, Moment, Zone
from gridfolio.case.homes import Aggregator, Home, Tariff
from gridfolio.case.market import Market
from gridfolio.case.network import Network, from_lines
from gridfolio.case.parts import Bus, Damage, Line, Load, Name, Unit, locate, or_table
from gridfolio.case.planning import Planning
from gridfolio.case.programs import Programs
from gridfolio.case.series import Amounts, Steps, all_series
from gridfolio.case.shapes import salvage
from gridfolio.case.siting import Siting
from gridfolio.case.text import line_finder
from gridfolio.case.uncertainty import Uncertainty
from gridfolio.errors import InputError
from gridfolio.records import Location, Number, Record, Whole, faults, spell

FORMAT = 1
_MOST_FAULTS_SHOWN = 100


def _is_net(value: Any) -> bool:
    return isinstance(value, Mapping) and isinstance(value.get("bus"), pd.DataFrame)


def _or_net(value: Any, handler: ValidatorFunctionWrapHandler) -> Any:
    return value if _is_net(value) else handler(value)


class NetworkFields(Record):
    """The `network` of a case file: a `source` to load, or `lines` at a nominal voltage."""

    source: Annotated[FileName | None, WrapValidator(_or_net)] = None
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
    is_source = isinstance(value, str | PathLike) or _is_net(value)
    fields = NetworkFields.model_validate({"source": value} if is_source else value, context=info.context)
    if fields.source is None:
        network = from_lines(fields.lines or (), fields.nominal_kv or 1, fields.buses)
    elif isinstance(fields.source, str) and not network_files.is_name(fields.source):
        network = network_files.read_network(locate(fields.source, info.context))
    else:
        from gridfolio.case.pandapower_net import from_net, stock

        network = stock(fields.source) if isinstance(fields.source, str) else from_net(fields.source)
    return replace(network, voltage_pu=fields.voltage_pu)


class Case(Record):
    format: Whole
    name: Name | None = None
    step_minutes: Number = Field(60, gt=0, le=1e6)
    steps: Whole | None = Field(None, ge=1, le=limits.STEPS)
    start: Moment | None = None
    timezone: Zone | None = None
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
    programs: Programs | None = None
    planning: Planning | None = None
    market: Market | None = None
    siting: Siting | None = None
    homes: tuple[Home, ...] = ()
    tariff: Tariff | None = None
    aggregator: Aggregator | None = None
    damage: Damage = Damage()

    # The case file, then the files that it names. Empty for a case made in Python.
    _files: tuple[Path, ...] = PrivateAttr(())
    _origin: horizon.Origin | None = PrivateAttr(None)
    _said: tuple[tuple[Location, str], ...] = PrivateAttr(())
    _assumed: tuple[str, ...] = PrivateAttr(())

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

    @property
    def local_times(self) -> pd.DatetimeIndex | None:
        """What the local clock shows as each step begins, so an hour may repeat. None if nothing gives a start."""
        if self._origin is None:
            return None
        return pd.DatetimeIndex(horizon.wall_seconds(self._origin, self.n_steps, self.step_minutes).astype("M8[s]"))

    @property
    def hour_of_day(self) -> np.ndarray:
        """The local hour at which each step begins, such as 13.25. With no start, step 0 begins at midnight."""
        return horizon.wall_seconds(self._origin, self.n_steps, self.step_minutes) % DAY / HOUR

    @property
    def warnings(self) -> tuple[str, ...]:
        """What is legal but implausible, or was mended in a file. Each names its file and field."""
        found = [*self._said, *plausible.doubts(self)]
        place = f"{self._files[0]}: " if self._files else ""
        return _capped(
            [f"{place}{spell(location)}: {text}" if location else text for location, text in found], len(found)
        )

    @property
    def assumed(self) -> tuple[str, ...]:
        """How its files were read."""
        return self._assumed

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

    @field_validator("grid")
    @classmethod
    def _joins_at_the_slack(cls, grid: Grid | None, info: ValidationInfo) -> Grid | None:
        network = info.data.get("network")
        if grid is None or grid.bus is not None or network is None:
            return grid
        return grid.model_copy(update={"bus": network.slack})

    @model_validator(mode="wrap")
    @classmethod
    def _assemble(cls, data: Any, handler: ModelWrapValidatorHandler[Self], info: ValidationInfo) -> Self:
        """Reads the series, then checks each part and the parts against one another, and reports all that is wrong."""
        if not isinstance(data, Mapping):
            return handler(data)
        context = info.context or {}
        laid = horizon.lay(cls, data, context)
        found = laid.faults
        try:
            with notes.collecting(context.get("notes")) as said:
                case = handler(laid.data)
        except ValidationError as failure:
            found += [(error["loc"], error["msg"]) for error in failure.errors()]
            with notes.collecting():
                case = salvage(cls, laid.data, context)
        wrong = {location[:1] for location, _ in found}
        found += islice(checks.across(case, wrong), _MOST_FAULTS_SHOWN + 1)
        if found:
            raise faults(found)
        case._files, case._origin = tuple(dict.fromkeys(context.get("files", ()))), laid.origin
        case._said = (*(((), text) for text in said.warnings), *laid.warnings)
        case._assumed = (*said.assumed, *(f"{spell(location)}: {text}" for location, text in laid.assumed))
        return case


def _capped(lines: list[str], count: int) -> tuple[str, ...]:
    rest = count - _MOST_FAULTS_SHOWN
    return (*lines[:_MOST_FAULTS_SHOWN], *([f"and at least {rest} more"] if rest > 0 else []))


def report(path: Path | None, found: list[tuple[Location, str]]) -> InputError:
    """One error for the faults of a case, each with its file, line and field."""
    lines, find = [], line_finder(path) if path else None
    for location, text in found[:_MOST_FAULTS_SHOWN]:
        line = find(location) if find else None
        place = f"{path or 'case'}, line {line}" if line else str(path or "case")
        lines.append(": ".join(filter(None, (place, spell(location), text))))
    return InputError("\n".join(_capped(lines, len(found))))
