"""A series' table, from whatever holds it."""

import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from gridfolio.errors import InputError
from gridfolio.io import limits, sheets
from gridfolio.io.decoding import read_text
from gridfolio.io.greenbutton import read_green_button
from gridfolio.io.layout import Table, find_table, is_data, words
from gridfolio.io.notes import assume, collecting, listed
from gridfolio.io.source import Source
from gridfolio.io.stamps import is_clock


def open_table(path: Path, source: Source) -> Table:
    kind = sheets.container(path)
    if kind == "parquet":
        return _typed(sheets.read_parquet(path))
    if kind == "workbook":
        return _days_unrolled(_from_workbook(sheets.Workbook(path), source), source)
    holds = [source.column or "", *(word for pair in (source.where or {}).items() for word in pair)]
    text = read_text(path, source.encoding, holds=holds, names_matter=False)
    if re.match(r"\s*<[?!a-zA-Z][^,;\n]*[\s>]", text) and re.search(r"</[\w:]+>", text):
        return read_green_button(text)
    if re.match(r'\s*(\{\s*"|\[\s*[\[{])', text):
        raise InputError("is JSON; a series must be in CSV, text, xlsx, Parquet or Green Button XML")
    sheet = sheets.split(text, is_data)
    del text
    if len(sheet.columns) > 1:
        assume(f"the cells are parted by {sheets.SEPARATORS.get(sheet.separator, sheet.separator)}")
    return _days_unrolled(find_table(sheet), source)


def from_pandas(values: Any) -> Table:
    if not isinstance(values, pd.Series | pd.DataFrame):
        if not isinstance(values, list | tuple | np.ndarray) or getattr(values, "ndim", 1) != 1:
            raise InputError("its `values` must be a list, or a pandas series")
        values = pd.Series(list(values))
    limits.within(len(values), limits.ROWS, "rows")
    frame = values.to_frame("value") if isinstance(values, pd.Series) else values
    if isinstance(frame.index, pd.PeriodIndex):
        frame = frame.to_timestamp()
    if frame.index.dtype.kind not in "iufm":
        frame = frame.rename_axis([None] * frame.index.nlevels).reset_index()
    columns = [_arrow(column) for _, column in frame.items()]
    return _typed(pa.table(columns, names=[str(name) for name in frame.columns]))


def _arrow(column: pd.Series) -> pa.Array:
    try:
        if column.dtype != object:
            return pa.array(column)
    except pa.ArrowException:
        pass
    return pa.array(column.astype(str))


def _typed(table: pa.Table) -> Table:
    if not table.num_rows or not table.num_columns:
        raise InputError("has no rows; give a value for each step")
    zones = {getattr(kind, "tz", None) for kind in table.schema.types} - {None}
    return Table(
        names=["" if name.startswith("__index_level") else name.strip() for name in table.column_names],
        columns=[sheets.as_text(column) for column in table.columns],
        lines=np.arange(1, table.num_rows + 1),
        zone=zones.pop() if len(zones) == 1 else None,
    )


def _from_workbook(book: sheets.Workbook, source: Source) -> Table:
    """The sheet that has the series, or all that carry it on, as with a sheet a month."""
    names = [book.find(source.sheet)] if source.sheet else book.names
    found: dict[str, Table] = {}
    cells: dict[str, sheets.Sheet] = {}
    errors = []
    for name in names:
        sheet = book.sheet(name)
        if len(sheet.columns) == 1:  # Lines of text that were never split into cells.
            sheet = sheets.split("\n".join(sheet.columns[0].to_pylist()), is_data)
        if len(names) == 1:
            return find_table(sheet)
        try:
            with collecting():
                table = find_table(sheet)
                if source.column:
                    table.find(source.column)
            found[name], cells[name] = table, sheet
        except InputError as error:
            if str(error).startswith("line "):
                raise InputError(f"sheet '{name}', {error}, or name another `sheet`") from None
            errors.append((len(sheet.lines), f"its sheet '{name}' {error}"))
    if not found:
        raise InputError(max(errors)[1] if errors else "has no sheets")
    found = {name: table for name, table in found.items() if "stamp" in table.kinds and len(table.lines) > 1} or found
    tables = list(found.values())
    firsts = {table.sample[0][table.kinds.index("stamp")] for table in tables if "stamp" in table.kinds}
    if len(tables) > 1 and (len(firsts) < len(tables) or any(table.names != tables[0].names for table in tables)):
        raise InputError(f"has several sheets of data, {listed(found)}; name one as `sheet`")
    assume(f"the data are on {'sheets' if len(found) > 1 else 'sheet'} {listed(found)}")
    tables = [find_table(cells[name]) for name in found]
    columns = [pa.concat_arrays(parts) for parts in zip(*(table.columns for table in tables), strict=True)]
    return replace(tables[0], columns=columns, lines=np.concatenate([table.lines for table in tables]))


def _days_unrolled(table: Table, source: Source) -> Table:
    """A row for each day, with a column for each time of day, as a row for each time."""
    clocks = [at for at, name in enumerate(table.names) if is_clock(name)]
    numbers = {at: re.fullmatch(r"(?:he?|hr|hour)? ?(\d\d?)", words(name)) for at, name in enumerate(table.names)}
    hours = {at: found[1] for at, found in numbers.items() if found}
    across = {at: table.names[at] for at in clocks} if len(clocks) >= 23 else hours if len(hours) in (24, 25) else {}
    if not across or "stamp" not in table.kinds or any(":" in row[table.kinds.index("stamp")] for row in table.sample):
        return table
    if source.column not in (None, "value"):
        return table
    assume("each row is a day, with a column for each time of day")
    count, kept = len(table.lines), [at for at, kind in enumerate(table.kinds) if kind in ("stamp", "text")]
    kept = sorted({*kept, *map(table.find, source.where or ())} - set(across))
    day, part = np.divmod(np.arange(count * len(across)), len(across))
    labels = list(across.values())
    if re.fullmatch(r"0?0:00(:00)?", labels[-1]):
        labels[-1] = "24:00"
    columns = [table.columns[at].take(day) for at in kept] + [pa.array(labels).take(part)]
    columns.append(pa.concat_arrays([table.columns[at] for at in across]).take(part * count + day))
    names = [table.names[at] for at in kept] + ["time" if across is not hours else "hour", "value"]
    unrolled = replace(table, names=names, columns=columns, lines=table.lines[day], under=[])
    spare = (part == 24) & sheets.matching(columns[-1], "") if len(across) == 25 else np.zeros(len(day), bool)
    return unrolled.only(~spare)
