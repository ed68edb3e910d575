"""Numbers as people write them, and the marks that stand for a missing one."""

import re
from collections.abc import Callable, Iterable, Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from gridfolio.errors import InputError
from gridfolio.io.notes import assume
from gridfolio.io.sheets import matching

MISSING = r"|[-–—−.?*]+|-?nan|n[/.]?[ae]\.?|<na>|nat|null|none|nil|mm|missing|no data|k\.\s?a\.|#[a-z/0]+[!?]?|\\n"
_SPACE = "[ \xa0\u2009\u202f'’]"
_MONEY = "[$€£¥]"
# What is dropped or respelled before a number is read: signs, currencies, and spaces between thousands.
_RESPELLED = (
    (r"^'|^=\"|\"$", ""),
    ("[−–]", "-"),
    (rf"{_SPACE}?{_MONEY}{_SPACE}?", ""),
    (r"^\((.*)\)$|^([\d.,]+)-$", r"-\1\2"),
    (rf"(\d){_SPACE}(\d\d\d)", r"\1\2"),
    (rf"(\d){_SPACE}(\d\d\d)", r"\1\2"),
    (r"^\+", ""),
)
_STYLES = {
    ".": r"-?((\d+|[1-9]\d{0,2}(,\d\d\d)+|[1-9]\d?(,\d\d)+,\d\d\d)(\.\d*)?|\.\d+)(e[+-]?\d+)?",
    ",": r"-?((\d+|[1-9]\d{0,2}(\.\d\d\d)+)(,\d*)?|,\d+)(e[+-]?\d+)?",
}
_UNIT = r"(?:[kmg]?wh?|[km]?varh?|%|m|m/s|w/m[2²]|(?:[$€£]|[a-z]{1,3})/[km]wh)"
_NUMBER = re.compile(
    rf"(?:'|=\")?[-+−–(]?{_MONEY}? ?-?(?:\d|[.,]\d)(?:[\d.,．]|{_SPACE}\d\d\d)*(?:e[+-]?\d+)?[-)]?"  # noqa: RUF001
    rf"{_SPACE}?(?:{_MONEY}|{_UNIT})?\"?",
    re.IGNORECASE,
)
_MISSING = re.compile(MISSING, re.IGNORECASE)


def is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell))


def is_missing(cell: str) -> bool:
    return bool(_MISSING.fullmatch(cell))


def units_beside(cells: pa.Array) -> list[str]:
    """The units that are written in the cells, as in `12 kW`."""
    found = pc.extract_regex(cells.filter(matching(cells, r".*[^\d]")), rf"(?i)\d{_SPACE}?(?P<unit>{_UNIT})$")
    return found.drop_null().field("unit").unique().to_pylist()


def without_units(cells: pa.Array) -> pa.Array:
    return pc.replace_substring_regex(cells, rf"(?i)(\d){_SPACE}?{_UNIT}$", r"\1") if units_beside(cells) else cells


def marks_in(cells: Iterable[str]) -> set[str]:
    """The decimal marks that some of these cells can only be read with."""
    plain = _respelled(without_units(pa.array([cell for cell in cells if is_number(cell)], pa.string())))
    point, comma = (matching(plain, style) for style in _STYLES.values())
    return {mark for mark, only in ((".", point & ~comma), (",", comma & ~point)) if only.any()}


def _respelled(cells: pa.Array) -> pa.Array:
    if not matching(cells, r"[\d.,]*|-[\d.,]+").all():
        cells = pc.utf8_normalize(cells, "NFKC")
        for pattern, replacement in _RESPELLED:
            cells = pc.replace_substring_regex(cells, pattern, replacement)
    return cells


def read_numbers(
    cells: pa.Array,
    lines: np.ndarray,
    decimal: str | None,
    usual: Callable[[], str | None],
    missing: Sequence[str] = (),
) -> np.ndarray:
    """A column's values, NaN where missing. `usual` gives the decimal mark if the column itself leaves it open."""
    absent = matching(cells, MISSING) | pc.is_in(cells, pa.array(missing, pa.string())).to_numpy(zero_copy_only=False)
    present = np.flatnonzero(~absent)
    plain = _respelled(cells.take(present))
    fits = {mark: matching(plain, style) for mark, style in _STYLES.items()}

    def refuse(wrong: np.ndarray, problem: str) -> InputError:
        row = present[wrong.argmax()]
        return InputError(f"line {lines[row]}: '{cells[row].as_py():.60}' {problem}")

    if not (either := fits["."] | fits[","]).all():
        raise refuse(~either, "is not a number; correct it, or list it under `missing`")
    marked = ~matching(plain, "[^.,]*")
    if decimal is None and fits["."].all() and fits[","].all() and marked.any():
        mark = "," if "," in plain[marked.argmax()].as_py() else "."
        # Beside a bare 950, 1,050 is more likely a thousand and fifty, whatever the file's other habits.
        grouped = matching(plain, r"-?\d\d\d").any() and not matching(plain, r"-?\d\d\d[.,].*").any()
        if (decimal := usual()) is None or (grouped and decimal == mark):
            raise refuse(
                marked, f"has a '{mark}' that could mark decimals or thousands; set `decimal` to point or comma"
            )
        assume(
            f"the '{mark}' in '{plain[marked.argmax()].as_py()}' marks {'decimals' if decimal == mark else 'thousands'}"
        )
    decimal = decimal or max(fits, key=lambda mark: fits[mark].sum())
    if not fits[decimal].all():
        raise refuse(
            ~fits[decimal], f"does not have '{decimal}' as its decimal mark; use one `decimal` mark throughout"
        )
    if decimal == "," and marked.any():
        assume("the decimal mark is a comma")
    plain = pc.replace_substring(pc.replace_substring(plain, "." if decimal == "," else ",", ""), ",", ".")
    values = np.full(len(cells), np.nan)
    values[present] = pc.cast(plain, pa.float64()).to_numpy()
    if (huge := np.isinf(values[present])).any():
        raise refuse(huge, "is too large to be a number; correct it")
    return values + 0.0
