"""pandapower's AC power flow on many snapshots of one connected network, solved as one."""

import warnings
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from gridfolio.case.network import Buses, Lines

_MOST_BUSES = 30_000  # in one call
OPTIONS = {"numba": False, "max_iteration": 30}  # of runpp


class Flows(NamedTuple):
    """AC power flows, in MW and Mvar. Each snapshot has a row, which is NaN if its flow did not converge."""

    voltage: np.ndarray  # per unit, at each bus
    sent: np.ndarray  # P + jQ into each line at its start
    returned: np.ndarray  # and into it at its end
    slack: np.ndarray  # P + jQ that the slacks together give on top of their buses' injections

    @classmethod
    def unsolved(cls, lines: Lines, count: int, buses: int) -> "Flows":
        """`count` snapshots that are NaN throughout."""
        slack = np.full(count, complex(np.nan, np.nan))
        sent = np.tile(slack[:, None], len(lines.start))
        return cls(np.full((count, buses), np.nan), sent, sent.copy(), slack)

    def loading(self, lines: Lines) -> np.ndarray:
        """For each snapshot and line, the largest share of a limit that is used at either end."""
        shares = []
        limit_mw, limit_mvar = lines.power_limits
        for power, bus, limit in (
            (self.sent, lines.start, lines.limit_mva),
            (self.returned, lines.end, lines.limit_end_mva),
        ):
            shares += [abs(power.real) / limit_mw, abs(power.imag) / limit_mvar]
            shares += [abs(power) / np.where(lines.by_current, self.voltage[:, bus], 1) / limit]
        return np.max(shares, axis=0)


def ac_flows(
    lines: Lines,
    injection: np.ndarray,
    slack: np.ndarray,
    held: np.ndarray,
    base_mva: float,
    buses: Buses | None = None,
) -> Flows:
    """Newton-Raphson for `injection` (MVA, snapshot by bus), with each snapshot's `slack` bus at `held` per unit.

    Where there are several slacks, `slack` and `held` have a column for each, and `held` is complex. `buses` brings
    the shunts, and the loads that vary with the voltage.
    """
    count = len(injection)
    buses, slack, held = buses or Buses.plain(injection.shape[1]), slack.reshape(count, -1), held.reshape(count, -1)
    fits = count == 1 or injection.size <= _MOST_BUSES
    found = _solve(lines, buses, injection, slack, held, base_mva) if fits else None
    if found is not None:
        return found
    if count == 1:
        return Flows.unsolved(lines, *injection.shape)
    # One snapshot that diverges stops them all, so they are split until it stands alone.
    parts = np.array_split(np.arange(count), min(count, 4))
    flows = [ac_flows(lines, injection[part], slack[part], held[part], base_mva, buses) for part in parts]
    return Flows(*map(np.concatenate, zip(*flows, strict=True)))


@cache
def _blank_net() -> Any:
    import pandapower as pp

    return pp.create_empty_network(add_stdtypes=False)


def hold(net: Any, buses: np.ndarray, voltage_pu: np.ndarray, degrees: Any) -> None:
    """Give a pandapower net an external grid at each of these buses, in place of those that it had."""
    import pandapower as pp

    net.ext_grid = net.ext_grid.iloc[:0]
    pp.create_ext_grid(net, buses[0])
    grids = net.ext_grid.iloc[[0] * len(buses)].reset_index(drop=True)
    net.ext_grid = grids.assign(bus=buses, vm_pu=voltage_pu, va_degree=degrees)


def _solve(
    lines: Lines, buses: Buses, injection: np.ndarray, slack: np.ndarray, held: np.ndarray, base: float
) -> Flows | None:
    import pandapower as pp

    count, size = injection.shape
    first = size * np.arange(count)
    net = _blank_net()  # Refilled each time: making a net takes longer than solving a small one.
    for element in ("bus", "load", "ext_grid", "impedance", "shunt"):
        net[element] = net[element].iloc[:0]
    net.sn_mva = base
    with warnings.catch_warnings(action="ignore"):
        every = pp.create_buses(net, injection.size, vn_kv=1.0, index=np.arange(injection.size))
        pp.create_loads(net, every, p_mw=-injection.real.ravel(), q_mvar=-injection.imag.ravel())
        for kind, shares in (("i", buses.constant_current), ("z", buses.constant_impedance)):
            percent = np.tile(100 * shares, count)
            net.load[f"const_{kind}_p_percent"], net.load[f"const_{kind}_q_percent"] = percent.real, percent.imag
        if (shunt := np.tile(buses.shunt, count)).any():
            pp.create_shunts(net, every[shunt != 0], q_mvar=-shunt[shunt != 0].imag, p_mw=shunt[shunt != 0].real)
        hold(net, (first[:, None] + slack).ravel(), abs(held).ravel(), np.angle(held, deg=True).ravel())
        if len(lines.start):
            # A branch with a tap and a phase shift equals a pi-section that differs from one end to the other.
            near, forth, back, far = (np.tile(entry, count) / base for entry in lines.admittances)
            near, far, forth, back = near + forth, far + back, -1 / forth, -1 / back
            pp.create_impedances(
                net,
                (first[:, None] + lines.start).ravel(),
                (first[:, None] + lines.end).ravel(),
                rft_pu=forth.real,
                xft_pu=forth.imag,
                rtf_pu=back.real,
                xtf_pu=back.imag,
                gf_pu=near.real,
                bf_pu=near.imag,
                gt_pu=far.real,
                bt_pu=far.imag,
                sn_mva=base,
            )
        try:
            # A flat start at 1 p.u. beside a slack at another voltage would begin with a huge flow on a short line.
            start = np.repeat(abs(held).mean(axis=1), size)
            varies = bool(buses.constant_current.any() or buses.constant_impedance.any())
            pp.runpp(net, init_vm_pu=start, init_va_degree="flat", voltage_depend_loads=varies, **OPTIONS)
        except pp.LoadflowNotConverged:
            return None

    def power(table: Any, side: str = "") -> np.ndarray:
        return (table[f"p{side}_mw"].to_numpy() + 1j * table[f"q{side}_mvar"].to_numpy()).reshape(count, -1)

    sent, returned = (power(net.res_impedance, side) for side in ("_from", "_to"))
    return Flows(
        net.res_bus.vm_pu.to_numpy(copy=True).reshape(count, size), sent, returned, power(net.res_ext_grid).sum(axis=1)
    )
