"""A sweep's main result over its grid."""

import math
import textwrap
from typing import Any

import matplotlib
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from gridfolio.reporting.plots.style import COLOURS, INK, colour, panels, plain_ticks, styled

_MOST_PANELS, _MOST_KEYS, _MOST_TICKS = 24, 12, 20
_NO_RESULT = {"infeasible": ("x", "infeasible"), "failed": ("v", "failed"), "": ("|", "no result")}
_STRIP = 0.12  # of a panel's height, at its foot, for the points that have no result


@styled
def over_grid(results: pd.DataFrame, varied: list[str], label: str) -> Figure:
    """The quantity with the most values runs along the axis, the next name has the colours, and the rest the panels."""
    results = results.assign(objective=results.objective.astype(float))
    along, *others = sorted(varied, key=lambda name: (not _is_quantity(results[name]), -results[name].nunique()))
    series = {value: at for at, value in enumerate(results[others[0]].unique())} if others else {None: 0}
    groups = list(results.groupby(others[1:], sort=False)) if others[1:] else [((), results)]
    count = min(len(groups), _MOST_PANELS)
    columns = 2 if count == 4 else min(count, 3)
    rows = math.ceil(count / columns)
    figure, axes = panels(rows, columns, 1.6 + 2.2 * rows, results, sharey=True)
    for axis, (values, group) in zip(axes, groups[:count], strict=False):
        axis.set_title("\n".join(f"{name} = {_text(value)}" for name, value in zip(others[1:], values, strict=True)))
        places = _lay_out(axis, results[along], _MOST_TICKS // columns)
        for value, at in series.items():
            line = group[group[others[0]] == value] if others else group
            _draw(axis, line, line[along].map(places), at, len(series), _is_quantity(results[along]))
    for axis in axes[count:]:
        axis.set_visible(False)
    if results.objective.isna().all():
        axes[0].set_yticks([])
    elif results.objective.isna().any():
        low, high = axes[0].get_ylim()
        axes[0].set_yticks([tick for tick in axes[0].get_yticks() if low <= tick <= high])
        axes[0].set_ylim(low - (high - low) * _STRIP / (1 - _STRIP), high)
        for axis in axes[:count]:
            axis.axhspan(axis.get_ylim()[0], low, color="#F2F2F2", zorder=0)
    rest = f"; the first {count} of {len(groups)} panels" if count < len(groups) else ""
    figure.suptitle(textwrap.fill(label + rest, 100), x=0.01, ha="left", fontsize=10)
    if keys := _keys(results, others[0] if others else None, series):
        figure.legend(handles=keys, loc="outside lower center", ncols=min(len(keys), 3))
    return figure


def _is_quantity(values: pd.Series) -> bool:
    """Draws are numbered, but nothing lies between two of them."""
    return pd.api.types.is_numeric_dtype(values) and values.name != "draw"


def _text(value: Any) -> str:
    text = f"{value:.6g}" if isinstance(value, float) else str(value)
    return text if len(text) <= 28 else f"…{text[-27:]}"


def _lay_out(axis: Any, values: pd.Series, most_ticks: int) -> dict[Any, float]:
    """Label the horizontal axis, and say where on it each value lies."""
    axis.set_xlabel(str(values.name))
    found = list(values.unique())
    if _is_quantity(values):
        if min(found) > 0 and max(found) >= 100 * min(found):
            axis.set_xscale("log")
            plain_ticks(axis.xaxis)
        elif pd.api.types.is_integer_dtype(values):
            axis.xaxis.set_major_locator(MaxNLocator("auto", integer=True))
        return {value: value for value in found}
    ticks = range(0, len(found), math.ceil(len(found) / most_ticks))
    texts = [_text(found[at]) for at in ticks]
    slanted = {"rotation": 30, "ha": "right"} if len(texts) * max(map(len, texts)) > 4 * most_ticks else {}
    axis.set_xticks(ticks, texts, **slanted)
    axis.set_xlim(-0.5, len(found) - 0.5)
    return {value: at for at, value in enumerate(found)}


def _shade(at: int, count: int) -> Any:
    return colour(at) if count < len(COLOURS) else matplotlib.colormaps["viridis"](0.9 * at / (count - 1))


def _draw(axis: Any, rows: pd.DataFrame, x: pd.Series, at: int, count: int, joined: bool) -> None:
    share, shade = (at + 0.5) / count, _shade(at, count)
    rows = rows.assign(x=x if joined else x + 0.4 * (share - 0.5)).sort_values("x")
    if joined:  # The line breaks where there is no result.
        axis.plot(rows.x, rows.objective, color=shade, linewidth=1.2)
    for stopped, marks in rows.groupby(rows.status == "stopped"):
        axis.plot(marks.x, marks.objective, "o", color=shade, markerfacecolor="white" if stopped else shade)
    for kind, marks in _without_result(rows):
        height = [_STRIP * (0.15 + 0.7 * share)] * len(marks)
        axis.plot(marks.x, height, _NO_RESULT[kind][0], color=shade, transform=axis.get_xaxis_transform())


def _without_result(rows: pd.DataFrame) -> list[tuple[str, pd.DataFrame]]:
    rows = rows[rows.objective.isna()]
    return list(rows.groupby(rows.status.where(rows.status.isin(_NO_RESULT), "")))


def _keys(results: pd.DataFrame, name: str | None, series: dict[Any, int]) -> list[Line2D]:
    def key(marker: str, text: str, shade: Any = INK, **style: Any) -> Line2D:
        return Line2D([], [], marker=marker, linestyle="", color=shade, label=text, **style)

    shown = list(series.items())[:: math.ceil(len(series) / _MOST_KEYS)] if name else []
    keys = [key("o", f"{name} = {_text(value)}", _shade(at, len(series))) for value, at in shown]
    if ((results.status == "stopped") & results.objective.notna()).any():
        keys.append(key("o", "a solve stopped short of a proof", markerfacecolor="white"))
    return keys + [key(*_NO_RESULT[kind]) for kind, _ in _without_result(results)]
