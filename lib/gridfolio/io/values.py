"""Which rows and which column of a table hold a series, and its values and unit."""

import re
import unicodedata

import numpy as np

from gridfolio.errors import InputError, suggest
from gridfolio.io import numbers, units
from gridfolio.io.layout import Table, plain, words
from gridfolio.io.notes import assume, counted, listed, warn
from gridfolio.io.sheets import distinct
from gridfolio.io.source import Source
from gridfolio.io.times import is_buoy_record
from gridfolio.io.timing import is_counter

_NINES = np.array([99, 99.9, 99.99, 999, 999.9, 999.99, 999.999, 9900, 9999, 9999.9, 9999.99, 99999, 99999.9, 999999])
# The US National Data Buoy Center fills each column with nines of its own width.
_BUOY = {"wdir wd mwd atmp wtmp dewp": 999, "wspd gst wvht dpd apd vis tide": 99, "pres bar": 9999}
_PRICE = re.compile(r"price|preis|prix|precio|prezzo|pris|prijs|\b(rrp|lmp|lbmp|spp|cost|tariff|eur|usd)\b")
_LABEL = re.compile(r"\b(id|no|nr|number|code|mpan|nmi|ean|account|status|quality|flag|reading|version)$|^unnamed")


def select(table: Table, where: dict[str, str]) -> Table:
    for name, wanted in where.items():
        cells, codes = distinct(table.columns[table.find(name)])
        for spelled in (str, plain, lambda text: re.sub(r"^0+(?=\d)|\.0+$", "", text)):
            if hits := [at for at, cell in enumerate(cells) if spelled(cell) == spelled(wanted)]:
                break
        else:
            raise InputError(f"`where`: no row has '{wanted}' as its '{name}'; {suggest(wanted, cells[:5000])}")
        table = table.only(np.isin(codes, hits))
    return table


def only_column(table: Table, used: set[int]) -> int:
    """The column of values, if the table has just one."""
    found = [at for at, kind in enumerate(table.kinds) if kind == "number" and at not in used]

    def is_label(at: int) -> bool:
        name, cells = words(table.names[at]), {row[at] for row in table.sample}
        if at == 0 and re.fullmatch(r"|unnamed 0|index|row|step|n|no|nr|id|t|time|period", name):
            return is_counter(table.columns[at])
        return bool(_LABEL.search(name)) and all(cell.isdigit() for cell in cells) and len(cells) <= 10

    found = [at for at in found if not is_label(at)] or found
    if not found:
        raise InputError("has no column of numbers beside its times; check its separators, or name the `column`")
    if len(found) > 1:
        raise InputError(f"has several columns of numbers, {listed(map(table.label, found))}; name one as `column`")
    return found[0]


def read_unit(table: Table, at: int, source: Source) -> units.Unit | None:
    name = table.names[at]
    stated = units.in_header(name) or (units.parse(table.under[at]) if table.under else None)
    for other, header in enumerate(table.names):
        if re.fullmatch(r"units?|uom|unit of measure(ment)?|einheit|unité|unidad", words(header)):
            cells = [cell for cell in distinct(table.columns[other])[0] if cell]
            if len(set(map(plain, cells))) > 1:
                raise InputError(f"has values in {listed(cells)}; choose with `where`, as in {header}={cells[0]}")
            stated = stated or (units.parse(cells[0]) if cells else None)
    if stated is None and name:  # A legend, or a title.
        legend = table.stated(re.escape(unicodedata.normalize("NFKC", name))) or ""
        stated = (
            units.in_header(legend)
            if legend.endswith((")", "]"))
            else units.parse(table.stated(f"{re.escape(name)} units?") or "")
        )
    if beside := numbers.units_beside(table.columns[at]):
        if len(set(map(plain, beside))) > 1:
            raise InputError(f"has values in {listed(beside)}; write them all in one unit")
        stated = units.parse(beside[0])
    stated = stated or units.parse(table.stated("units?|uom|einheit") or "")
    if source.unit and stated and source.unit[1:3] != stated[1:3]:
        warn(f"gives '{table.label(at)}' in {stated.name}, but `unit` says {source.unit.name}, which is used")
    return source.unit or stated


def read_values(table: Table, at: int, source: Source, is_price: bool) -> np.ndarray:
    """NaN where a value is missing."""

    def usual_mark() -> str | None:
        others = numbers.marks_in(
            cell for row in table.sample for cell, kind in zip(row, table.kinds, strict=True) if kind == "number"
        )
        if len(others) == 1:
            return others.pop()
        dates = [table.sample[0][column] for column, kind in enumerate(table.kinds) if kind == "stamp"]
        dotted = any(re.match(r"\d+\.\d+\.", date) for date in dates)
        if any("," in row[at] for row in table.sample):
            in_english = any(re.search("[A-Za-z]{3} |[AP]M", date) for date in dates)
            if in_english and table.separator == ",":
                return "."
            return "," if (table.separator == ";" and not in_english) or (dotted and table.separator != ",") else None
        return None if dotted and table.separator not in ("", ",") else "."

    is_typed = not table.separator and not any("," in row[at] for row in table.sample)
    decimal = source.decimal or ("." if is_typed else None)
    values = numbers.read_numbers(
        numbers.without_units(table.columns[at]), table.lines, decimal, usual_mark, source.missing or ()
    )
    if source.missing is not None:
        fills = [float(mark) for mark in source.missing if re.fullmatch(r"-?\d+(\.\d*)?(e[+-]?\d+)?", mark)]
    else:
        fills = _fill_values(table, at, values, is_price or bool(_PRICE.search(words(table.names[at]))))
    values[np.isin(values, fills)] = np.nan
    if np.isnan(values).all():
        raise InputError(f"its column '{table.label(at)}' has no values; choose another `column`")
    if absent := int(np.isnan(values).sum()):
        assume(f"{counted(absent, 'row')} with no value")
    return values


def _fill_values(table: Table, at: int, values: np.ndarray, is_price: bool) -> list[float]:
    """Nines stand for a missing value if they lie far from all the others. A price may well be 99 or 999."""
    names = [name.lower() for name in table.names]
    if is_buoy_record(table) and (fills := [float(fill) for key, fill in _BUOY.items() if names[at] in key.split()]):
        assume(f"{fills[0]:g} marks a missing value, as in buoy records")
        return fills
    nines = np.isin(abs(values), _NINES) | (abs(values) > 1e29)
    others = values[~nines & ~np.isnan(values)]
    if len(others) < 3 or not others.any():
        return []
    fills = []
    for value in np.unique(values[nines]).tolist()[:20]:
        times = abs(value) / (abs(others).max() if value > 0 or others.min() < 0 else 1)
        rows = counted(int((values == value).sum()), "row")
        if times >= (1.5 if (values == value).mean() > 0.1 else 3) and (
            not is_price or value <= -9900 or value >= 99999
        ):
            fills.append(value)
            warn(f"{value:g} in {rows} is taken to mark a missing value; if it is real, set `missing` to []")
        elif times >= 1.5:
            warn(f"{value:g} in {rows} is taken as real; if it marks a missing value, list it under `missing`")
    return fills
