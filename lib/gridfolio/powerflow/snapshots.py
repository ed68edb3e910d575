"""pandapower's AC power flow on many snapshots of one connected network, solved as one."""

import warnings
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from gridfolio.case.network import Lines

_MOST_BUSES = 30_000  # in one call


class Flows(NamedTuple):
    """AC power flows, in MW and Mvar. Each snapshot has a row, which is NaN if its flow did not converge."""

    voltage: np.ndarray  # per unit, at each bus
    sent: np.ndarray  # P + jQ into each line at its start
    returned: np.ndarray  # and into it at its end
    slack: np.ndarray  # P + jQ that the slack gives on top of its bus's injection

    @classmethod
    def unsolved(cls, lines: Lines, count: int, buses: int) -> "Flows":
        """`count` snapshots that are NaN throughout."""
        slack = np.full(count, complex(np.nan, np.nan))
        sent = np.tile(slack[:, None], len(lines.start))
        return cls(np.full((count, buses), np.nan), sent, sent.copy(), slack)

    def loading(self, lines: Lines) -> np.ndarray:
        """For each snapshot and line, the largest share of a limit that is used at either end."""
        shares = []
        for power, bus in ((self.sent, lines.start), (self.returned, lines.end)):
            shares += [abs(power.real) / lines.limit_mw, abs(power.imag) / lines.limit_mvar]
            shares += [abs(power) / self.voltage[:, bus] / lines.limit_mva]
        return np.max(shares, axis=0)


def ac_flows(lines: Lines, injection: np.ndarray, slack: np.ndarray, held: np.ndarray, base_mva: float) -> Flows:
    """Newton-Raphson for `injection` (MVA, snapshot by bus), with each snapshot's `slack` bus at `held` per unit."""
    count = len(injection)
    found = _solve(lines, injection, slack, held, base_mva) if count == 1 or injection.size <= _MOST_BUSES else None
    if found is not None:
        return found
    if count == 1:
        return Flows.unsolved(lines, *injection.shape)
    # One snapshot that diverges stops them all, so they are split until it stands alone.
    parts = np.array_split(np.arange(count), min(count, 4))
    flows = [ac_flows(lines, injection[part], slack[part], held[part], base_mva) for part in parts]
    return Flows(*map(np.concatenate, zip(*flows, strict=True)))


@cache
def _blank_net() -> Any:
    import pandapower as pp

    return pp.create_empty_network(add_stdtypes=False)


def _solve(lines: Lines, injection: np.ndarray, slack: np.ndarray, held: np.ndarray, base: float) -> Flows | None:
    import pandapower as pp

    count, size = injection.shape
    first = size * np.arange(count)
    net = _blank_net()  # Refilled each time: making a net takes longer than solving a small one.
    for element in ("bus", "load", "ext_grid", "impedance"):
        net[element] = net[element].iloc[:0]
    net.sn_mva = base
    with warnings.catch_warnings(action="ignore"):
        buses = pp.create_buses(net, injection.size, vn_kv=1.0, index=np.arange(injection.size))
        pp.create_loads(net, buses, p_mw=-injection.real.ravel(), q_mvar=-injection.imag.ravel())
        pp.create_ext_grid(net, 0)
        net.ext_grid = net.ext_grid.iloc[[0] * count].reset_index(drop=True).assign(bus=first + slack, vm_pu=held)
        if len(lines.start):
            # A branch with a tap equals a pi-section whose two shunts differ.
            z, tap = np.tile(lines.impedance * base, count), np.tile(lines.tap, count)
            own = 1 / z + np.tile(lines.shunt, count) / base / 2
            near, far = own / tap**2 - 1 / (z * tap), own - 1 / (z * tap)
            pp.create_impedances(
                net,
                (first[:, None] + lines.start).ravel(),
                (first[:, None] + lines.end).ravel(),
                rft_pu=z.real * tap,
                xft_pu=z.imag * tap,
                gf_pu=near.real,
                bf_pu=near.imag,
                gt_pu=far.real,
                bt_pu=far.imag,
                sn_mva=base,
            )
        try:
            # A flat start at 1 p.u. beside a slack at another voltage would begin with a huge flow on a short line.
            pp.runpp(net, init_vm_pu=np.repeat(held, size), init_va_degree="flat", numba=False, max_iteration=30)
        except pp.LoadflowNotConverged:
            return None

    def power(table: Any, side: str = "") -> np.ndarray:
        return (table[f"p{side}_mw"].to_numpy() + 1j * table[f"q{side}_mvar"].to_numpy()).reshape(count, -1)

    sent, returned = (power(net.res_impedance, side) for side in ("_from", "_to"))
    return Flows(
        net.res_bus.vm_pu.to_numpy(copy=True).reshape(count, size), sent, returned, power(net.res_ext_grid)[:, 0]
    )
