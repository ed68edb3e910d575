"""The figures of an answer of `bidding`."""

from collections.abc import Mapping

import pandas as pd
from matplotlib.figure import Figure

from gridfolio.reporting.plots.style import INK, colour, legend, panels, styled


def answer_figures(tables: Mapping[str, pd.DataFrame]) -> dict[str, Figure]:
    return {"offers": offers_and_profit(tables["offers"], tables["scenarios"], tables["summary"])}


@styled
def offers_and_profit(offers: pd.DataFrame, scenarios: pd.DataFrame, summary: pd.DataFrame) -> Figure:
    data = {"offers": offers, "scenarios": scenarios, "summary": summary[["expected_profit", "cvar"]]}
    figure, (energy, reserve, profits) = panels(1, 3, 3.1, data, width_ratios=[3, 2, 2])
    energy.bar(offers.step, offers.day_ahead_mwh, label="day-ahead")
    energy.bar(offers.step, offers.real_time_mwh, bottom=offers.day_ahead_mwh, label="real-time")
    energy.plot(offers.step, offers.expected_output_mwh, ".-", color=INK, label="expected output")
    energy.set(title="Energy offers", xlabel="step", ylabel="energy (MWh)")
    reserve.bar(offers.step, offers.reserve_mw, color=colour(2))
    reserve.set(title="Reserve offers", xlabel="step", ylabel="reserve (MW)", ylim=0)
    for axis in (energy, reserve):
        axis.xaxis.get_major_locator().set_params(integer=True, min_n_ticks=1)
    profits.ecdf(scenarios.profit.to_numpy(), weights=scenarios.probability.to_numpy(), color=INK)
    profits.axvline(summary.expected_profit.item(), color=colour(3), linestyle="--", label="expected profit")
    profits.axvline(summary.cvar.item(), color=colour(5), linestyle=":", label="CVaR")
    profits.set(title="Profit", xlabel="profit (currency)", ylabel="cumulative probability")
    return legend(figure, figure.axes)
