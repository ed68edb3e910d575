"""Networks from pandapower: its stock cases by name, its files, and its nets in memory."""

import inspect
import math
import warnings
from collections.abc import Iterator, Mapping
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import pandapower as pp
import pandapower.networks
import pandas as pd
from pandapower.converter.pypower import to_ppc
from pandapower.pypower.idx_brch import BR_B, BR_R, BR_X, TAP

from gridfolio.case.network import Network, left_out, line_table
from gridfolio.case.parts import Load
from gridfolio.errors import InputError, suggest
from gridfolio.io import limits, pandapower_files
from gridfolio.io.notes import assume

_ENDS = {
    "line": ("from_bus", "to_bus"),
    "trafo": ("hv_bus", "lv_bus"),
    "trafo3w": ("hv_bus", "mv_bus", "lv_bus"),
    "impedance": ("from_bus", "to_bus"),
}
_SWITCHED = {"l": "line", "t": "trafo", "t3": "trafo3w"}
_UNSUPPORTED = {"dcline": "DC lines", "tcsc": "series compensators", "vsc": "converters"}
_LEFT_OUT = {"gen": "generator", "sgen": "static generator", "asymmetric_sgen": "asymmetric generator"}
_LEFT_OUT |= {"storage": "store", "shunt": "shunt", "motor": "motor", "ward": "ward", "xward": "extended ward"}
_LEFT_OUT |= {"svc": "static var compensator", "ssc": "static synchronous compensator"}
_READ = ("bus", "load", "asymmetric_load", "switch", "ext_grid", *_ENDS)
_AS_THEY_ARE = ("trafo_characteristic_table", *_UNSUPPORTED, *_LEFT_OUT)
# For the columns that older versions lack. Any other number that is absent is NaN.
_DEFAULTS: dict[str, Any] = {"in_service": True, "closed": True, "scaling": 1.0, "df": 1.0, "parallel": 1}
_DEFAULTS |= dict.fromkeys(("g_us_per_km", "z_ohm", "shift_degree", "shift_mv_degree", "shift_lv_degree"), 0.0)
_DEFAULTS |= dict.fromkeys(("gf_pu", "bf_pu", "gt_pu", "bt_pu"), 0.0)
_DEFAULTS |= dict.fromkeys(("tap_dependency_table", "tap_at_star_point"), False)
_RATINGS = ("limit_mw", "limit_mvar", "limit_mva")


@cache
def stock(name: str, first_bus: int = 0) -> Network:
    """A network that ships with pandapower. Its buses are pandapower's indices plus `first_bus`."""
    makers = {
        key: maker
        for key, maker in inspect.getmembers(pandapower.networks, inspect.isfunction)
        if maker.__module__.startswith("pandapower.networks")
        and not key.startswith(("_", "get_"))
        and key not in ("sorted_from_json", "create_dickert_lv_feeders")
    }
    if name not in makers:
        raise InputError(f"pandapower has no network called '{name}'; {suggest(name, makers)}")
    with warnings.catch_warnings(action="ignore"):
        return from_net(makers[name](), first_bus)


@cache
def case_tables(name: str) -> Mapping[str, pd.DataFrame]:
    """The tables of a stock test case such as case30, read from its file: far quicker than making its net."""
    path = Path(pandapower.networks.__file__).parent / "power_system_test_case_jsons" / f"{name}.json"
    tables = pandapower_files.read_json(path, (*_READ, *_AS_THEY_ARE))
    return {key: table.sort_index() if isinstance(table, pd.DataFrame) else table for key, table in tables.items()}


def from_file(path: Path) -> Network:
    read = pandapower_files.read_json if path.suffix.lower() == ".json" else pandapower_files.read_excel
    try:
        tables = read(path, (*_READ, *_AS_THEY_ARE))
    except InputError:
        raise
    except (ValueError, KeyError, TypeError, AttributeError, IndexError, RecursionError) as error:
        raise InputError(f"is not a network as pandapower writes one ({error!r:.80}); save it again") from None
    return from_net(tables)


def from_net(original: Mapping[str, Any], first_bus: int = 0) -> Network:
    """The buses, branches and loads of a net, or of its tables. The rest is listed as left out."""
    try:
        with warnings.catch_warnings(action="ignore"):
            return _network(original, first_bus)
    except InputError:
        raise
    except (ValueError, KeyError, TypeError, AttributeError, IndexError, ArithmeticError, UserWarning) as error:
        raise InputError(
            f"pandapower cannot model the network ({error!r:.120}); run pandapower.diagnostic on it"
        ) from None


def _count(original: Mapping[str, Any], element: str) -> int:
    table = original.get(element)
    return 0 if table is None else int(table.in_service.astype(bool).sum()) if "in_service" in table else len(table)


def _tidied(original: Mapping[str, Any]) -> Any:
    """A new net with the tables that are read, in the columns and types of the pandapower that is installed."""
    limits.within(len(original.get("bus", ())), limits.BUSES, "buses")
    limits.within(sum(len(original.get(name, ())) for name in (*_ENDS, "switch")), limits.PARTS, "branches")
    net = pp.create_empty_network(
        sn_mva=float(original.get("sn_mva", 1)), f_hz=float(original.get("f_hz", 50)), add_stdtypes=False
    )
    for name in _READ:
        if (table := original.get(name)) is None or not len(table):
            continue
        table = pd.DataFrame(table).copy()
        if name == "impedance" and "r_pu" in table:
            table = table.assign(rft_pu=table.r_pu, rtf_pu=table.r_pu, xft_pu=table.x_pu, xtf_pu=table.x_pu)
        if "tap_step_percent" in table and ("tap_changer_type" not in table or "tap_phase_shifter" in table):
            table["tap_changer_type"] = ["Ratio" if step else None for step in table.tap_step_percent.fillna(0)]
        kinds = net[name].dtypes.to_dict() | {key: float for key in table if key.startswith(("leakage_", "tap2_step"))}
        if name.startswith("trafo"):
            kinds = {"tap_changer_type": object, "tap_dependency_table": bool} | kinds
        for column, kind in kinds.items():
            cells = table[column] if column in table else pd.Series(None, table.index, object)
            cells = cells.where(cells.notna(), _DEFAULTS[column]) if column in _DEFAULTS else cells
            if column in ("in_service", "closed") and not cells.isin([0, 1]).all():
                raise InputError(
                    f"its {name} {cells.index[~cells.isin([0, 1])][0]} has a `{column}` that is not true or false"
                )
            is_whole = pd.api.types.is_integer_dtype(kind) and not isinstance(kind, pd.api.extensions.ExtensionDtype)
            table[column] = cells.astype(float if is_whole and cells.isna().any() else kind)
        net[name] = table.drop(columns=["tap_phase_shifter", "tap_dependent_impedance"], errors="ignore")
    if "trafo_characteristic_table" in original:
        net["trafo_characteristic_table"] = original["trafo_characteristic_table"].infer_objects()
    for name, ends in (_ENDS | dict.fromkeys(("load", "asymmetric_load", "switch"), ("bus",))).items():
        if (unknown := ~net[name][list(ends)].isin(set(net.bus.index)).all(axis=1)).any():
            raise InputError(f"its {name} {unknown.idxmax()} is at a bus that the network does not have; correct it")
    return net


def _network(original: Mapping[str, Any], first_bus: int) -> Network:
    for element, words in _UNSUPPORTED.items():
        if _count(original, element):
            raise InputError(f"the network has {words}, which Gridfolio cannot model; take them out of service")
    net = _tidied(original)
    if not (live := {int(bus) for bus in net.bus.index[net.bus.in_service]}):
        raise InputError("the network has no bus in service; add its buses")
    stars = {index: int(net.bus.index.max()) + 1 + at for at, index in enumerate(net.trafo3w.index)}
    lit = [stars[index] for index in net.trafo3w.index[net.trafo3w.in_service]]
    slacks = [int(bus) for bus in net.ext_grid.bus[net.ext_grid.in_service] if bus in live]
    loads = [load for load in _loads(net) if load[0] in live]
    rows = list(_branches(net, stars))

    names = pd.Series([str(row["name"]).strip() if pd.notna(row["name"]) else "" for row in rows], dtype=object)
    known = live | set(lit)
    usable = np.array([row.pop("closed") and {row["from"], row["to"]} <= known for row in rows], bool)
    for row, name in zip(rows, names.mask(names.duplicated(keep=False), ""), strict=True):
        row.update({"name": name, "from": row["from"] + first_bus, "to": row["to"] + first_bus})
    lines = line_table(rows)
    if (unknown := ~np.isfinite(lines[usable][["r_pu", "x_pu", "g_pu", "b_pu", "tap"]]).all(axis=1)).any():
        raise InputError(f"its branch '{unknown.idxmax()}' lacks part of its impedance, length or voltage; fill it in")
    counts = {words: _count(original, element) for element, words in _LEFT_OUT.items()}
    counts |= {"negative load": sum(p < 0 for _, p, _ in loads), "further external grid": max(len(slacks) - 1, 0)}
    return Network(
        buses=tuple(bus + first_bus for bus in sorted(known)),
        lines=lines[usable],
        ties=tuple(lines.index[~usable]),
        loads=tuple(Load(bus=bus + first_bus, p_mw=p, q_mvar=q) for bus, p, q in loads if p >= 0),
        slack=slacks[0] + first_bus if slacks else None,
        star_points=tuple(bus + first_bus for bus in lit),
        negative_load_mw=sum(p for _, p, _ in loads if p < 0),
        left_out=left_out(counts | {"dead bus": len(net.bus) - len(live)}),
    )


def _loads(net: Any) -> Iterator[tuple[int, float, float]]:
    for name, phases in (("load", [""]), ("asymmetric_load", ["_a", "_b", "_c"])):
        table = net[name][net[name].in_service]
        p = sum(table[f"p{phase}_mw"] for phase in phases) * table.scaling
        q = sum(table[f"q{phase}_mvar"] for phase in phases) * table.scaling
        if (unknown := ~np.isfinite(p + q)).any():
            raise InputError(f"its {name} {unknown.idxmax()} has no power; fill it in")
        if (table.scaling != 1).any():
            assume("each load is multiplied by its `scaling`")
        if len(table) and len(phases) > 1:
            assume("the phases of each asymmetric load are added up, and taken as balanced")
        yield from zip(table.bus.astype(int).tolist(), p.tolist(), q.tolist(), strict=True)


def _branches(net: Any, stars: dict[int, int]) -> Iterator[dict[str, Any]]:
    """Each as a pi-section, by pandapower's own models. A three-winding transformer is three, round a star point."""
    switches, kv = net.switch, net.bus.vn_kv.to_dict()
    parts = {element: net[element].to_dict("index") for element in _ENDS}
    opened = {
        (_SWITCHED.get(switch.et), switch.element, switch.bus if switch.et == "t3" else None)
        for switch in switches[~switches.closed].itertuples()
    }
    for element in ("switch", "load", "asymmetric_load", "ext_grid"):
        net[element] = net[element].iloc[:0]
    pp.create_ext_grid(net, net.bus.index[0])  # The converter needs a slack, and the net may have none.
    for element in ("bus", *_ENDS):  # The converter drops what is out of service, and the rows would shift.
        net[element]["in_service"] = True
    ppc = to_ppc(net, init="flat", mode="pf", check_connectivity=False, calculate_voltage_angles=False)
    branches = ppc["branch"].real
    # The converter lists the branches in the order of `_ENDS`.
    rows = zip(branches, np.real(ppc.get("branch_g", np.zeros(len(branches)))), strict=True)

    for element, ends in _ENDS.items():
        for side in ("hv", "mv", "lv") if element == "trafo3w" else (None,):
            for index, part in parts[element].items():
                name, start, end, bus = part["name"], part[ends[0]], part[ends[1]], None
                if side:
                    bus, rating = part[f"{side}_bus"], part[f"sn_{side}_mva"]
                    start, end = (bus, stars[index]) if side == "hv" else (stars[index], bus)
                    name = f"{name} {side}" if pd.notna(name) else None
                elif element == "line":
                    rating = math.sqrt(3) * kv[start] * part["max_i_ka"] * part["df"] * part["parallel"]
                else:
                    rating = part["sn_mva"] * part["df"] * part["parallel"] if element == "trafo" else math.inf
                pi, conductance = next(rows)
                yield (
                    {"name": name, "from": int(start), "to": int(end), "tap": pi[TAP] or 1.0}
                    | {"r_pu": pi[BR_R] / net.sn_mva, "x_pu": pi[BR_X] / net.sn_mva}
                    | {"g_pu": conductance * net.sn_mva, "b_pu": pi[BR_B] * net.sn_mva}
                    | dict.fromkeys(_RATINGS, rating if rating > 0 else math.inf)
                    | {"closed": part["in_service"] and (element, index, bus) not in opened}
                )
    for switch in switches[switches.et == "b"].to_dict("records"):
        # pandapower gives a switch twice as much R as X.
        x_pu = switch["z_ohm"] / kv[switch["bus"]] ** 2 / math.sqrt(5)
        joined = {"from": int(switch["bus"]), "to": int(switch["element"])}
        yield {"name": switch["name"], "r_pu": 2 * x_pu, "x_pu": x_pu, "closed": switch["closed"]} | joined
