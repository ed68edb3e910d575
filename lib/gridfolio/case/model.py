"""One description of a microgrid, from which each study reads the parts that it needs."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import Field, PlainValidator, PrivateAttr, ValidationInfo, field_validator, model_validator

from gridfolio.case.network import Network, from_lines
from gridfolio.case.parts import Bus, Damage, Line, Load, Name, Unit, locate, or_table
from gridfolio.case.text import yaml_line
from gridfolio.errors import InputError, suggest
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
        if repeats := list(_repeats("lines", [line.name for line in self.lines or ()])):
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
    network: Annotated[Network | None, PlainValidator(_network)] = None
    loads: Annotated[tuple[Load, ...] | None, or_table(Load)] = None
    units: Annotated[tuple[Unit, ...], or_table(Unit)] = ()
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
        found = list(_repeats("units", [unit.name for unit in self.units]))
        if self.network:
            found += [*self._unknown_buses(self.network), *self._wrong_damage(self.network)]
        if found:
            raise faults(found)
        self._files = tuple((info.context or {}).get("files", ()))
        return self

    def _unknown_buses(self, network: Network) -> Iterator[tuple[Location, str]]:
        known = set(network.buses)
        for key in ("loads", "units"):
            for at, part in enumerate(getattr(self, key) or ()):
                if part.bus is not None and part.bus not in known:
                    yield (key, at, "bus"), f"the network has no bus {part.bus}; {suggest(part.bus, network.buses)}"

    def _wrong_damage(self, network: Network) -> Iterator[tuple[Location, str]]:
        damage, opened = self.damage, set()
        for key in ("open_lines", "closed_lines"):
            for at, name in enumerate(getattr(damage, key)):
                place, lines = ("damage", key, at), network.find_line(name)
                if not lines:
                    yield place, f"the network has no line '{name}'; {suggest(name, network.lines.index)}"
                elif len(lines) > 1:
                    yield place, f"'{name}' could be any of {', '.join(lines)}; name one"
                elif key == "open_lines":
                    opened.add(lines[0])
                elif lines[0] in opened:
                    yield place, f"line '{name}' is also in open_lines; keep it in one list"
                elif lines[0] in network.ties:
                    yield place, f"line '{name}' is out of service in the network; put it in service there first"
        loaded = dict.fromkeys(load.bus for load in self.demand)
        for key in ("open_loads", "closed_loads"):
            for at, bus in enumerate(getattr(damage, key)):
                if bus not in loaded:
                    yield ("damage", key, at), f"there is no load at bus {bus}; {suggest(bus, loaded)}"
                elif key == "closed_loads" and bus in damage.open_loads:
                    yield ("damage", key, at), f"bus {bus} is also in open_loads; keep it in one list"


def _repeats(key: str, names: list[str | None]) -> Iterator[tuple[Location, str]]:
    seen: Counter[str | None] = Counter()
    for at, name in enumerate(names):
        seen[name] += 1
        if name and seen[name] > 1:
            yield (key, at, "name"), f"'{name}' is used twice; give each its own name"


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
