"""Networks from pandapower: its stock cases by name, its JSON files, and its nets in memory."""

import copy
import inspect
import json
import math
import warnings
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import pandapower as pp
import pandapower.networks
import pandas as pd
from pandapower.converter.pypower import to_ppc
from pandapower.pypower.idx_brch import BR_B, BR_R, BR_X, TAP

from gridfolio.case.network import Network, line_table
from gridfolio.case.parts import Load
from gridfolio.case.text import read_text
from gridfolio.errors import InputError, suggest

_BRANCHES = {"line": ("from_bus", "to_bus"), "trafo": ("hv_bus", "lv_bus"), "impedance": ("from_bus", "to_bus")}
_UNSUPPORTED = {"trafo3w": "three-winding transformers", "dcline": "DC lines", "tcsc": "series compensators"}


@cache
def stock(name: str, first_bus: int = 0) -> Network:
    """A network that ships with pandapower. Its buses are pandapower's indices plus `first_bus`."""
    makers = {
        key: maker
        for key, maker in inspect.getmembers(pandapower.networks, inspect.isfunction)
        if maker.__module__.startswith("pandapower.networks")
        and key not in ("sorted_from_json", "create_dickert_lv_feeders")
    }
    if name not in makers:
        raise InputError(f"pandapower has no network called '{name}'; {suggest(name, makers)}")
    with warnings.catch_warnings(action="ignore"):
        return from_net(makers[name](), first_bus)


def from_json(path: Path) -> Network:
    """A file from `pandapower.to_json`. Only its tables are read: pandapower's own reader imports what a file names."""
    text = read_text(path)
    net = pp.create_empty_network()
    try:
        stored = json.loads(text)["_object"]
        if int(stored["format_version"].partition(".")[0]) < 3:
            raise InputError(f"{path}: is from pandapower {stored['version']}; save it again with pandapower 3")
        net.sn_mva, net.f_hz = float(stored["sn_mva"]), float(stored["f_hz"])
        for name in ("bus", "load", "switch", *_BRANCHES, *_UNSUPPORTED):
            table = pd.DataFrame(**json.loads(stored[name]["_object"]))
            kinds = {column: kind for column, kind in stored[name]["dtype"].items() if kind in ("float64", "bool")}
            net[name] = table.astype(kinds) if len(table) else net[name]
        return from_net(net)
    except InputError:
        raise
    except (ValueError, KeyError, TypeError, AttributeError, IndexError) as error:
        raise InputError(f"{path}: is not a network as pandapower 3's to_json writes it ({error!r:.80})") from None


def from_net(original: Any, first_bus: int = 0) -> Network:
    """The buses, branches and loads of a net. Its generators, shunts and phase shifts are left out."""
    for element, words in _UNSUPPORTED.items():
        if original[element].in_service.any():
            raise InputError(f"the network has {words}, which Gridfolio cannot model; take them out of service")
    net = copy.deepcopy(original)
    live = {int(bus) for bus in net.bus.index[net.bus.in_service]}
    switches, net.switch = net.switch, net.switch.iloc[:0]
    opened = {({"l": "line", "t": "trafo"}.get(s.et), s.element) for s in switches.itertuples() if not s.closed}
    pp.create_ext_grid(net, min(live))  # The converter needs a slack, and the net may have none.
    net.gen = net.gen.iloc[:0]
    net.ext_grid = net.ext_grid.iloc[-1:]
    for element in ("bus", *_BRANCHES):  # The converter drops what is out of service, and the rows would shift.
        net[element]["in_service"] = True
    with warnings.catch_warnings(action="ignore"):
        ppc = to_ppc(net, init="flat", mode="pf", check_connectivity=False, calculate_voltage_angles=False)
    branches = ppc["branch"].real
    conductances = np.real(ppc.get("branch_g", np.zeros(len(branches))))

    rows, in_service = [], []
    for element, (start, end) in _BRANCHES.items():
        first, _ = net._pd2ppc_lookups["branch"].get(element, (0, 0))
        for at, (index, branch) in enumerate(original[element].iterrows(), start=first):
            pi, rating = branches[at], _rating_mva(net, element, branch)
            rows.append(
                {"name": branch["name"], "from": int(branch[start]), "to": int(branch[end])}
                | {"r_pu": pi[BR_R] / net.sn_mva, "x_pu": pi[BR_X] / net.sn_mva}
                | {"g_pu": conductances[at] * net.sn_mva, "b_pu": pi[BR_B] * net.sn_mva, "tap": pi[TAP] or 1.0}
                | dict.fromkeys(("limit_mw", "limit_mvar", "limit_mva"), rating if rating > 0 else math.inf)
            )
            in_service.append(branch.in_service and (element, index) not in opened)
    for _, switch in switches[switches.et == "b"].iterrows():
        rows.append({"name": switch["name"], "from": int(switch.bus), "to": int(switch.element), "r_pu": 0, "x_pu": 0})
        in_service.append(switch.closed)

    names = pd.Series([str(row["name"]).strip() if pd.notna(row["name"]) else "" for row in rows], dtype=object)
    usable = pd.Series([on and {row["from"], row["to"]} <= live for on, row in zip(in_service, rows, strict=True)])
    for row, name in zip(rows, names.mask(names.duplicated(keep=False), ""), strict=True):
        row.update({"name": name, "from": row["from"] + first_bus, "to": row["to"] + first_bus})
    lines = line_table(rows)
    return Network(
        buses=tuple(bus + first_bus for bus in sorted(live)),
        lines=lines[usable.to_numpy(bool)],
        ties=tuple(lines.index[~usable.to_numpy(bool)]),
        loads=tuple(
            Load(bus=int(load.bus) + first_bus, p_mw=load.p_mw * load.scaling, q_mvar=load.q_mvar * load.scaling)
            for load in net.load.itertuples()
            if load.in_service and load.bus in live and load.p_mw >= 0
        ),
        positions={
            int(bus) + first_bus: tuple(json.loads(place)["coordinates"][:2])
            for bus, place in net.bus.geo.items()
            if isinstance(place, str) and "coordinates" in place
        },
    )


def _rating_mva(net: Any, element: str, branch: pd.Series) -> float:
    if element == "line":
        return math.sqrt(3) * net.bus.vn_kv[branch.from_bus] * branch.max_i_ka * branch.df * branch.parallel
    return branch.sn_mva * branch.df * branch.parallel if element == "trafo" else math.inf
