"""The figures of the formation study."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from gridfolio.powerflow.islands import FAULTS
from gridfolio.reporting.plots.maps import Tables, maps
from gridfolio.reporting.plots.style import GREY, colour, legend, panels, styled


@styled
def scenario_maps(plans: Mapping[tuple[int, str], Tables], objectives: pd.DataFrame, system: int) -> Figure:
    titled = {
        f"{row.scenario}: {row.ours:.2f} weighted kW, {row.status}": plans[system, row.scenario]
        for row in objectives[objectives.system == system].itertuples()
        if (system, row.scenario) in plans
    }
    return maps(titled, height=5.5) if system == 118 else maps(titled, columns=2, height=2.9)


@styled
def loads(table: pd.DataFrame) -> Figure:
    """Each load's size against its weight, a panel for each system."""
    figure, axes = panels(1, table.system.nunique(), 2.9, sharey=True, data=table[table.p_kw > 0])
    looks = {
        "free": ("free", "o", colour(0)),
        "closed": ("stuck closed", "s", colour(1)),
        "open": ("stuck open", "x", GREY),
    }
    for axis, (system, rows) in zip(axes, table[table.p_kw > 0].groupby("system", sort=False), strict=True):
        for switch, (label, marker, ink) in looks.items():
            chosen = rows[rows.switch == switch]
            axis.scatter(chosen.p_kw, chosen.weight, s=16, marker=marker, color=ink, label=label)
        axis.set(title=f"{system} buses", xlabel="load (kW)")
    axes[0].set_ylabel("weight")
    return legend(figure, axes)


@styled
def ac_outcome(plans: pd.DataFrame, islands: pd.DataFrame) -> Figure:
    """Why the linear plans' islands fail, and the value of each plan before and after repair."""
    figure, (left, right) = panels(1, 2, 3.1, data={"plans": plans, "islands": islands[islands.stage == "linear"]})
    before = islands[islands.stage == "linear"]
    groups, rows = before.groupby("system"), np.arange(len(FAULTS))
    for number, (system, checked) in enumerate(groups):
        counts = [checked.faults.str.contains(fault).sum() for fault in FAULTS]
        label, thickness = f"{system} buses, {len(checked)} islands", 0.8 / len(groups)
        left.barh(rows - 0.4 + thickness * (number + 0.5), counts, thickness, label=label)
    left.set(yticks=rows, yticklabels=FAULTS, xlabel="islands with the fault", title="Faults of the linear plans")
    left.xaxis.get_major_locator().set_params(integer=True)
    left.invert_yaxis()

    names = [f"{row.system} buses, {row.instance}" for row in plans.itertuples()]
    inks = [colour(list(groups.groups).index(system)) for system in plans.system]
    bars = right.barh(names, plans.cost_percent.astype(float).fillna(0), color=inks)
    right.bar_label(
        bars, ["not repaired" if pd.isna(cost) else f"{cost:.1f}" for cost in plans.cost_percent], padding=2
    )
    right.set(xlabel="weighted load given up (%)", title="Cost of the repair")
    right.margins(x=0.12)
    right.invert_yaxis()
    return legend(figure, [left])
