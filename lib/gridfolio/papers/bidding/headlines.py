"""The few numbers that answer the chapter's question, the main one first."""

from gridfolio.reporting.readers import Headline, cell, change, paper_or_case

HEADLINES = (
    Headline(
        "expected_profit_usd",
        "Expected profit of a day with a reserve market, as a mean over the days",
        paper_or_case(cell("days", "profit_with"), cell("case_summary", "expected_profit")),
    ),
    Headline(
        "reserve_gain_percent",
        "Profit gained from the reserve market",
        change(cell("days", "profit_without"), cell("days", "profit_with")),
    ),
    *(
        Headline(
            name,
            f"Back-test profit over that of foresight: {policy}",
            cell("backtest_summary", "percent_of_foresight", policy=policy),
        )
        for name, policy in (
            ("method_once_percent", "dissertation, once"),
            ("method_hourly_percent", "dissertation, hourly"),
            ("mean_once_percent", "mean forecast, once"),
            ("mean_hourly_percent", "mean forecast, hourly"),
        )
    ),
)
