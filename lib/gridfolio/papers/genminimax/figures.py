"""The figures of the genminimax study."""

import pandas as pd
from matplotlib.figure import Figure

from gridfolio.reporting.plots.households import day, inks
from gridfolio.reporting.plots.steps import stairs
from gridfolio.reporting.plots.style import INK, PALE, colour, legend, panels, styled


@styled
def leader(bids: pd.DataFrame, market: pd.DataFrame) -> Figure:
    figure, axes = panels(1, 2, 3.2, sharey=True, data={"bids": bids, "market": market})
    for axis, (scenario, rows) in zip(axes, bids.groupby("scenario"), strict=True):
        stairs(axis, rows.base_kw, label="base load", color=PALE, fill=True)
        for column in ("limit_1_kw", "limit_2_kw"):
            stairs(axis, market[column], label="zone limits", color=colour(3), linestyle=":")
        stairs(axis, rows.bid_kw, label="bid", color=colour(1), linewidth=2.4)
        stairs(axis, rows.supply_kw, label="supply, the reference", color=INK, linewidth=1.2)
        axis.set(title=f"Scenario {scenario}", xlabel="hour", ylabel="load (kW)", ylim=(120, None))
    return legend(figure, axes)


@styled
def cases(hours: pd.DataFrame) -> Figure:
    """A row for each case: its load against the reference, and its error."""
    figure, axes = panels(hours.case.nunique(), 2, 8.0, sharex=True, sharey="col", width_ratios=(3, 2), data=hours)
    for left, right, (name, rows) in zip(axes[::2], axes[1::2], hours.groupby("case", sort=False), strict=True):
        day(left, rows.assign(line="scheduled load"), "line", "reference", "")
        left.set(title=name, ylim=(120, 1.05 * max(hours.load_kw.max(), hours.threshold_kw.max())))
        right.bar(rows.step + 0.5, rows.error_percent, color=colour(5))
        right.axhline(0, color=INK, linewidth=0.6)
        right.set_ylabel("error (%)")
    for axis in axes[-2:]:
        axis.set_xlabel("hour")
    return legend(figure, axes[::2])


@styled
def benchmarks(hours: pd.DataFrame) -> Figure:
    figure, axes = panels(1, 2, 3.1, sharey=True, data=hours)
    for axis, (ties, rows) in zip(axes, hours.groupby("ties", sort=False), strict=True):
        for name, part in rows.groupby("tariff", sort=False):
            stairs(axis, part.error_percent, label=name, color=inks(hours.tariff)[name])
        axis.set(title=f"Rivals' ties to the {ties.replace('_', ' ')}", xlabel="hour", ylabel="error (%)")
    return legend(figure, axes)
