"""The figures of the minimax study."""

import pandas as pd
from matplotlib.figure import Figure

from gridfolio.papers.minimax.experiments import COMPUTED, STATED
from gridfolio.reporting.plots.households import day
from gridfolio.reporting.plots.steps import stairs
from gridfolio.reporting.plots.style import GREY, INK, PALE, colour, legend, panels, styled


@styled
def inputs(profiles: pd.DataFrame) -> Figure:
    data = profiles[["dataset", "step", "usual_kw", "base_kw", "threshold_kw"]].drop_duplicates(["dataset", "step"])
    figure, axes = panels(1, 2, 2.8, data)
    for axis, (number, first) in zip(axes, data.groupby("dataset"), strict=True):
        stairs(axis, first.usual_kw, label="appliances, at their usual starts", color=colour(1), fill=True)
        stairs(axis, first.base_kw, label="base load", color=PALE, fill=True)
        stairs(axis, first.threshold_kw, label="threshold", color=INK, linestyle="--")
        axis.set(title=f"Data set {number}", xlabel="hour", ylabel="load (kW)")
    return legend(figure, axes)


@styled
def comparison(profiles: pd.DataFrame) -> Figure:
    shown = profiles[profiles.tariff != STATED].replace({COMPUTED: "Minimax"})
    figure, axes = panels(2, 2, 5.2, shown, sharey="row")
    for axis, ((number, ties), rows) in zip(axes, shown.groupby(["dataset", "ties"], sort=False), strict=True):
        day(axis, rows, "tariff")
        axis.set_title(f"Data set {number}, ties to the {ties.replace('_', ' ')}")
        axis.set_ylim(0.8 * rows.base_kw.min(), 1.05 * shown.load_kw[shown.dataset == number].max())
    return legend(figure, axes)


@styled
def sweep(table: pd.DataFrame) -> Figure:
    figure, (left, right) = panels(1, 2, 3.0, data=table)
    left.vlines(table.k, table.worst_load_factor, table.best_load_factor, colour(4), linewidth=7, label="all ties")
    left.plot(table.k, table.best_load_factor, "_", color=colour(0), markersize=9, label="lowest peak")
    left.plot(table.k, table.target, "--", color=GREY, label="target, 1/k")
    right.plot(table.k, table.bill_as_stated, "s-", color=colour(1), markersize=3, label="as stated")
    right.plot(table.k, table.bill_as_computed, color=colour(2), label="as computed")
    for axis, column, name in ((left, "load_factor", "load factor"), (right, "bill", "bill (USD)")):
        axis.plot(table.k, table[f"printed_{column}"], "o", color=INK, markersize=3.5, label="printed")
        axis.set(xlabel="threshold factor k", ylabel=name)
    right.set_title("Bill")
    left.set_title("Load factor")
    return legend(figure, (left, right))


@styled
def households(profiles: pd.DataFrame) -> Figure:
    figure, axes = panels(1, 2, 3.3, data=profiles)
    for axis, shape in zip(axes, profiles["shape"].unique(), strict=True):
        day(axis, profiles[profiles["shape"] == shape], "tariff")
        axis.set_title(f"Homes {shape}")
    return legend(figure, axes)
