"""The figures of an answer of `risk`."""

from gridfolio.reporting.plots.schedules import answer_figures

__all__ = ["answer_figures"]
