"""The experiments' tables, set beside the printed ones for a page or a ledger."""

import pandas as pd

from gridfolio.papers.siting.labels import BOUND, HEURISTIC, MILP, RANDOM, RANDOM_SITES, SEARCH
from gridfolio.papers.siting.printed import derived, printed


def rows_of(table: pd.DataFrame, method: str) -> pd.DataFrame:
    return table[table.method == method].set_index("system")


def shortfall(table: pd.DataFrame, method: str = HEURISTIC) -> pd.Series:
    """How far a method's mean lies below our best plan, in per cent. The optimum can only be further away."""
    return (100 * (1 - rows_of(table, method).value / rows_of(table, SEARCH).value)).dropna()


def best_plans(table: pd.DataFrame, number: str) -> pd.DataFrame:
    """The MILP's columns of Table 7.3 or 7.4, beside our search."""
    ours = rows_of(table, SEARCH)
    paper = printed(number).reindex(ours.index)
    columns = {"buses": ours.buses, "printed": paper.milp, "printed_bound": paper.milp_bound, "ours": ours.value}
    columns |= {"bound": ours.bound, "printed_kw": paper.milp_served_kw, "kw": ours.served_kw, "status": ours.status}
    return pd.DataFrame(columns)


def heuristic_plans(table: pd.DataFrame, number: str) -> pd.DataFrame:
    """The heuristic's columns, beside our runs of it."""
    ours = rows_of(table, HEURISTIC)
    paper = printed(number).reindex(ours.index)
    columns = {"buses": ours.buses, "printed": paper.heuristic, "ours": ours.value}
    columns |= {"lowest": ours.lowest, "highest": ours.highest}
    columns |= {"printed_kw": paper.heuristic_served_kw, "kw": ours.served_kw}
    columns |= {
        "printed_short_percent": derived(number).shortfall.reindex(ours.index),
        "short_percent": shortfall(table),
    }
    if (table.method == RANDOM).any():
        columns["random_short_percent"] = shortfall(table, RANDOM)
    return pd.DataFrame(columns)


def heuristic_solves(table: pd.DataFrame) -> str:
    """Whether any of the solves inside the heuristic stopped at a limit."""
    rows = table[table.method.isin([HEURISTIC, RANDOM]) & table.status.str.contains("stopped")]
    stopped = "; ".join(f"{row.buses} buses, {row.method} ({row.status})" for row in rows.itertuples())
    return f"Some of its solves stopped at a limit: {stopped}." if stopped else "Every solve inside it met the gap."


def milp_alone(table: pd.DataFrame) -> str:
    ours = rows_of(table, SEARCH).value
    said = [
        f"{'nothing' if pd.isna(row.value) else f'{row.value:.1f}'} on {row.buses} buses ({row.status}), "
        f"against {ours[row.Index]:.1f} from the search"
        for row in rows_of(table, MILP).itertuples()
    ]
    return f"On its own, with a short limit on nodes, the MILP finds {'; and '.join(said)}." if said else ""


def scenario_counts(table: pd.DataFrame) -> pd.DataFrame:
    """Table 7.5, beside what our sampler gives."""
    ours = rows_of(table, SEARCH).assign(printed=printed("7_5").scenarios)
    return ours[
        ["buses", "h", "draws", "printed", "distinct", "kept", "kept_percent", "lines_lost", "lines_lost_in_kept"]
    ]


def statistics() -> pd.DataFrame:
    """Each summary figure of sections 7.4 and 7.5, as stated and as the dissertation's own tables give it."""
    known, uncertain = derived("7_3"), derived("7_4")
    rows = [
        ("known", "mean shortfall, 30 to 300 buses", 7.82, known.shortfall.loc[:300].mean()),
        ("known", "largest shortfall", 24.92, known.shortfall.loc[:300].max()),
        ("known", "smallest shortfall", 0, known.shortfall.loc[:300].min()),
        ("known", "mean share of capacity, MILP", 97.82, known.milp_share.mean()),
        ("known", "mean share of capacity, heuristic, to 1354 buses", 92.73, known.heuristic_share.loc[:1354].mean()),
        ("known", "mean share of capacity, heuristic", 93.48, known.heuristic_share.mean()),
        ("known", "mean difference in share", 5.09, known.share_difference.mean()),
        ("known", "largest difference in share", 25.90, known.share_difference.max()),
        ("known", "least speed-up", 10, known.speed_up.min()),
        ("uncertain", "mean shortfall", 9.83, uncertain.shortfall.mean()),
        ("uncertain", "largest shortfall", 19.34, uncertain.shortfall.max()),
        ("uncertain", "smallest shortfall", 0.08, uncertain.shortfall.min()),
        ("uncertain", "mean difference in share", 8.33, uncertain.share_difference.mean()),
        ("uncertain", "largest difference in share", 17.42, uncertain.share_difference.max()),
        ("uncertain", "greatest speed-up", 150, uncertain.speed_up.max()),
    ]
    return pd.DataFrame(rows, columns=["damage", "statistic", "stated", "from_the_tables"])


def on_fresh_draws(fresh: pd.DataFrame) -> pd.DataFrame:
    """Each method's mean as a share of the bound, and its lead over random sites with our islands, draw by draw."""
    rows = []
    for buses, draws in fresh.groupby("buses"):
        values = draws.pivot(index="draw", columns="method", values="value")[draws.method.unique()]
        percent = 100 * values / values[BOUND].mean()
        for method in percent.columns.drop(BOUND):
            lead = percent[method] - percent[RANDOM_SITES]
            rows.append(
                {"buses": buses, "method": method, "value": values[method].mean(), "bound": values[BOUND].mean()}
                | {"percent": percent[method].mean(), "error": percent[method].sem()}
                | {"lead": lead.mean(), "lead_error": lead.sem()}
            )
    return pd.DataFrame(rows)


def fresh_table(judged: pd.DataFrame) -> pd.DataFrame:
    """A row for each system: the bound, and each method's mean in per cent of it."""
    table = judged.pivot(index="buses", columns="method", values="percent")[judged.method.unique()]
    return pd.concat([judged.groupby("buses").bound.first(), table], axis=1).reset_index()
