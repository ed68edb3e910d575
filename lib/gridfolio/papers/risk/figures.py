"""The figures of the risk study. Each sweep is a table with a row for each participation, VOLL and beta."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from gridfolio.reporting.plots.steps import stairs
from gridfolio.reporting.plots.style import GREY, INK, colour, legend, panels, styled

_MARKERS, _DASHES = "osD^v", ("-", "--", ":", "-.")
_PARTICIPATION = "participation (%)"


def _lines(axis: Any, rows: pd.DataFrame, column: str, by: str, name: str) -> None:
    """Lines that coincide stay visible: each is thinner than the last."""
    for number, (value, own) in enumerate(rows.groupby(by)):
        look = {"marker": _MARKERS[number % 5], "linestyle": _DASHES[number % 4], "markersize": max(3, 7 - 2 * number)}
        axis.plot(100 * own.participation, own[column], label=f"{name} {value:g}", **look)
    axis.set_xlabel(_PARTICIPATION)


def _by_beta(grid: pd.DataFrame, columns: dict[str, tuple[str, str]]) -> Figure:
    """A row of panels for each column, under its title and unit, and a panel for each beta."""
    betas, data = grid.groupby("beta"), grid[["participation", "voll_per_kwh", "beta", *columns, "status"]]
    figure, axes = panels(len(columns), len(betas), 4.6, data, sharey="row", sharex=True)
    for at, (beta, rows) in enumerate(betas):
        for axis, (column, (title, unit)) in zip(axes[at :: len(betas)], columns.items(), strict=True):
            _lines(axis, rows, column, "voll_per_kwh", "VOLL")
            axis.set(title=f"{title}, β = {beta:g}", ylabel=unit)
            axis.label_outer()
    return legend(figure, axes, title="value of lost load (USD/kWh)")


@styled
def profit_and_cvar(grid: pd.DataFrame) -> Figure:
    return _by_beta(grid, {"profit": ("expected profit", "USD"), "cvar": ("CVaR", "USD")})


@styled
def lost_load(grid: pd.DataFrame) -> Figure:
    return _by_beta(grid, {"lost_kwh": ("expected lost load", "kWh"), "lost_load_cost": ("its cost", "USD")})


@styled
def costs(rows: pd.DataFrame) -> Figure:
    figure, axes = panels(1, 2, 2.8, data=rows[["participation", "beta", "unit_cost", "bills", "status"]])
    for axis, column, title in zip(
        axes, ("unit_cost", "bills"), ("cost of the units", "customers' bills"), strict=True
    ):
        _lines(axis, rows, column, "beta", "β =")
        axis.set(title=title, ylabel="USD")
    return legend(figure, axes)


@styled
def reserves(by_participation: pd.DataFrame, by_voll: pd.DataFrame, by_beta: pd.DataFrame) -> Figure:
    sweeps = (
        (by_participation, "participation", 100, _PARTICIPATION),
        (by_voll, "voll_per_kwh", 1, "VOLL (USD/kWh)"),
        (by_beta, "beta", 1, "risk weight β"),
    )
    data = {column: rows[[column, "unit_reserve_cost", "load_reserve_cost", "status"]] for rows, column, *_ in sweeps}
    figure, axes = panels(1, 3, 2.8, data, sharey=True)
    for axis, (rows, column, scale, title) in zip(axes, sweeps, strict=True):
        names = [f"{scale * value:g}" for value in rows[column]]
        axis.bar(names, rows.unit_reserve_cost, label="from units")
        axis.bar(names, rows.load_reserve_cost, bottom=rows.unit_reserve_cost, label="from loads")
        axis.set_xlabel(title)
    axes[0].set_ylabel("cost of reserve (USD)")
    return legend(figure, axes)


@styled
def booked(days: dict[str, pd.DataFrame], hours: float) -> Figure:
    """The units' schedule, and the reserve around it."""
    figure, axes = panels(1, len(days), 3.2, sharey=True, data=days)
    for axis, (title, day) in zip(axes, days.items(), strict=True):
        axis.use_sticky_edges = False
        top, bottom = day.scheduled_kw, day.scheduled_kw
        layers = (
            ("spinning", day.up_kw, day.down_kw),
            ("non-spinning", day.standby_kw, 0),
            ("from loads", day.load_up_kw, day.load_down_kw),
        )
        for number, (name, up, down) in enumerate(layers):
            look: dict[str, Any] = {"fill": True, "color": colour(number), "alpha": 0.6}
            stairs(axis, top + up, hours, baseline=np.asarray(top), label=name, **look)
            stairs(axis, bottom, hours, baseline=np.asarray(bottom - down), **look)
            top, bottom = top + up, bottom - down
        stairs(axis, day.scheduled_kw, hours, color=INK, label="units' schedule")
        axis.set(title=title, xlabel="hour")
    axes[0].set_ylabel("power (kW)")
    return legend(figure, axes)


@styled
def frontier(rows: pd.DataFrame) -> Figure:
    figure, [axis] = panels(height=2.8, data=rows[["beta", "cvar", "profit", "status"]])
    axis.plot(rows.cvar, rows.profit, marker="o")
    moves = [rows[name].diff().abs() / (np.ptp(rows[name]) + 0.1) for name in ("cvar", "profit")]
    for _, same in rows.groupby((np.maximum(*moves) > 0.08).cumsum()):  # Points that nearly coincide share a label.
        name = "β = " + ", ".join(f"{beta:g}" for beta in same.beta)
        axis.annotate(name, (same.cvar.iloc[0], same.profit.iloc[0]), (7, 3), textcoords="offset points")
    axis.margins(0.2)
    axis.set(xlabel="CVaR (USD)", ylabel="expected profit (USD)")
    return figure


@styled
def hidden_risk(table: pd.DataFrame) -> Figure:
    figure, axes = panels(1, 2, 2.9, sharey=True, data=table)
    names = table.method
    for axis, column, title in zip(axes, ("profit", "cvar"), ("expected profit (USD)", "CVaR (USD)"), strict=True):
        axis.hlines(names, table[column], table[f"promised_{column}"], color=GREY)
        axis.plot(table[f"promised_{column}"], names, "s", label="promised by the scenarios")
        axis.errorbar(
            table[column], names, xerr=table[f"{column}_±"].fillna(0), fmt="o", capsize=3, label="on fresh draws"
        )
        axis.set_xlabel(title)
    axes[0].invert_yaxis()
    return legend(figure, axes)
