"""The figures of the programs study."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from gridfolio.case.model import Case
from gridfolio.case.programs import NAMES, Weights
from gridfolio.plots.layout import positions
from gridfolio.plots.steps import stack, stairs
from gridfolio.plots.style import GREY, INK, PALE, colour, legend, panels, styled
from gridfolio.scenarios.sampling import LEVELS, level_probabilities
from gridfolio.studies.programs import ranking
from gridfolio.studies.programs.comparison import BASE
from gridfolio.studies.programs.tables import Tables, by_kind, criteria, joined, without_units
from gridfolio.studies.programs.weather import Turbine


class Units(NamedTuple):
    power: str
    money: str
    time: str
    first: int  # the number of the first step


CASE, PAPER = Units("MW", "currency", "step", 0), Units("kW", "cent", "hour", 1)
_INKS = {name: colour(number) for number, name in enumerate(NAMES.values())}


def answer_figures(tables: Tables) -> dict[str, Figure]:
    shown = (BASE, tables["ranking"].programme[0])
    return {
        "load": load_curves(tables["load"], CASE),
        "dispatch": dispatch(tables, shown, CASE),
        "outcomes": outcomes(tables, CASE),
        "payers": payers({"": tables}, CASE),
    }


@styled
def models() -> Figure:
    figure, (left, right) = panels(1, 2, 2.4)
    speed = np.linspace(0, 28, 561)
    left.plot(speed, Turbine().share(speed))
    left.set(title="The turbine's curve", xlabel="wind speed (m/s)", ylabel="share of the rating")
    right.bar_label(right.bar(LEVELS, level_probabilities(), 0.94), fmt="%.3f", padding=2)
    right.set(title="The seven levels of an error", xlabel="standard deviations", ylabel="probability", ylim=(0, 0.44))
    return figure


@styled
def networks(cases: list[Case]) -> Figure:
    figure, axes = panels(1, len(cases), 3.3)
    for axis, case in zip(axes, cases, strict=True):
        assert case.network is not None and case.grid is not None
        ends = tuple(zip(case.network.lines["from"], case.network.lines["to"], strict=True))
        place = positions(case.network.buses, ends)
        parts: list[Any] = [*case.units, *case.renewables, *case.storage]
        there: dict[Any, list[str]] = {case.grid.bus: ["grid"]}
        for part in parts:
            there.setdefault(part.bus, []).append(part.name.split()[0])
        for pair in ends:
            axis.plot(*np.transpose([place[bus] for bus in pair]), color=GREY, zorder=1)
        for bus, point in place.items():
            axis.scatter(*point, s=190, color=colour(4) if bus in there else "white", edgecolor=INK, linewidth=0.6)
            axis.annotate(str(bus), point, ha="center", va="center_baseline", fontsize=8)
            along = next(place[a] - place[b] for a, b in ends[::-1] if bus in (a, b))
            aside = np.array([-along[1], along[0]]) * np.sign(along[0]) / np.hypot(*along)  # off the line, upwards
            label, look = ", ".join(there.get(bus, ())), {"ha": "center", "va": "center", "fontsize": 8}
            axis.annotate(label, point, aside * (14 + 2.2 * len(label), 15), textcoords="offset points", **look)
        axis.set(title=f"{len(place)} buses")
        axis.margins(0.1, 0.15)
        axis.set_axis_off()
    return figure


@styled
def forecasts(tables: Mapping[int, pd.DataFrame]) -> Figure:
    figure, axes = panels(2, len(tables), 4.2, sharex="col", width_ratios=[1, 2])
    for top, bottom, (system, table) in zip(axes, axes[len(tables) :], tables.items(), strict=False):
        for name, ink in (("load", INK), ("wind", colour(2)), ("PV", colour(1))):
            stairs(top, table[f"{name}_kw"], start=0.5, linewidth=1, color=ink, label=name)
        stairs(bottom, table.price, start=0.5, linewidth=1, color=colour(0))
        for axis in (top, bottom):
            for hour in table.hour[table.period == 2]:
                axis.axvspan(hour - 0.5, hour + 0.5, color="#EEEEEE", linewidth=0, zorder=0, label="peak hours")
        top.set(title=f"{system} buses", ylabel="power (kW)")
        bottom.set(xlabel="hour", ylabel="market price (cent/kWh)")
    return legend(figure, axes)


@styled
def load_curves(load: pd.DataFrame, units: Units) -> Figure:
    """For each programme, its load over the base case's and, beneath on a scale of its own, the change."""
    curves = without_units(load).drop(columns="step")
    names, start = curves.columns.drop(BASE), units.first - 0.5
    rows = -(-len(names) // 3)
    columns = -(-len(names) // rows)
    figure, axes = panels(2 * rows, columns, 2.8 * rows + 0.2, sharex=True, height_ratios=[3, 2] * rows)
    pairs = np.reshape(axes, (rows, 2, columns)).transpose(0, 2, 1).reshape(-1, 2)
    for (top, bottom), name in zip(pairs, names, strict=False):
        stairs(top, curves[BASE], start=start, fill=True, color=PALE, gid="no programme")
        stairs(top, curves[name], start=start, color=_INKS[name], gid=name)
        top.set(title=name, ylim=(0, 1.05 * curves.max(axis=None) or 1))
        stairs(bottom, curves[name] - curves[BASE], start=start, fill=True, color=_INKS[name], gid=name)
        bottom.axhline(0, color=INK, linewidth=0.6)
    for top, bottom in pairs[::columns]:
        top.set_ylabel(f"load ({units.power})")
        bottom.set_ylabel(f"change ({units.power})")
    for axis in axes[-columns:]:
        axis.set_xlabel(units.time)
    for axis in pairs[len(names) :].flat:
        axis.set_axis_off()
    return figure


@styled
def dispatch(tables: Tables, programmes: tuple[str, ...], units: Units) -> Figure:
    figure, axes = panels(1, len(programmes), 3.2, sharey=True)
    for axis, name in zip(axes, programmes, strict=True):
        power = by_kind(tables["dispatch"], name)
        stack(axis, power, units.first - 0.5)
        stairs(axis, power.sum(axis=1), start=units.first - 0.5, color=INK, linestyle=":", label="load and losses")
        axis.set(title="No programme" if name == BASE else name, xlabel=units.time)
    axes[0].set_ylabel(f"expected power ({units.power})")
    return legend(figure, axes, 7)


def _bars(axis: Any, values: pd.Series, title: str, label: str) -> None:
    bars = axis.barh(values.index, values, color=[_INKS.get(name, GREY) for name in values.index])
    places = int(np.clip(2 - np.floor(np.log10(values.abs().max() or 1)), 0, 6))
    axis.bar_label(
        bars, [f"{round(x, places) + 0.0:.{places}f}".replace("-", "−") for x in values], padding=2, fontsize=8
    )
    axis.axvline(0, color=INK, linewidth=0.6)
    room = 0.3 * (max(values.max(), 0) - min(values.min(), 0) or 1)
    axis.set(
        title=title, xlabel=label, xlim=(min(values.min(), 0) - room * (values.min() < 0), max(values.max(), 0) + room)
    )
    axis.locator_params(axis="x", nbins=5)
    axis.invert_yaxis()


@styled
def outcomes(tables: Tables, units: Units) -> Figure:
    figure, axes = panels(2, 2, 4.6)
    table = without_units(joined(tables)).drop(BASE)
    _bars(axes[0], table.saving, "Total cost saved", units.money)
    _bars(axes[1], table.customer_profit, "Customers' profit", units.money)
    _bars(axes[2], table.peak_reduction, "Peak reduction", units.power)
    _bars(axes[3], tables["ranking"].set_index("programme").score, "Ranking", "TOPSIS score")
    return figure


@styled
def payers(systems: Mapping[str, Tables], units: Units) -> Figure:
    figure, axes = panels(1, len(systems), 3.6)
    parts = {"saving": "saving in cost (23)", "operator_gain": "operator, with bills", "customer_profit": "customers"}
    for axis, (title, tables) in zip(axes, systems.items(), strict=True):
        table = tables["payers"].set_index("programme").drop(BASE)
        rows = np.arange(len(table))
        for number, ((column, label), ink) in enumerate(zip(parts.items(), (GREY, colour(0), colour(1)), strict=True)):
            axis.barh(rows + 0.27 * (number - 1), table[column], 0.27, color=ink, label=label)
        axis.scatter(table.joint_gain, rows, marker="D", s=14, color=INK, label="both together", zorder=3)
        axis.axvline(0, color=INK, linewidth=0.6)
        axis.set(title=title, yticks=rows, yticklabels=table.index, xlabel=f"gain over the base case ({units.money})")
        axis.locator_params(axis="x", nbins=5)
        axis.invert_yaxis()
    return legend(figure, axes)


@styled
def weights(systems: Mapping[str, Tables]) -> Figure:
    figure, axes = panels(1, len(systems), 3.1, sharey=True)
    for axis, (title, tables) in zip(axes, systems.items(), strict=True):
        for number, (name, score) in enumerate(ranking.by_customer_weight(criteria(tables), Weights()).items()):
            axis.plot(score, color=_INKS[name], label=name, linestyle=("-", "--", ":")[number % 3])
        axis.axvline(Weights().customer_profit, color=GREY, linewidth=0.8, zorder=0)
        axis.set(title=title, xlabel="weight of customers' profit")
    axes[0].set_ylabel("TOPSIS score")
    return legend(figure, axes)


@styled
def exchange(day: pd.DataFrame) -> Figure:
    figure, (axis,) = panels(1, 1, 2.6)
    for name, rows in day.groupby("programme", sort=False):
        stairs(axis, rows.grid, start=0.5, color=_INKS.get(name, INK), label=name)
    for hour in day.hour[day.called].unique():
        axis.axvspan(hour - 0.5, hour + 0.5, color="#EEEEEE", linewidth=0, zorder=0, label="hours called")
    axis.axhline(0, color=GREY, linewidth=0.6)
    axis.set(xlabel="hour of day 8", ylabel="import from the grid (kW)")
    return legend(figure, [axis])
