"""Tables of lines, loads and units, with one to a row."""

import re
from collections.abc import Collection, Sequence
from difflib import get_close_matches
from pathlib import Path

import numpy as np
import pyarrow as pa

from gridfolio.errors import InputError
from gridfolio.io import limits, numbers, sheets
from gridfolio.io.decoding import read_text
from gridfolio.io.notes import assume, listed, warn
from gridfolio.io.source import File

_REMARKS = re.compile(r"(remark|note|comment|description|source|bemerkung)\w*|unnamed\w*")
_ALIASES = {"from_bus": "from", "to_bus": "to"}
_TOTAL = re.compile(r"(?i)(grand )?(totals?|sum|summe):?")


def _field(cell: str) -> str:
    """`P (MW)` is `p_mw`."""
    name = "_".join(re.findall(r"[^\W_]+", cell.lower()))
    return _ALIASES.get(name, name)


def _named(row: Sequence[str], fields: Collection[str]) -> int:
    return len(set(map(_field, row)) & set(fields))


def names_fields(row: Sequence[str], fields: Collection[str]) -> bool:
    return _named(row, fields) >= 2


def _sheet(path: Path, file: File, fields: Collection[str]) -> sheets.Sheet:
    if sheets.container(path) != "workbook":
        text = read_text(path, file.encoding)
        limits.within(text.count("\n"), limits.PARTS, "rows")
        return sheets.split(text, lambda row: names_fields(row, fields))
    book = sheets.Workbook(path)
    found = {name: book.sheet(name) for name in ([book.find(file.sheet)] if file.sheet else book.names)}
    heads = {name: sheet.rows(range(min(len(sheet.lines), 50))) for name, sheet in found.items()}
    scores = {name: max((_named(row, fields) for row in head), default=0) for name, head in heads.items()}
    best = [name for name, score in scores.items() if score == max(scores.values())]
    if len(best) > 1 and scores[best[0]] >= 2:
        raise InputError(f"has several sheets that would do, {listed(best)}; name one as `sheet`")
    assume(f"the table is on sheet '{best[0]}' of {path}")
    return found[best[0]]


def read_table(path: Path, file: File, fields: Collection[str], numeric: Collection[str]) -> dict[int, dict[str, str]]:
    """The rows by line number, without their empty cells. The header is the first row that names two `fields`."""
    sheet = _sheet(path, file, fields)
    limits.within(len(sheet.lines), limits.PARTS, "rows")
    rows = dict(zip(sheet.lines.tolist(), sheet.rows(range(len(sheet.lines))), strict=True))
    top = next((line for line, row in rows.items() if names_fields(row, fields)), None)
    if top is None:
        raise InputError(f"has no header row; its first line should name columns from: {', '.join(fields)}")
    header = list(map(_field, rows[top]))
    if repeated := [name for name in fields if header.count(name) > 1]:
        raise InputError(f"the column '{repeated[0]}' appears twice; keep one")
    kept = _kept(header, fields)
    body = {line: row for line, row in rows.items() if line > top and row != rows[top] and not _is_comment(row)}
    while body and _is_footer(body[last := next(reversed(body))], header, numeric):
        warn(f"line {last}: '{next(filter(None, body.pop(last))):.60}' is taken as a footer, and left out")
    records = {}
    for line, row in body.items():
        # A first column with no name is a row index, as pandas writes it.
        if any(cell for at, cell in enumerate(row) if at and not rows[top][at]):
            raise InputError(f"line {line}: has more cells than the header has names; check its separators")
        records[line] = {name: cell for name, cell in zip(header, row, strict=True) if name in kept and cell}
    _respell_numbers(records, numeric, file.decimal, sheet.separator)
    return records


def _is_comment(row: list[str]) -> bool:
    return row[0].startswith("#") and (row[0].startswith("# ") or not any(row[1:]))


def _is_footer(row: list[str], header: list[str], numeric: Collection[str]) -> bool:
    has_values = any(numbers.is_number(cell) for name, cell in zip(header, row, strict=True) if name in numeric)
    first = next(filter(None, row))
    return bool(_TOTAL.fullmatch(first)) or (not has_values and not any(row[1:]) and " " in first)


def _kept(header: list[str], fields: Collection[str]) -> set[str]:
    """The fields, and what looks like a slip for one, which the caller refuses. Other columns are left out."""
    absent = [name for name in fields if name not in header]
    stems = {name.partition("_")[0] for name in absent if "_" in name}
    others = [name for name in header if name and name not in fields and not _REMARKS.fullmatch(name)]
    slips = {name for name in others if get_close_matches(name, absent, 1, 0.7) or name.partition("_")[0] in stems}
    if unused := [name for name in others if name not in slips]:
        warn(f"these columns are not fields, and are left out: {listed(unused)}")
    return {*fields, *slips}


def _respell_numbers(
    records: dict[int, dict[str, str]], numeric: Collection[str], decimal: str | None, separator: str
) -> None:
    """One decimal mark serves the whole table. What is no number is left for the caller to refuse."""
    places = [(line, name) for line, row in records.items() for name in row if name in numeric]
    places = [(line, name) for line, name in places if numbers.is_number(records[line][name])]
    cells = [records[line][name] for line, name in places]
    decimal = decimal or (None if any("," in cell for cell in cells) else ".")
    lines = np.array([line for line, _ in places])
    values = numbers.read_numbers(
        pa.array(cells, pa.string()), lines, decimal, lambda: "," if separator == ";" else None
    )
    for (line, name), value in zip(places, values.tolist(), strict=True):
        records[line][name] = repr(value).removesuffix(".0")
