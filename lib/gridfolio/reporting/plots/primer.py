"""The figures of the primer's worked examples."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from gridfolio.reporting.plots.style import GREY, INK, colour, panels, styled


@styled
def tail(failure: float = 0.02, alpha: float = 0.95) -> Figure:
    """Each plan's profit with its outcomes in order, worst first, and the mean of the worst of them."""
    worst = 1 - alpha
    plans = pd.DataFrame({"plan": ["Unit off", "Unit on"], "grid_fails": [-900, 10], "grid_holds": [60, 30]})
    plans["cvar"] = plans.grid_holds + (plans.grid_fails - plans.grid_holds) * min(failure / worst, 1)
    figure, axes = panels(1, 2, 2.6, plans.assign(failure=failure, alpha=alpha), sharey=True)
    for axis, (plan, failed, held, cvar) in zip(axes, plans.itertuples(index=False), strict=True):
        axis.axvspan(0, 100 * worst, color=GREY, alpha=0.3, linewidth=0)
        axis.plot([0, 100 * failure, 20], [failed, held, held], drawstyle="steps-post", color=colour(0), label="profit")
        axis.plot([0, 100 * worst], [cvar, cvar], "--", color=colour(1), linewidth=2, label="CVaR")
        axis.annotate(f"CVaR {cvar:.0f}".replace("-", "−"), (100 * worst, cvar), (5, -14), textcoords="offset points")
        axis.set(title=plan, xlabel="share of outcomes, worst first (%)", xlim=(0, 20), xticks=range(0, 21, 5))
    axes[0].set_ylabel("profit (USD)")
    axes[1].legend(loc="lower right")
    return figure


@styled
def line(resistance: float = 0.09) -> Figure:
    """One line with no reactance, from a source at 1 p.u., under a growing load. In AC, V (1 - V) = r D."""
    load = np.linspace(0, 2, 41)
    voltage = (1 + np.sqrt(1 - 4 * resistance * load)) / 2
    table = pd.DataFrame({"load_pu": load, "linear_voltage_pu": 1 - resistance * load, "ac_voltage_pu": voltage})
    table = table.assign(linear_output_pu=load, ac_output_pu=load / voltage)
    figure, (left, right) = panels(1, 2, 2.8, table)
    for axis, name, label in (
        (left, "voltage", "voltage at the load (p.u.)"),
        (right, "output", "the unit's output (p.u.)"),
    ):
        axis.plot(load, table[f"linear_{name}_pu"], "--", color=colour(1), label="linear")
        axis.plot(load, table[f"ac_{name}_pu"], color=colour(0), label="AC")
        axis.axvline(1, color=INK, linewidth=0.5)
        axis.set(xlabel="load (p.u.)", ylabel=label)
    left.legend()
    return figure
