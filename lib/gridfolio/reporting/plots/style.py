"""One look for every figure. Nothing here touches pyplot or leaves matplotlib's settings changed."""

import io
import warnings
from collections.abc import Callable, Iterable, Mapping
from functools import wraps
from typing import Any, ParamSpec, TypeAlias, TypeVar

import matplotlib
import pandas as pd
from matplotlib.figure import Figure

from gridfolio.errors import InputError

# Okabe and Ito's colours, which stay apart under the common kinds of colour blindness.
# Their yellow is too faint on white, so Tol's wine takes its place.
COLOURS = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#882255")
PALE, GREY, INK = "#E4E4E4", "#A0A0A0", "#222222"
WIDTH = 8.0  # inches: the book's column
DPI = 150

_SETTINGS: dict[Any, Any] = {
    "font.size": 9,
    "axes.titlesize": 10,
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.prop_cycle": f"cycler('color', {list(COLOURS)})",
    "legend.frameon": False,
    "figure.autolayout": False,
    "figure.constrained_layout.use": False,
    "pdf.fonttype": 42,  # TrueType: journals refuse the default, Type 3.
    "text.parse_math": False,  # A name such as "$5 pump" is text.
    "text.usetex": False,
}

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")
Data: TypeAlias = pd.DataFrame | Mapping[Any, pd.DataFrame]


class Chart(Figure):
    """A figure with the table, or the named tables, that it plots, and the functions that drew it."""

    data: Data | None = None
    drawn_by: tuple[Callable[..., Any], ...] = ()


def stacked(data: Data, key: str = "table") -> pd.DataFrame:
    """Named tables one beneath another, with their names in the first column, `key`. A single table stays as it is."""
    if isinstance(data, pd.DataFrame):
        return data
    if not (isinstance(data, Mapping) and data and all(isinstance(one, pd.DataFrame) for one in data.values())):
        raise InputError("a figure's data must be a DataFrame, or a mapping of names to one or more DataFrames")
    rows = pd.concat([table.assign(**{key: name}) for name, table in data.items()], ignore_index=True)
    return rows[[key, *rows.columns.drop(key)]]


def styled(draw: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Make a function draw in the book's style, and enter it as a maker of the chart that it returns."""

    @wraps(draw)
    def in_style(*arguments: Arguments.args, **named: Arguments.kwargs) -> Result:
        with matplotlib.rc_context(_SETTINGS):
            result = draw(*arguments, **named)
        if isinstance(result, Chart):
            result.drawn_by += (draw,)
        return result

    return in_style


def panels(
    rows: int = 1, columns: int = 1, height: float = 3.0, data: Data | None = None, **options: Any
) -> tuple[Chart, list[Any]]:
    """A chart of the book's width and this height in inches, which plots `data`, and its axes in reading order."""
    figure = Chart(figsize=(WIDTH, height), layout="constrained")
    figure.data = data
    return figure, list(figure.subplots(rows, columns, squeeze=False, **options).flat)


def colour(number: int) -> str:
    return COLOURS[number % len(COLOURS)]


def legend(figure: Figure, axes: Iterable[Any], columns: int = 6, **options: Any) -> Figure:
    """One for the whole figure, beneath it and so clear of the data."""
    named = {label: shape for axis in axes for shape, label in zip(*axis.get_legend_handles_labels(), strict=True)}
    if named:
        figure.legend(list(named.values()), list(named), loc="outside lower center", ncols=columns, **options)
    return figure


def literal(name: object) -> str:
    """A user's name as a label. matplotlib leaves one that begins with an underscore out of a legend."""
    return f" {name}" if str(name).startswith("_") else str(name)


def plain_ticks(*scales: Any) -> None:
    """Write out the powers of ten on logarithmic scales. They are otherwise maths, which this style does not parse."""
    for scale in scales:
        scale.set_major_formatter("{x:g}")
        scale.set_minor_formatter("")


def png(figure: Figure) -> bytes:
    return _saved(figure, format="png", dpi=DPI, metadata={"Software": None})


def pdf(figure: Figure) -> bytes:
    """With no date in it, so that the same figure gives the same bytes."""
    return _saved(figure, format="pdf", metadata={"Creator": "Gridfolio", "Producer": None, "CreationDate": None})


@styled
def _saved(figure: Figure, **options: Any) -> bytes:
    image = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")  # A name in a script that the font lacks.
        figure.savefig(image, facecolor="white", **options)
    figure.set_layout_engine(None)  # Laying out is half the cost of saving, and once serves every format.
    return image.getvalue()
