"""Users' text files: decoding, YAML, and small tables of named columns."""

import codecs
import csv
import io
import re
from collections.abc import Collection
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML
from ruamel.yaml.error import MarkedYAMLError, YAMLError

from gridfolio.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_DECIMAL_COMMA = re.compile(r"[+-]?\d*,\d+([eE][+-]?\d+)?")
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")


def read_text(path: Path) -> str:
    """A file's text with plain newlines. It may be UTF-8, UTF-16, UTF-32 or, failing those, Windows-1252."""
    try:
        raw = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}); check the path") from None
    encoding = next((name for mark, name in _MARKS if raw.startswith(mark)), "utf-8-sig")
    if encoding == "utf-8-sig" and raw[:2].count(0) == 1:
        encoding = "utf-16-be" if raw[0] == 0 else "utf-16-le"
    try:
        text = raw.decode(encoding)
    except UnicodeDecodeError:
        text = raw.decode("cp1252", errors="replace")
    if "\0" in text:
        raise InputError(f"{path}: is not a text file; save it as UTF-8 text")
    return text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")


def read_yaml(path: Path) -> dict[str, Any]:
    """A YAML 1.2 mapping, in which `1e-4` is a number, `no` is text and a repeated key is an error."""
    text = read_text(path).replace("\xa0", " ")
    try:
        document = YAML(typ="safe", pure=True).load(text)
    except MarkedYAMLError as error:
        mark = error.problem_mark or error.context_mark
        problem = str(error.problem or error.context).partition(" with value")[0]
        if "'\\t'" in problem:
            problem = "a tab stands here; use spaces"
        raise InputError(f"{path}, line {mark.line + 1}: not valid YAML: {problem}") from None
    except (YAMLError, ValueError, TypeError, RecursionError) as error:
        raise InputError(f"{path}: not valid YAML: {str(error).splitlines()[0]}") from None
    if not isinstance(document, dict):
        raise InputError(f"{path}: must hold named fields, one to a line, as in `name: value`")
    return document


def yaml_line(path: Path, location: tuple[int | str, ...]) -> int | None:
    """The line of the deepest part of `location` that the file has."""
    node, line = YAML(typ="safe", pure=True).compose(read_text(path).replace("\xa0", " ")), None
    for part in location:
        if node.id == "mapping" and (pair := next((p for p in node.value if p[0].value == part), None)):
            line, node = pair[0].start_mark.line + 1, pair[1]
        elif node.id == "sequence" and isinstance(part, int) and part < len(node.value):
            node = node.value[part]
            line = node.start_mark.line + 1
        else:
            break
    return line


def read_table(path: Path, columns: Collection[str], numeric: Collection[str]) -> dict[int, dict[str, str]]:
    """The rows of a CSV file by line number, without their empty cells.

    The header is the first line that names two of `columns`, in any letter case; it also settles the separator.
    """
    text = read_text(path)
    for separator in ",;\t|":
        reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
        try:
            rows = {reader.line_num: [cell.strip() for cell in row] for row in reader}  # noqa: B035
        except csv.Error as error:
            raise InputError(f"{path}, line {reader.line_num}: {error}") from None
        for line, row in rows.items():
            header = [re.sub(r"[\s-]+", "_", cell.lower()) for cell in row]
            if len(set(header) & set(columns)) >= 2:
                body = {at: cells for at, cells in rows.items() if at > line and any(cells) and cells != row}
                return _records(path, header, body, numeric, separator)
    raise InputError(f"{path}: has no header row; its first line should name columns from: {', '.join(columns)}")


def _records(
    path: Path, header: list[str], body: dict[int, list[str]], numeric: Collection[str], separator: str
) -> dict[int, dict[str, str]]:
    if repeated := [name for name in header if name and header.count(name) > 1]:
        raise InputError(f"{path}: the column '{repeated[0]}' appears twice; keep one")
    records = {}
    for line, cells in body.items():
        if cells[0].startswith("#") and not any(cells[1:]):
            continue
        # A first column with no name is a row index, as pandas writes it.
        if any(cell for at, cell in enumerate(cells) if at >= len(header) or (at and not header[at])):
            raise InputError(f"{path}, line {line}: has more cells than the header has names; check its separators")
        records[line] = {name: cell for name, cell in zip(header, cells, strict=False) if name and cell}

    numbers = [(line, name, cell) for line, row in records.items() for name, cell in row.items() if name in numeric]
    commas = [(line, name, cell) for line, name, cell in numbers if _DECIMAL_COMMA.fullmatch(cell)]
    settled = separator == ";" or any(not _GROUPED.fullmatch(cell) for _, _, cell in commas)
    if commas and (not settled or any("." in cell for _, _, cell in numbers)):
        line, name, cell = commas[0]
        raise InputError(
            f"{path}, line {line}: {name}: the comma in '{cell}' could mark decimals or thousands; "
            "use one decimal mark throughout, and no thousands separator"
        )
    for line, name, cell in numbers:
        records[line][name] = (cell.replace(",", ".") if _DECIMAL_COMMA.fullmatch(cell) else cell).replace("−", "-")
    return records
