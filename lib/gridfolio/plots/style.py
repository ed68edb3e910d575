"""One look for every figure. Nothing here touches pyplot or leaves matplotlib's settings changed."""

import io
import warnings
from collections.abc import Callable
from functools import wraps
from typing import Any, ParamSpec, TypeVar

import matplotlib
from matplotlib.figure import Figure

# Okabe and Ito's colours, which stay apart under the common kinds of colour blindness.
COLOURS = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#F0E442")
GREY, INK = "#B0B0B0", "#222222"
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
    "pdf.fonttype": 42,  # TrueType: journals refuse the default, Type 3.
    "text.parse_math": False,  # A name such as "$5 pump" is text.
    "text.usetex": False,
}

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


def styled(draw: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    @wraps(draw)
    def in_style(*arguments: Arguments.args, **named: Arguments.kwargs) -> Result:
        with matplotlib.rc_context(_SETTINGS):
            return draw(*arguments, **named)

    return in_style


def panels(rows: int = 1, columns: int = 1, height: float = 3.0, **options: Any) -> tuple[Figure, list[Any]]:
    """A figure of the book's width, and its axes in reading order."""
    figure = Figure(figsize=(WIDTH, height), layout="constrained")
    return figure, list(figure.subplots(rows, columns, squeeze=False, **options).flat)


def colour(number: int) -> str:
    return COLOURS[number % len(COLOURS)]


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
    figure.set_layout_engine("none")  # Laying out is half the cost of saving, and once serves every format.
    return image.getvalue()
