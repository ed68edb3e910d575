"""The figures of an answer of `formation`."""

from matplotlib.figure import Figure

from gridfolio.reporting.plots.maps import Tables, maps


def answer_figures(tables: Tables) -> dict[str, Figure]:
    return {"map": maps({"Islands, sites and served loads": tables}, height=4 if len(tables["buses"]) <= 40 else 7)}
