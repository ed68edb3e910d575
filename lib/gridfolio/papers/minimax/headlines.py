"""The few numbers that answer the chapter's question, the main one first."""

from gridfolio.reporting.readers import Headline, cell, paper_or_case

_STATED = {"dataset": 1, "tariff": "Minimax as stated", "ties": "lowest_peak"}
_TOU = {"dataset": 1, "tariff": "ToU"}

HEADLINES = (
    Headline(
        "bill_usd",
        "Bill of 100 pooled homes under the tariff as stated",
        paper_or_case(
            cell("comparison", "bill_after", **_STATED), cell("case_tariffs", "bill_after", tariff="minimax")
        ),
    ),
    Headline("saving_percent", "What scheduling saves of that bill", cell("comparison", "saving_percent", **_STATED)),
    Headline("peak_change_percent", "Change in their peak", cell("comparison", "peak_change_percent", **_STATED)),
    Headline(
        "tou_best_peak_change_percent",
        "Change in the peak under time of use, with the best ties",
        cell("comparison", "peak_change_percent", ties="lowest_peak", **_TOU),
    ),
    Headline(
        "tou_worst_peak_change_percent",
        "Change in the peak under time of use, with the worst ties",
        cell("comparison", "peak_change_percent", ties="highest_peak", **_TOU),
    ),
    Headline(
        "separate_peak_change_percent",
        "Change in the summed peak of metered homes, each on its own meter",
        cell("households", "lowest_own_peak", shape="as metered", tariff="Minimax"),
    ),
    Headline(
        "pooled_peak_change_percent",
        "Change in the peak of the same homes in one pool",
        cell("households", "lowest_own_peak", shape="as metered", tariff="Minimax, pooled"),
    ),
)
