"""The few numbers that answer the chapter's question, the main one first."""

from gridfolio.reporting.evidence import Tables, rows_of
from gridfolio.reporting.readers import Found, Headline, between, cell, change, paper_or_case


def _random_peak(tables: Tables) -> Found:
    return rows_of(tables, "other_homes").random_starts.iloc[0], ()  # The first row has the run's own homes.


HEADLINES = (
    Headline(
        "pooled_bill_usd",
        "Bill of all the homes in one pool",
        paper_or_case(cell("scenarios", "bill", scenario="pooled"), cell("case_scenarios", "bill", scenario="pooled")),
    ),
    *(
        Headline(name, label, between("scenarios", column, "scenario", "unscheduled", scenario, sign))
        for name, label, column, scenario, sign in (
            ("bill_saving_percent", "What the pool saves of the bill", "bill", "pooled", -1),
            ("supply_saving_percent", "What the pool saves of the cost of supply", "supply_cost", "pooled", -1),
            ("peak_change_percent", "Change in the feeder's peak with one pool", "peak_mw", "pooled", 1),
            ("by_bus_peak_change_percent", "Change in the peak with a meter at each bus", "peak_mw", "by bus", 1),
        )
    ),
    Headline(
        "random_peak_change_percent",
        "Change in the peak with one pool, against appliances that start at random",
        change(_random_peak, cell("scenarios", "peak_mw", scenario="pooled")),
    ),
)
