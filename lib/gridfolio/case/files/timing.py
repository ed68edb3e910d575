"""Which columns of a table tell the time, and what time they tell."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from gridfolio.case.files import clocks
from gridfolio.case.files.clocks import DAY, HOUR
from gridfolio.case.files.layout import TIME_WORD, Table, words
from gridfolio.case.files.notes import assume, listed
from gridfolio.case.files.numbers import read_numbers
from gridfolio.case.files.sheets import distinct, matching
from gridfolio.case.files.source import Source
from gridfolio.case.files.stamps import CLOCKS, Stamps, midnight, read_stamps
from gridfolio.errors import InputError

_END = re.compile(r"\b(end|ending|ende|to|until|bis|fin|fine|eind|tot|he)\b|(interval|hour|period)end|end(time|date)")
_START = re.compile(r"start|begin|\b(from|von|d[eé]but|inicio|inizio|van|hb)\b")
_ASIDE = re.compile(r"publi|creat|updat|modif|issue|export|retriev|download|revis|last ?chang|\brun\b")
_ZONE_WORDS = "|".join(sorted({*clocks.SEASONAL, *clocks.ABBREVIATIONS} - {"z", "west", "wet"}, key=len, reverse=True))
_LEAD = r"(?:(?:delivery|oper|opr|operating|trading|settlement|local|market|mkt) ?)?"
_TAIL = rf"(?: (?:{_ZONE_WORDS}|local|lst|no|number|of day|\d+ \d+))?"
_PARTS = {
    part: re.compile(rf"{_LEAD}(?:{names}){_TAIL}")
    for part, names in {
        "year": "year|yyyy|yy|yr|jahr|año|ano|anno|année|jaar",
        "month": "month|mo|mon|mm|monat|mes|mese|mois|maand",
        "day": "day|dd|dy|tag|d[ií]a|giorno|jour|dag",
        "hour": r"(?:hours?|hr|hh|h|he|hb|stunde|hora|ora|heure|uur|time|hhmm)(?: ?(?:end|ending|beginning|starting))?",
        "minute": "minutes?|min|mn|mi|mm|minuto",
        "second": "seconds?|sec|ss",
        "interval": "interval|period|periodo|quarter|tp|sp|ptu|isp",
    }.items()
}
_NO_YEAR = 2001


@dataclass(frozen=True)
class Times:
    """For each row, in seconds. `days` is None in a table with no dates."""

    days: np.ndarray | None
    clocks: np.ndarray
    used: frozenset[int]  # the columns
    offsets: np.ndarray | None = None  # from UTC, where the file gives them
    lengths: np.ndarray | None = None
    at_end: bool | None = None  # if the file says which end of its interval a time marks
    numbered: int = 0  # the length of an interval, where those of each day are numbered
    repeat: np.ndarray | None = None  # the second showing of a repeated hour
    zone: str | None = None  # that the header or a title names
    any_year: bool = False


def read_times(table: Table, source: Source, value: int | None) -> Times | None:
    """None for a table that tells no time. `value` is the column that the series asks for."""
    names = [words(name) for name in table.names]
    free = [at for at in range(len(names)) if at != value]
    chosen = None if source.time is None else table.find(source.time)
    dated = [at for at in free if table.kinds[at] == "stamp"]
    dated = [at for at in dated if not table.sample[0][at].isdigit() or TIME_WORD.search(names[at])] or dated
    counts = [at for at in free if table.kinds[at] == "number" and (at == chosen or not dated) and _is_count(table, at)]
    parts = _parts(table, names, [at for at in free if at not in counts])
    used = frozenset({*dated, *counts, *parts.values(), *(at for at in free if table.kinds[at] == "clock")})
    of_day = [at for at in free if table.kinds[at] == "clock"]
    dated = dated or counts
    if chosen is not None:
        if chosen not in used:
            raise InputError(f"its column '{table.label(chosen)}' holds no dates or times; correct `time`")
        dated, of_day = ([chosen], of_day) if chosen not in of_day else (dated, [chosen])
        dated = [at for at in dated if at not in parts.values()]
    dated = [at for at in dated if not _ASIDE.search(names[at])] or dated
    read = {at: _read(table, at, source) for at in dated if _has_clock(table, at)}
    if timed := {at: stamps for at, stamps in read.items() if stamps.clocks is not None and np.ptp(stamps.clocks)}:
        times = _from_stamps(table, timed, used)
    elif dated:
        first = next((at for at in dated if not _END.search(names[at])), dated[0])
        date = read.get(first) or _read(table, first, source)
        times = _within_days(table, date.days, of_day, parts, used, [first], source)
        times = times or _from_stamps(table, {first: date}, used)
    elif {"month", "day"} <= parts.keys():
        days, columns = _from_parts(table, parts), [parts[part] for part in ("year", "month", "day") if part in parts]
        times = _within_days(table, days, of_day, parts, used, columns, source)
        times = replace(times or Times(days, np.zeros_like(days), used), any_year="year" not in parts)
    else:
        return _undated(table, names, free, of_day, parts, used, source)
    return _with_marks(table, names, times, source)


def _is_count(table: Table, at: int) -> bool:
    """Seconds or milliseconds since 1970, or a spreadsheet's days since 1900."""
    named = TIME_WORD.search(words(table.names[at])) or re.search(r"unix|^start$", words(table.names[at]))
    pattern = r"[12]\d{9}(\d{3}|\d{6}|\d{9})?(\.\d*)?|[345]\d{4}([.,]\d+)?"
    return (
        bool(named or not (at or table.names[at]))
        and len(table.names) > 1
        and matching(table.columns[at], pattern).all()
    )


def _has_clock(table: Table, at: int) -> bool:
    return table.kinds[at] == "number" or any(
        len(row[at]) > 8 and re.search(r"\d[:h]\d|\d{10}|[\sT_]\d\d?(\.\d\d|\d\d|\s?[apAP].*|Z)?$", row[at])
        for row in table.sample
    )


def _figures(table: Table, at: int) -> np.ndarray:
    # A repeated hour may be numbered 2*, 2A or 02X.
    cells = pc.replace_substring_regex(table.columns[at], r"(?i)^(?:he?)? ?([\d.,]+) ?[*abx]?$", r"\1")
    values = read_numbers(pc.replace_substring(cells, ",", "."), table.lines, ".", lambda: ".")
    if (blank := np.isnan(values)).any():
        raise InputError(f"line {table.lines[blank.argmax()]}: '{table.label(at)}' is empty; fill it in")
    return values


def _read(table: Table, at: int, source: Source) -> Stamps:
    if table.kinds[at] != "number":
        header = f"{table.names[at]} {table.under[at] if table.under else ''}".lower()
        said = (
            True
            if re.search(r"(dd|tt|jj)[-/.]mm[-/.][yja]", header)
            else False
            if re.search(r"mm[-/.]dd[-/.]y", header)
            else None
        )
        return read_stamps(table.columns[at], table.lines, said if source.day_first is None else source.day_first)
    counts = _figures(table, at)
    if counts[0] < 1e5:
        assume(f"'{table.label(at)}' counts days since 1900, as spreadsheets do")
        return Stamps(*_split(np.round((counts - 25_569) * DAY)))
    assume(f"'{table.label(at)}' counts time since 1970, in UTC")
    return Stamps(*_split(np.round(counts / 1000 ** ((np.log10(counts) - 9) // 3))), np.zeros(len(counts), np.int64))


def _split(wall: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    wall = wall.astype(np.int64)
    return wall - wall % DAY, wall % DAY


def _wall(stamps: Stamps) -> np.ndarray:
    return np.asarray((0 if stamps.days is None else stamps.days) + (0 if stamps.clocks is None else stamps.clocks))


def _zone(table: Table, *columns: int) -> str | None:
    for at in columns:
        header = f"{table.names[at]} {table.under[at] if table.under else ''}"
        header = re.sub(r"(?<=[a-z])(?=[A-Z]{3})", " ", header)
        if found := re.search(r"[A-Z][a-z]+/[A-Z]\w+", header):
            if clocks.find_zone(found[0]):
                return found[0]
        if found := re.search(rf"(?<![a-z])((utc|gmt) ?[+-]\d\d?(:?\d\d)?|{_ZONE_WORDS})(?![a-z])", header.lower()):
            return found[1].upper()
    return None


def _says_end(table: Table, at: int) -> bool | None:
    name = words(table.names[at])
    return False if _START.search(name) else True if _END.search(name) or name == "settlementdate" else None


def _pair(table: Table, read: dict[int, Stamps]) -> tuple[int, np.ndarray | None]:
    """Of columns on one clock: the one to go by, and the lengths of the intervals if another gives their ends."""
    said = {at: _says_end(table, at) for at in read}
    starts = [at for at in read if said[at] is False] or [at for at in read if said[at] is None] or list(read)
    first = starts[0]
    lengths = read[first].lengths
    for at in read.keys() - {first}:
        apart = _wall(read[at]) - _wall(read[first])
        if (own := read[first].offsets) is not None and (other := read[at].offsets) is not None:
            apart = apart - other + own
        if read[at].days is None:
            apart %= DAY
        spacing = np.diff(np.unique(_wall(read[first])))
        follows = len(spacing) and np.median(apart) == np.median(spacing)
        if said[at] and not said[first] or (follows and said[first] is None and said[at] is None):
            lengths = apart
        elif at in starts and apart.any():
            choices = listed(map(table.label, read))
            raise InputError(f"has several columns of times, {choices}; name the one to go by as `time`")
    return first, lengths


def _from_stamps(table: Table, read: dict[int, Stamps], used: frozenset[int]) -> Times:
    def is_utc(at: int) -> bool:
        offsets = read[at].offsets
        return _zone(table, at) in ("UTC", "GMT") if offsets is None else not offsets.any()

    local = {at: stamps for at, stamps in read.items() if not is_utc(at)}
    if len(local) == len(read) == 2 and sum("local" in words(table.names[at]) for at in read) == 1:
        local = {at: stamps for at, stamps in read.items() if "local" in words(table.names[at])}
    if len(local) < len(read) and all(stamps.offsets is not None for stamps in read.values()):
        local = read if len({_says_end(table, at) for at in read}) == len(read) else local
    first, lengths = _pair(table, local or read)
    stamps, at_end = read[first], False if lengths is not None else _says_end(table, first)
    offsets = stamps.offsets
    assume(f"the times are in '{table.label(first)}'")
    if local and (universal := {at: other for at, other in read.items() if at not in local}) and offsets is None:
        beside, _ = _pair(table, universal)
        offsets = _wall(stamps) - _wall(read[beside])
        if (wrong := (abs(offsets) > 14 * HOUR) | (offsets % 900 != 0)).any():
            raise InputError(
                f"line {table.lines[wrong.argmax()]}: '{table.label(first)}' and '{table.label(beside)}' disagree; "
                "name the one to go by as `time`"
            )
        if {_says_end(table, beside), _says_end(table, first)} == {True, False}:
            raise InputError(f"has times in {listed(map(table.label, read))}; name the one to go by as `time`")
        assume(f"'{table.label(beside)}' gives the same times in UTC")
        if at_end is None and _wall(read[beside]).min() % DAY == 0:
            at_end = _says_end(table, beside) or False
        elif at_end is None:
            at_end = _says_end(table, beside)
    within = _wall(stamps._replace(days=None)) + np.zeros(len(table.lines), np.int64)
    return Times(stamps.days, within, used, offsets, lengths, at_end, zone=_zone(table, first))


def _parts(table: Table, names: list[str], free: list[int]) -> dict[str, int]:
    """The columns that hold a year, a month and so on, by name or, with no header, by their ranges."""
    parts: dict[str, int] = {}
    figures = [at for at in free if table.kinds[at] == "number" or re.fullmatch(r"(?i)he? ?\d+", table.sample[0][at])]
    for at in figures:
        part = next((part for part, name in _PARTS.items() if part not in parts and name.fullmatch(names[at])), None)
        if part and (part not in ("minute", "second") or "hour" in parts):
            parts[part] = at
    if not any(names):
        ranges = {"year": r"(19|20)\d\d", "month": r"0?[1-9]|1[012]", "day": r"[012]?\d|3[01]"}
        ranges |= {"hour": r"[01]?\d|2[0-5]", "minute": r"[0-5]?[05]|60"}
        skipped = 3 if "stamp" in table.kinds else 0
        for (part, pattern), at in zip(list(ranges.items())[skipped:], figures[: len(names) - 1], strict=False):
            if at == len(names) - 1 or not matching(table.columns[at], pattern).all():
                break
            parts[part] = at
        if (
            skipped
            and ("clock" in table.kinds or _has_clock(table, table.kinds.index("stamp")))
            or (not skipped and "day" not in parts)
        ):
            return {}
    return parts


def _from_parts(table: Table, parts: dict[str, int]) -> np.ndarray:
    year = _figures(table, parts["year"]) if "year" in parts else np.full(len(table.lines), _NO_YEAR)
    figures = np.clip([year, _figures(table, parts["month"]), _figures(table, parts["day"])], 0, 9999).astype(np.int64)
    dates, codes = np.unique(figures[0] * 10**8 + figures[1] * 10**4 + figures[2], return_inverse=True)
    days = [midnight(date // 10**8, date // 10**4 % 10**4, date % 10**4) for date in dates.tolist()]
    if None in days:
        line = table.lines[(codes == days.index(None)).argmax()]
        raise InputError(f"line {line}: its year, month and day are not a date that exists; correct them")
    return np.array(days, np.int64)[codes]


def _within_days(
    table: Table,
    days: np.ndarray | None,
    of_day: list[int],
    parts: dict[str, int],
    used: frozenset[int],
    dated: list[int],
    source: Source,
) -> Times | None:
    if of_day:
        read = {at: read_stamps(table.columns[at], table.lines, None, CLOCKS) for at in of_day}
        first, lengths = _pair(table, read)
        columns, at_end = [*dated, first], False if lengths is not None else _says_end(table, first)
        times = Times(days, _wall(read[first]), used, read[first].offsets, lengths, at_end)
    elif "hour" in parts or "interval" in parts:
        columns = [*dated, *(parts[part] for part in ("hour", "minute", "interval") if part in parts)]
        times = _from_numbers(table, days, parts, used, source.stamps)
    else:
        return None
    assume(f"the times are in {listed(map(table.label, columns))}")
    return replace(times, zone=_zone(table, *columns))


def _from_numbers(
    table: Table, days: np.ndarray | None, parts: dict[str, int], used: frozenset[int], stamps: str | None
) -> Times:
    """From an hour with its minute or its interval, or from the number of a period in its day."""
    figures = {part: _figures(table, parts[part]) for part in parts.keys() - {"year", "month", "day"}}
    at = parts.get("hour", parts.get("interval", 0))
    label, said = table.label(at), stamps == "end" if stamps else _says_end(table, at)
    hours, interval = figures.get("hour"), figures.get("interval")
    if hours is not None and hours.max() >= 100 and hours.max() <= 2400 and (hours % 100 < 60).all():
        hours, figures["minute"] = hours // 100, hours % 100
    elif hours is not None and hours.max() <= 1 and (hours % 1).any() and "time" in label.lower():
        hours = hours * 24
    if interval is not None and (hours is None or interval.max() > 12):
        first = min(interval.min(), 1)
        most = interval.max() - first + 1
        per_day = next((count for count in (24, 48, 96, 144, 288) if abs(most - count) <= count / 24), None)
        if per_day is None:
            raise InputError(f"its periods run up to {interval.max():g}, which fills no day; give whole days, or times")
        assume(f"'{table.label(parts['interval'])}' numbers each day's {per_day} periods from {first:g}")
        return Times(
            days, ((interval - first) * (DAY // per_day)).astype(np.int64), used, at_end=False, numbered=DAY // per_day
        )
    assert hours is not None
    minutes = figures.get("minute", np.zeros(1))
    if (wrong := (hours < 0) | (hours > 25) | (minutes < 0) | (minutes > 60)).any():
        raise InputError(f"line {table.lines[wrong.argmax()]}: its hour or minute is not a time of day; correct it")
    past = minutes * 60 + figures.get("second", 0)
    if (past.any() or (hours % 1).any()) and not (hours.min() >= 1 and past[hours >= 24].any()):
        return Times(days, np.round(hours * HOUR + past).astype(np.int64), used, at_end=said)
    ending = said if said is not None else hours.min() >= 1 and (hours.max() >= 23 or interval is not None)
    assume(f"'{label}' is the hour {'ending' if ending else 'beginning'}")
    within, step = (hours - ending) * HOUR + past, HOUR
    if interval is not None and interval.max() > 0:
        first = min(interval.min(), 1)
        step = HOUR // int(interval.max() - first + 1)
        within = within + (interval - first) * step
    if past.any():
        return Times(days, within.astype(np.int64), used, at_end=bool(minutes.max() == 60))
    return Times(days, within.astype(np.int64), used, at_end=False, numbered=step)


def _undated(
    table: Table,
    names: list[str],
    free: list[int],
    of_day: list[int],
    parts: dict[str, int],
    used: frozenset[int],
    source: Source,
) -> Times | None:
    """A table with no dates stands for a list, unless it seems to have dates that were not understood."""
    for at in free:
        counts_up = table.kinds[at] == "number" and at not in of_day and is_counter(table.columns[at])
        looks_dated = table.kinds[at] in ("text", "number") and re.search(
            r"\d+[-/:.]\w+[-/:. ]\d|\d:\d\d", table.sample[0][at]
        )
        named = at not in of_day and (TIME_WORD.search(names[at]) or at in parts.values())
        if (looks_dated or named) and not counts_up:
            raise InputError(
                f"line {table.lines[0]}: '{table.sample[0][at]:.60}' in '{table.label(at)}' gives no date that "
                "Gridfolio knows; write times such as 2024-10-27 06:00"
            )
    if of_day:
        return _within_days(table, None, of_day, {}, used, [], source)
    if "hour" in parts and "time" not in names[parts["hour"]]:
        return Times(None, np.arange(len(table.lines)) * HOUR, used, at_end=False)
    return None


def is_buoy_record(table: Table) -> bool:
    """The US National Data Buoy Center's layout, whose times are in UTC."""
    names = [name.lower() for name in table.names]
    return names[1:4] == ["mm", "dd", "hh"] and bool({"wvht", "wspd"} & set(names))


def is_counter(cells: pa.Array) -> bool:
    if not matching(cells, r"\d{1,9}").all():
        return False
    return bool((np.diff(pc.cast(cells, pa.int64()).to_numpy()) == 1).all())


def _with_marks(table: Table, names: list[str], times: Times, source: Source) -> Times:
    """Adds what other columns and the titles say of the clock."""
    for at, name in enumerate(names):
        if re.fullmatch(r"repeated hour( flag)?|dst ?flag", name):
            times = replace(times, repeat=matching(table.columns[at], "y|yes|true|1"), used=times.used | {at})
        elif re.fullmatch(r"time ?zone|tz( cd)?|zeitzone|utc offset", name) and times.offsets is None:
            texts, codes = distinct(table.columns[at])
            offsets = [clocks.offset_of(text) for text in texts]
            if None not in offsets and source.timezone is None:
                times = replace(times, offsets=np.array(offsets, np.int64)[codes])
            elif len(texts) == 1 and clocks.find_zone(texts[0]):
                times = replace(times, zone=texts[0])
            times = replace(times, used=times.used | {at})
    stated = table.stated("time ?zone|zeitzone") or ""
    if re.fullmatch(r"[+-]?\d\d?(\.\d+)?", stated):
        stated = (
            f"UTC{'-' if stated[0] == '-' else '+'}{int(abs(float(stated))):02}:{round(abs(float(stated)) % 1 * 60):02}"
        )
    titles = " ".join(cell for row in table.around for cell in row)
    if not stated and re.search(r"(?i)\btime\w*( are| is)?( in)? \(?(utc|gmt)\b(?! ?[+-])", titles):
        stated = "UTC"
    if is_buoy_record(table):
        stated = "UTC"
    return replace(times, zone=times.zone or table.zone or (stated if clocks.find_zone(stated) else None))
