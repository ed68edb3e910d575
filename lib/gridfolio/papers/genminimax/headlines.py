"""The few numbers that answer the chapter's question, the main one first."""

from gridfolio.reporting.readers import Headline, cell, paper_or_case

_EVERY_LOAD = {"serves": "every load", "ties": "lowest_peak"}

HEADLINES = (
    Headline(
        "group_cost_usd",
        "The group's bill and lost utility, in S2 case 2",
        paper_or_case(cell("cases", "cost", case="S2 case 2"), cell("case_tariffs", "cost", tariff="genminimax")),
    ),
    Headline("mean_error_percent", "Its mean tracking error", cell("cases", "mean_error_percent", case="S2 case 2")),
    *(
        Headline(
            f"{tariff.lower()}_error_percent",
            f"Mean tracking error under {tariff}, with every load served",
            cell("equal_terms", "mean_error_percent", tariff=tariff, **_EVERY_LOAD),
        )
        for tariff in ("GenMinimax", "ToU", "RTP")
    ),
)
