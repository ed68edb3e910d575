"""Figures that set the studies side by side."""

import pandas as pd
from matplotlib.figure import Figure

from gridfolio.reporting.plots.style import GREY, INK, colour, panels, styled


@styled
def gains(table: pd.DataFrame) -> Figure:
    """A panel for each `group`, on one scale. A row has a `label`, and a `value`, `lowest` and `highest` in %."""
    groups = list(table.groupby("group", sort=False))
    heights = [len(rows) for _, rows in groups]
    figure, axes = panels(len(groups), height=1.2 + 0.26 * len(table), sharex=True, height_ratios=heights, data=table)
    for (group, rows), axis in zip(groups, axes, strict=True):
        places = range(len(rows))
        axis.barh(places, rows.value, 0.6, color=[colour(0 if value >= 0 else 1) for value in rows.value])
        axis.hlines(places, rows.lowest, rows.highest, color=INK, linewidth=1.2)
        for place, row in enumerate(rows.itertuples()):
            ends, side = pd.Series([row.value, row.lowest, row.highest]), 1 if row.value >= 0 else -1
            axis.annotate(
                f"{row.value:+.1f}".replace("-", "−"),
                (ends.max() if side > 0 else ends.min(), place),
                (4 * side, 0),
                textcoords="offset points",
                ha="left" if side > 0 else "right",
                va="center",
            )
        axis.axvline(0, color=GREY, linewidth=0.8)
        axis.set_yticks(places, rows.label)
        axis.set(title=group, ylim=(len(rows) - 0.4, -0.6))
        axis.use_sticky_edges = False
        axis.margins(x=0.15)
    axes[-1].set_xlabel("gain (%); a loss is negative")
    return figure
