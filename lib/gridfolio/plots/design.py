"""The figures of the design study."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from gridfolio.plots.steps import stack
from gridfolio.plots.style import GREY, INK, colour, legend, name_places, panels, styled
from gridfolio.studies.design.tables import mean_over_scenarios

Tables = Mapping[str, pd.DataFrame]
_MOST_NAMED_DAYS = 12
_SWEPT = {"cross": "cross-elasticity", "share": "flexible share", "self": "self-elasticity"}


def answer_figures(tables: Tables) -> dict[str, Figure]:
    figures = {"days": days(tables)}
    return figures | ({"convergence": convergence({"": tables["convergence"]})} if "convergence" in tables else {})


def _mark_days(axes: list[Any], table: pd.DataFrame) -> None:
    """For axes along which the typical days stand side by side."""
    names, steps = table.day.unique(), table.step.max() + 1
    for axis in axes:
        axis.set_xlim(-0.5, len(names) * steps - 0.5)
    if len(names) > _MOST_NAMED_DAYS:
        axes[-1].set_xlabel("step, through the typical days")
        return
    for axis in axes:
        for edge in range(1, len(names)):
            axis.axvline(edge * steps - 0.5, color=GREY, linewidth=0.5)
    labels = np.repeat([name.replace(" ", "\n", 1) for name in names], steps)
    name_places(axes[-1].xaxis, (np.arange(len(names)) + 0.5) * steps - 0.5, labels)
    axes[-1].tick_params(axis="x", length=0)


def _beside(axis: Any) -> None:
    axis.legend(loc="center left", bbox_to_anchor=(1, 0.5))


@styled
def inputs(table: pd.DataFrame) -> Figure:
    titles = {"load_mw": "load (MW)", "market_price_per_mwh": "price (USD/MWh)"}
    titles |= {"wind_mw": "wind (MW)", "solar_mw": "solar (MW)"}
    figure, axes = panels(len(titles), 1, 5.6, sharex=True)
    for axis, (column, title) in zip(axes, titles.items(), strict=True):
        for scenario, rows in table.groupby("scenario"):
            label = f"scenario {scenario}, probability {rows.probability.iloc[0]:.2f}"
            axis.plot(rows[column].to_numpy(), linewidth=1, label=label)
        axis.set(ylabel=title, ylim=(0, None))
    _mark_days(axes, table)
    return legend(figure, axes)


@styled
def days(tables: Tables) -> Figure:
    """Prices, load and supply on each typical day, as means over the scenarios."""
    prices = {"market": GREY, "flat": INK, "retail": colour(0)}
    columns = [f"{name}_price_per_mwh" for name in prices]
    mean = mean_over_scenarios(tables["steps"], [*columns, "load_mw", "demand_mw"])
    figure, axes = panels(3, 1, 6.0, sharex=True)
    for column, (name, ink) in zip(columns, prices.items(), strict=True):
        axes[0].plot(mean[column], color=ink, linewidth=1.2, linestyle=":" if name == "flat" else "-", label=name)
    axes[1].plot(mean.load_mw, color=GREY, linewidth=1.2, label="at the flat price")
    axes[1].plot(mean.demand_mw, color=colour(0), linewidth=1.2, label="at the retail price")

    supply = mean_over_scenarios(tables["dispatch"], ["p_mw"], ("kind",))
    stack(axes[2], {kind: rows.p_mw for kind, rows in supply.groupby("kind")}, start=-0.5)
    for axis, label in zip(axes, ("price (per MWh)", "load (MW)", "supply (MW)"), strict=True):
        axis.set_ylabel(label)
        if axis.get_legend_handles_labels()[0]:
            _beside(axis)
    _mark_days(axes, mean)
    return figure


@styled
def convergence(runs: Tables) -> Figure:
    figure, axes = panels(1, len(runs), 3.0)
    for axis, (title, table) in zip(axes, runs.items(), strict=True):
        failed = table[table.profit.isna()]
        axis.plot(table["round"], table.bound / 1e6, marker=".", label="the master's bound")
        axis.plot(table["round"], table.profit.cummax().ffill() / 1e6, drawstyle="steps-post", label="best plan so far")
        axis.scatter(table["round"], table.profit / 1e6, color=colour(1), s=16, label="this round's plan")
        axis.scatter(failed["round"], failed.bound / 1e6, color=INK, marker="x", zorder=3, label="resiliency cut")
        axis.set(title=title, xlabel="round", ylabel="present worth of profit (millions)")
        axis.xaxis.get_major_locator().set_params(integer=True)
    return legend(figure, axes)


@styled
def load_curves(curves: pd.DataFrame, sweep: str) -> Figure:
    """The load on each of three days and, below it, its change."""
    by_day = curves[curves.sweep == sweep].groupby("day", sort=False)
    figure, axes = panels(2, max(len(by_day), 1), 4.2, sharex=True, sharey="row")
    for (day, rows), above, below in zip(by_day, axes, axes[len(by_day) :], strict=False):
        for number, (value, curve) in enumerate(rows.groupby("value", sort=False)):
            if not number:
                above.fill_between(curve.step + 1, curve.load_mw, color=GREY, alpha=0.3, lw=0, label="flat tariff")
            above.plot(curve.step + 1, curve.demand_mw, color=colour(number), linewidth=1, label=f"{value:g}")
            below.plot(curve.step + 1, curve.demand_mw - curve.load_mw, color=colour(number), linewidth=1)
        above.set_title(day)
        below.axhline(0, color=GREY, linewidth=0.5)
        below.set(xlabel="hour", xticks=[1, 6, 12, 18, 24])
    axes[0].set_ylabel("load (MW)")
    axes[len(by_day)].set_ylabel("change (MW)")
    return legend(figure, axes, 7, title=_SWEPT[sweep])


@styled
def purchases(sweeps: pd.DataFrame) -> Figure:
    figure, axes = panels(1, len(_SWEPT), 2.7, sharey=True)
    for axis, (sweep, label) in zip(axes, _SWEPT.items(), strict=True):
        rows = sweeps[sweeps.sweep == sweep]
        local = rows[~rows.status.str.startswith("optimal")]
        axis.plot(rows.value, rows.purchases_per_year / 1e3, marker="o", markersize=4)
        axis.scatter(
            local.value,
            local.purchases_per_year / 1e3,
            s=80,
            facecolor="none",
            edgecolor=colour(5),
            label="not proven optimal" if len(local) else None,
        )
        axis.set_xlabel(label)
    axes[0].set_ylabel("net purchases\n(thousand USD a year)")
    axes[-1].invert_xaxis()
    return legend(figure, axes)
