"""What the figures of the three tariff studies share: a day drawn in steps."""

from collections.abc import Mapping
from itertools import count
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from gridfolio.reporting.plots.steps import stairs
from gridfolio.reporting.plots.style import GREY, INK, PALE, colour, legend, literal, panels, styled

Tables = Mapping[str, pd.DataFrame]
_TARIFFS = {"minimax": 0, "genminimax": 0, "tou": 1, "time of use": 1, "rtp": 2, "real time": 2, "minimax, pooled": 3}


def inks(names: Any) -> dict[Any, str]:
    """Each of the papers' tariffs has one colour in every figure. Other names take the colours that are left."""
    fixed = {name: _TARIFFS[key] for name in names if (key := str(name).lower()) in _TARIFFS}
    free = (number for number in count() if number not in fixed.values())
    return {name: colour(fixed[name] if name in fixed else next(free)) for name in dict.fromkeys(names)}


def day(axis: Any, rows: pd.DataFrame, key: str, top: str = "threshold", clock: str = "hour") -> None:
    """The base load, the usual load and the threshold where `rows` has them, and a line for each name under `key`."""
    first = rows[rows[key] == rows[key].iloc[0]]
    stairs(axis, first.base_kw, label="base load", color=PALE, fill=True)
    if "usual_kw" in first:
        stairs(axis, first.usual_kw, label="before scheduling", color=GREY, linewidth=1.6)
    for name, part in rows.groupby(key, sort=False):
        stairs(axis, part.load_kw, label=literal(name), color=inks(rows[key])[name])
    if "threshold_kw" in first:
        stairs(axis, first.threshold_kw, label=top, color=INK, linestyle="--", linewidth=0.9)
    axis.set(xlabel=clock, ylabel="load (kW)")


@styled
def schedules(profiles: pd.DataFrame, top: str) -> Figure:
    figure, axes = panels(height=3.4, data=profiles)
    day(axes[0], profiles, "tariff", top, "step")
    return legend(figure, axes, 3)


@styled
def prices(table: pd.DataFrame) -> Figure:
    figure, axes = panels(height=2.4, data=table)
    for name, ink in inks(table.columns.drop("step")).items():
        stairs(axes[0], table[name], label=name, color=ink)
    axes[0].set(xlabel="hour", ylabel="price (USD/kWh)", ylim=(0, 1.08 * table.drop(columns="step").max(axis=None)))
    return legend(figure, axes)
