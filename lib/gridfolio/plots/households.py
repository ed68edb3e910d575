"""What the figures of the three tariff studies share: a day drawn in steps."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from gridfolio.plots.style import GREY, INK, colour, panels, styled

Tables = Mapping[str, pd.DataFrame]


def stairs(axis: Any, values: Any, label: str, ink: str, **look: Any) -> None:
    axis.stairs(np.asarray(values, float), baseline=0 if look.get("fill") else None, label=label, color=ink, **look)
    axis.set_xlim(0, len(values))
    if len(values) == 24:
        axis.set_xticks(range(0, 25, 6))


def legend(figure: Figure, axes: list[Any], columns: int = 4) -> None:
    """One for the whole figure. matplotlib would hide a name that begins with an underscore."""
    named = {shape.get_label(): shape for axis in axes for shape in (*axis.patches, *axis.lines) if shape.get_label()}
    labels = [f" {label}" for label in named]
    figure.legend(list(named.values()), labels, loc="outside lower center", ncols=columns)


def day(axis: Any, rows: pd.DataFrame, key: str, top: str = "threshold", clock: str = "hour") -> None:
    """The base load, the usual load and the threshold where `rows` has them, and a line for each name under `key`."""
    first = rows[rows[key] == rows[key].iloc[0]]
    stairs(axis, first.base_kw, "base load", "#E4E4E4", fill=True)
    if "usual_kw" in first:
        stairs(axis, first.usual_kw, "before scheduling", GREY, linewidth=1.6)
    for number, (name, part) in enumerate(rows.groupby(key, sort=False)):
        stairs(axis, part.load_kw, str(name), colour(number), linewidth=1.4)
    if "threshold_kw" in first:
        stairs(axis, first.threshold_kw, top, INK, linestyle="--", linewidth=0.9)
    axis.set(xlabel=clock, ylabel="load (kW)")


@styled
def schedules(profiles: pd.DataFrame, top: str) -> Figure:
    figure, axes = panels(height=3.4)
    day(axes[0], profiles, "tariff", top, "step")
    legend(figure, axes)
    return figure


@styled
def prices(table: pd.DataFrame) -> Figure:
    figure, axes = panels(height=2.4)
    for number, name in enumerate(table.columns.drop("step")):
        stairs(axes[0], table[name], name, colour(number), linewidth=1.4)
    axes[0].set(xlabel="hour", ylabel="price (USD/kWh)", ylim=(0, None))
    legend(figure, axes)
    return figure
