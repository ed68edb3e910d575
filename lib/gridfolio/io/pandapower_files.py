"""The tables in pandapower's JSON and Excel files, of any version.

pandapower's own readers import the modules and build the objects that a file names, so they are not used.
"""

import json
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import pandas as pd

from gridfolio.errors import InputError
from gridfolio.io.decoding import read_text
from gridfolio.io.sheets import Workbook

_SCALARS = ("sn_mva", "f_hz")
_RENAMED = (("^tp_", "tap_"), ("_st_", "_step_"), ("_mid$", "_neutral"), ("^vsc", "vk"), ("^imax_ka$", "max_i_ka"))


def _unwrapped(value: Any) -> Any:
    """Older files nest JSON within strings."""
    while isinstance(value, str) or (isinstance(value, dict) and "_object" in value):
        value = json.loads(value) if isinstance(value, str) else value["_object"]
    return value


def read_json(path: Path, names: Iterable[str]) -> dict[str, Any]:
    try:
        stored = json.loads(read_text(path))
    except json.JSONDecodeError as error:
        raise InputError(f"line {error.lineno}: is not valid JSON ({error.msg}); save the network again") from None
    stored = _unwrapped(stored)
    if not isinstance(stored, dict) or "bus" not in stored:
        raise InputError("has no table of buses, so it is not from pandapower's to_json; a series cannot be JSON")
    settings = _unwrapped(stored.get("parameters", {}))
    settings = settings.get("parameter", settings) | stored
    net = {name: _unwrapped(settings[name]) for name in _SCALARS if name in settings}
    for name in names:
        if table := _unwrapped(stored.get(name)):
            if "columns" in table and "data" in table:
                net[name] = _modern(pd.DataFrame(table["data"], table["index"], table["columns"]))
            else:
                net[name] = _modern(pd.DataFrame(table).rename(index=int).sort_index())
    return net


def read_excel(path: Path, names: Iterable[str]) -> dict[str, Any]:
    book = Workbook(path)
    if "bus" not in book.names:
        raise InputError("has no sheet called bus, so it is not from pandapower's to_excel")
    net: dict[str, Any] = {}
    for name in names:
        if name in book.names and len(rows := book.values(name)) > 1:
            cells: list[list[Any]] = [
                [None if cell == "" else cell for cell in row] for row in rows[1:] if row[0] != ""
            ]
            table = pd.DataFrame([row[1:] for row in cells], [int(row[0]) for row in cells], rows[0][1:], object)
            if "name" in table:
                table["name"] = [
                    int(cell) if isinstance(cell, float) and cell % 1 == 0 else cell for cell in table["name"]
                ]
            net[name] = _modern(table)
    if "parameters" in book.names and len(rows := book.values("parameters")) > 1:
        settings = dict(zip(rows[0], rows[1], strict=True)) | {row[0]: row[-1] for row in rows}
        net |= {name: settings[name] for name in _SCALARS if name in settings}
    return net


def _modern(table: pd.DataFrame) -> pd.DataFrame:
    """Version 1 has other names for some columns, and kW where later ones have MW."""
    for old in list(table.columns):
        name = str(old)
        for pattern, replacement in _RENAMED:
            name = re.sub(pattern, replacement, name)
        if name != "pfe_kw" and re.search("_k(w|var|va)$", name):
            name = re.sub("_k(w|var|va)$", r"_m\1", name)
            table[old] = table[old].astype(float) / 1e3
        if name not in table:
            table = table.rename(columns={old: name})
    return table
