"""A reading on a case's steps. Each step gets the mean over its time, so that energy is kept."""

import numpy as np

from gridfolio.errors import InputError
from gridfolio.io import units
from gridfolio.io.clocks import HOUR
from gridfolio.io.notes import assume, counted, warn
from gridfolio.io.reading import Reading
from gridfolio.io.source import Source

FILL = "set `gaps` to interpolate, previous or zero"
CHOOSE = "set `duplicates` to first, last, mean or sum"


def in_unit(reading: Reading, source: Source, wanted: units.Unit | None, step_hours: float) -> np.ndarray:
    """The values in a field's unit. A series that is scaled to a peak needs none of its own."""
    hours, unit = reading.lengths / HOUR if reading.step else step_hours, reading.unit
    if source.peak is not None:
        return reading.values / hours if units.per_interval(unit) else reading.values
    if unit is None and wanted is not None and source.file is not None:
        raise InputError(f"does not give the unit of '{reading.column}'; add `unit`, such as {units.examples(wanted)}")
    if wanted is not None and wanted.kind == "energy" and unit is not None and reading.step:
        return units.convert(reading.values, hours, unit, wanted._replace(kind="power")) * step_hours
    return reading.values if unit is None else units.convert(reading.values, hours, unit, wanted)


def gaps_in(reading: Reading, first: float, last: float) -> np.ndarray:
    """The stretches between two instants that no value covers, as rows of start and end."""
    starts = np.maximum(np.r_[first, reading.ends], first)
    ends = np.minimum(np.r_[reading.starts, last], last)
    return np.column_stack([starts, ends])[ends > starts]


def describe_gaps(reading: Reading, gaps: np.ndarray) -> str:
    assert reading.clock is not None
    start, end = map(reading.clock.spell, gaps[0])
    hours = (gaps[:, 1] - gaps[:, 0]).sum() / HOUR
    return f"has {counted(len(gaps), 'gap')}, {hours:.4g} h in all, the first from {start} to {end}"


def describe_duplicates(reading: Reading, starts: np.ndarray) -> str:
    assert reading.clock is not None
    return f"has duplicate rows for {counted(len(starts), 'time')}, the first at {reading.clock.spell(starts[0])}"


def resample(reading: Reading, values: np.ndarray, source: Source, edges: np.ndarray) -> np.ndarray:
    """`edges` are the instants between which the steps lie. Only what falls within them can be at fault."""
    assert reading.clock is not None
    first, last = edges[0], edges[-1]
    if first < reading.span[0] or last > reading.span[1]:
        has, needs = (" to ".join(map(reading.clock.spell, span)) for span in (reading.span, (first, last)))
        raise InputError(
            f"runs from {has}, but the case needs {needs}; "
            "change the case's `start` or `steps`, or give the series a `start` of its own"
        )

    def inside(starts: np.ndarray) -> np.ndarray:
        return starts[(starts + reading.step > first) & (starts < last)]

    if len(conflicts := inside(reading.conflicts)):
        raise InputError(f"{describe_duplicates(reading, conflicts)}, and their values differ; {CHOOSE}")
    if len(shared := inside(reading.duplicates)):
        done = "they agree, and count once" if source.duplicates == "refuse" else f"the {source.duplicates} is taken"
        warn(f"{describe_duplicates(reading, shared)}; {done}")
    gaps = gaps_in(reading, first, last)
    if len(gaps) and source.gaps == "refuse":
        raise InputError(f"{describe_gaps(reading, gaps)}; {FILL}")
    if len(gaps):
        warn(f"{describe_gaps(reading, gaps)}; filled as `gaps: {source.gaps}` says")

    cuts = np.sort(np.concatenate([edges, reading.starts, reading.ends]))
    cuts = cuts[(cuts >= first) & (cuts <= last) & np.r_[True, np.diff(cuts) > 0]]
    middles = (cuts[:-1] + cuts[1:]) / 2
    rows = np.searchsorted(reading.starts, middles, "right") - 1
    pieces, empty = values[np.maximum(rows, 0)], (rows < 0) | (middles > reading.ends[rows])
    if source.gaps == "zero":
        pieces[empty] = 0
    elif source.gaps == "interpolate":
        pieces[empty] = np.interp(middles[empty], reading.starts + reading.lengths / 2, values)
    steps = np.searchsorted(edges, middles) - 1
    if reading.step != (step := edges[1] - edges[0]):
        done = "averaged" if reading.step < step else "held"
        assume(f"its {reading.step / 60:g}-minute values are {done} over the steps")
    return np.bincount(steps, pieces * (np.diff(cuts) / np.diff(edges)[steps]), len(edges) - 1)


def scaled(values: np.ndarray, source: Source) -> np.ndarray:
    if source.peak is not None:
        if values.max() <= 0:
            raise InputError("has no value above 0, so it cannot be scaled to a `peak`; remove that")
        values = values / values.max() * source.peak
    values = values * (1 if source.scale is None else source.scale) + 0.0
    return values if source.at_least is None else np.maximum(values, source.at_least)
