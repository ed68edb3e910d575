"""The few numbers that answer the chapter's question, the main one first."""

from gridfolio.reporting.evidence import Tables, rows_of, select
from gridfolio.reporting.readers import Found, Headline, Reader, case_total, cell, repair_cost, share


def _fresh(method: str) -> Reader:
    """Over the systems that every run solves, and so not those of the long experiment."""

    def find(tables: Tables) -> Found:
        fresh = rows_of(tables, "fresh")
        return rows_of(tables, "fresh_summary", method=method, buses=tuple(fresh.buses)).percent.mean(), ()

    return find


def _sited(tables: Tables) -> Found:
    if "fresh" not in tables:
        return case_total("case_scenarios", "weighted_mw", "probability")(tables)
    return cell("uncertain", "value", method="our search", buses=tuple(rows_of(tables, "fresh").buses))(tables)


def _heuristic_shortfall(tables: Tables) -> Found:
    rows = rows_of(tables, "known", method=("our search", "three-stage"))
    ours, theirs = (select(rows, method=name).set_index("system").value for name in ("our search", "three-stage"))
    return (100 * (1 - theirs / ours)).mean(), rows.status


HEADLINES = (
    Headline(
        "served_weighted_kw",
        "Expected load served by our sites, as a mean over the systems up to 118 buses",
        _sited,
    ),
    Headline(
        "searched_sites_percent",
        "Share of the bound on fresh damage, up to 118 buses: our sites",
        _fresh("our search, on many draws"),
    ),
    Headline(
        "random_sites_percent",
        "Share of that bound: random sites, with our islands",
        _fresh("random sites, our islands"),
    ),
    Headline("heuristic_percent", "Share of that bound: the three-stage heuristic", _fresh("three-stage")),
    Headline("heuristic_shortfall_percent", "The heuristic's shortfall, with known damage", _heuristic_shortfall),
    Headline("ac_failing_percent", "Islands that fail in AC", share("ac", "failing", "islands")),
    Headline("ac_cost_percent", "Most weighted load that their repair gives up", repair_cost("ac")),
)
