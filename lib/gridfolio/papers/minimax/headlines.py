"""The few numbers that answer the chapter's question, the main one first."""

from functools import partial

from gridfolio.reporting.readers import Headline, cell, paper_or_case

_stated = partial(cell, "comparison", dataset=1, tariff="Minimax as stated", ties="lowest_peak")
_tou_peak = partial(cell, "comparison", "peak_change_percent", dataset=1, tariff="ToU")

HEADLINES = (
    Headline(
        "bill_usd",
        "Bill of 100 pooled homes under the tariff as stated",
        paper_or_case(_stated("bill_after"), cell("case_tariffs", "bill_after", tariff="minimax")),
    ),
    Headline("saving_percent", "What scheduling saves of that bill", _stated("saving_percent")),
    Headline("peak_change_percent", "Change in their peak", _stated("peak_change_percent")),
    Headline(
        "tou_best_peak_change_percent",
        "Change in the peak under time of use, with the best ties",
        _tou_peak(ties="lowest_peak"),
    ),
    Headline(
        "tou_worst_peak_change_percent",
        "Change in the peak under time of use, with the worst ties",
        _tou_peak(ties="highest_peak"),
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
