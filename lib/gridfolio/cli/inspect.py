"""`gridfolio inspect`, whose options are the fields of a series."""

import json
import re
from typing import Annotated, Any

import typer

from gridfolio.cli import terminal
from gridfolio.errors import InputError

_OPTIONS = "column|where|unit|time|timezone|day_first|stamps|start|sheet|encoding|decimal|cumulative|missing|gaps"
_OPTIONS += "|duplicates|scale|peak|at_least"


def _option(metavar: str, meaning: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=meaning, show_default=False)


def inspect(
    file: Annotated[str, typer.Argument(metavar="FILE", help="A series, a network, a pandapower name or a case file.")],
    column: Annotated[str | None, _option("NAME", "The column of values, by name or by number from 1.")] = None,
    where: Annotated[list[str] | None, _option("NAME=VALUE", "Keep only these rows; may be repeated.")] = None,
    unit: Annotated[str | None, _option("UNIT", "Such as kW, kWh or EUR/MWh.", "--unit")] = None,
    time: Annotated[str | None, _option("NAME", "The column of times to go by, of several.")] = None,
    timezone: Annotated[str | None, _option("ZONE", "Such as Europe/Berlin, UTC or UTC+10.")] = None,
    day_first: Annotated[
        bool | None, typer.Option("--day-first/--no-day-first", " /--month-first", help="How to read 01/02/2024.")
    ] = None,
    stamps: Annotated[str | None, _option("start|end", "Which end of its interval a time marks.")] = None,
    start: Annotated[str | None, _option("TIME", "Leave out what comes before this.")] = None,
    sheet: Annotated[str | None, _option("NAME", "The sheet of a workbook.")] = None,
    encoding: Annotated[str | None, _option("NAME", "Such as cp1250.")] = None,
    decimal: Annotated[str | None, _option("point|comma", "The decimal mark.")] = None,
    cumulative: Annotated[bool | None, typer.Option(help="Whether the values are a running total.")] = None,
    missing: Annotated[list[str] | None, _option("MARK", "A mark for a missing value; may be repeated.")] = None,
    gaps: Annotated[str | None, _option("RULE", "refuse, interpolate, previous or zero.")] = None,
    duplicates: Annotated[str | None, _option("RULE", "refuse, first, last, mean or sum.")] = None,
    scale: Annotated[str | None, _option("FACTOR", "Multiply the values by this.")] = None,
    peak: Annotated[str | None, _option("VALUE", "Scale the values to this peak.")] = None,
    at_least: Annotated[str | None, _option("VALUE", "Raise lower values to this.")] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object.")] = False,
) -> None:
    """Show how a file is read, and what is assumed."""
    fields = {
        name: value for name, value in locals().items() if name in _OPTIONS.split("|") and value not in (None, "")
    }
    if wrong := [pair for pair in where or () if "=" not in pair]:
        raise InputError(f"--where {wrong[0]}: takes a column and a value, as in `--where Region=North`")
    if where:
        fields["where"] = dict(pair.split("=", 1) for pair in where)
    from gridfolio.case import inspection

    try:
        found = inspection.inspect(file, fields)
    except InputError as error:
        named = dict.fromkeys(re.findall(rf"`({_OPTIONS})`", str(error)))
        flags = " and ".join("--day-first or --month-first" if name == "day_first" else _flag(name) for name in named)
        raise InputError(f"{error} (here, {flags})" if flags else str(error)) from None
    if as_json:
        print(json.dumps(found, allow_nan=False))
    else:
        terminal.print_inspection(found)
    terminal.print_warnings(found["warnings"])


def _flag(field: str) -> str:
    return f"--{field.replace('_', '-')}"
