"""The figures of an answer of `genminimax`."""

from matplotlib.figure import Figure

from gridfolio.reporting.plots.households import Tables, schedules


def answer_figures(tables: Tables) -> dict[str, Figure]:
    return {"profiles": schedules(tables["profiles"], "reference")}
