"""A network as one table of pi-branches, whatever it was read from."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from gridfolio.case.parts import Bus, Line, Load
from gridfolio.io import limits
from gridfolio.io.notes import counted

# Impedances and shunt admittances are per unit on 1 MVA. The tap stands at the `from` end. `limit_mva` is a
# current rating, as the apparent power that it carries at 1 p.u.
_DEFAULTS = {"g_pu": 0.0, "b_pu": 0.0, "tap": 1.0, "limit_mw": np.inf, "limit_mvar": np.inf, "limit_mva": np.inf}
_COLUMNS = ["name", "from", "to", "r_pu", "x_pu", *_DEFAULTS]


class Lines(NamedTuple):
    """Lines between numbered buses. Per-unit values are on 1 MVA, and a missing limit is infinite."""

    start: np.ndarray
    end: np.ndarray
    impedance: np.ndarray
    shunt: np.ndarray
    tap: np.ndarray
    limit_mw: np.ndarray
    limit_mvar: np.ndarray
    limit_mva: np.ndarray
    stuck: np.ndarray  # cannot be opened

    def among(self, buses: np.ndarray) -> "Lines":
        """Those with both ends at these buses, which are in rising order and are numbered afresh."""
        inside = np.isin(self.start, buses) & np.isin(self.end, buses)
        kept = Lines(*(column[inside] for column in self))
        return kept._replace(start=np.searchsorted(buses, kept.start), end=np.searchsorted(buses, kept.end))


@dataclass(frozen=True, eq=False)
class Network:
    buses: tuple[Bus, ...]
    lines: pd.DataFrame  # indexed by name
    voltage_pu: tuple[float, float] = (0.95, 1.05)
    loads: tuple[Load, ...] = ()  # those that came with its file
    ties: tuple[str, ...] = ()  # lines that are out of service before any damage
    slack: Bus | None = None  # where its file has the grid
    star_points: tuple[Bus, ...] = ()  # buses that were added inside three-winding transformers
    negative_load_mw: float = 0.0  # which `loads` leaves out
    left_out: tuple[str, ...] = ()  # what else its file has, such as "2 shunts"

    def find_line(self, name: str) -> list[str]:
        """The lines that `name` could mean: the one so called, or those between two buses written as `a-b`."""
        if name in self.lines.index or name in self.ties:
            return [name]
        start, end = self.lines["from"].astype(str), self.lines["to"].astype(str)
        return list(self.lines.index[(start + "-" + end == name) | (end + "-" + start == name)])

    def numbered(self, table: pd.DataFrame, scale_mw: float, stuck: Sequence[str] = ()) -> Lines:
        """Some rows of `lines`, as arrays. `scale_mw` is about the most that will flow."""
        number = {bus: at for at, bus in enumerate(self.buses)}
        # A switch has no impedance, which no power flow can invert. It gets one that drops 1e-7 p.u. at full flow.
        impedance, least = table.r_pu.to_numpy() + 1j * table.x_pu.to_numpy(), 1e-7 / scale_mw
        return Lines(
            start=np.array([number[bus] for bus in table["from"]], int),
            end=np.array([number[bus] for bus in table["to"]], int),
            impedance=np.where(abs(impedance) < least, 1j * least, impedance),
            shunt=table.g_pu.to_numpy() + 1j * table.b_pu.to_numpy(),
            tap=np.array(table.tap),
            limit_mw=np.array(table.limit_mw),
            limit_mvar=np.array(table.limit_mvar),
            limit_mva=np.array(table.limit_mva),
            stuck=table.index.isin(stuck),
        )


def left_out(counts: Mapping[str, int]) -> tuple[str, ...]:
    return tuple(counted(int(count), thing) for thing, count in counts.items() if count)


def line_table(rows: Sequence[dict]) -> pd.DataFrame:
    """The table of a network's lines. One with no name is called `from-to`, and its parallels `from-to/2` and so on."""
    seen = Counter(row["name"] for row in rows if row.get("name"))
    named = []
    for row in rows:
        name = row.get("name")
        if not name:
            ends = f"{row['from']}-{row['to']}"
            seen[ends] += 1
            name = ends if seen[ends] == 1 else f"{ends}/{seen[ends]}"
        named.append(_DEFAULTS | row | {"name": name})
    table = pd.DataFrame(named, columns=_COLUMNS, dtype=object).set_index("name")
    return table.astype(dict.fromkeys(_COLUMNS[3:], float))


def from_lines(lines: Sequence[Line], nominal_kv: float, spare_buses: Sequence[Bus] = ()) -> Network:
    base_ohm = nominal_kv**2
    rows = [
        {
            "name": line.name,
            "from": line.from_bus,
            "to": line.to_bus,
            "r_pu": line.r_ohm / base_ohm,
            "x_pu": line.x_ohm / base_ohm,
            "b_pu": line.b_us * 1e-6 * base_ohm,
            "limit_mw": line.limit_mw or np.inf,
            "limit_mvar": line.limit_mvar or np.inf,
            "limit_mva": line.limit_mva or np.inf,
        }
        for line in lines
    ]
    buses = {bus for line in lines for bus in (line.from_bus, line.to_bus)} | set(spare_buses)
    limits.within(len(buses), limits.BUSES, "buses")
    table, closed = line_table(rows), np.array([line.in_service for line in lines], bool)
    ordered = tuple(sorted(buses, key=lambda bus: (isinstance(bus, str), bus)))
    return Network(ordered, table[closed], ties=tuple(table.index[~closed]))
