"""The figures of an answer of `siting`."""

from matplotlib.figure import Figure

from gridfolio.reporting.plots.maps import DRAWN, Tables, maps

_MOST_MAPS = 6


def answer_figures(tables: Tables) -> dict[str, Figure]:
    """A map for each of the likeliest scenarios."""
    likeliest = tables["scenarios"].sort_values("probability", ascending=False, kind="stable")[:_MOST_MAPS]
    plans = {
        f"{number}. {row.scenario:.24} ({row.probability:.0%}): {row.weighted_mw:.4g} weighted MW": {
            name: tables[name][tables[name].scenario == row.scenario] for name in DRAWN
        }
        for number, row in enumerate(likeliest.itertuples(), start=1)
    }
    small = len(tables["buses"]) <= 40 * len(tables["scenarios"])
    columns = min(2, len(plans))
    return {"map": maps(plans, columns, height=(2.6 if small else 4) * (1.6 if columns == 1 else 1))}
