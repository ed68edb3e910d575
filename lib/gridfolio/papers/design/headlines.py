"""The few numbers that answer the chapter's question, the main one first."""

from functools import partial

from gridfolio.reporting.readers import Headline, between, cell, paper_or_case

_gain = partial(between, "cases", "profit", "case")

HEADLINES = (
    Headline(
        "profit_usd",
        "Present worth of the profit with hourly prices",
        paper_or_case(cell("cases", "profit", case="response"), cell("case_tariffs", "profit", tariff="time-varying")),
    ),
    Headline("response_gain_percent", "Its gain over a flat tariff with the same margin", _gain("base", "response")),
    Headline(
        "literal_gain_percent",
        "Its gain over a flat tariff with no margin",
        _gain("base, literal", "response, literal"),
    ),
    Headline(
        "readiness_percent",
        "Profit given up to carry the critical load in an island",
        _gain("base, no islanding", "base", -1),
    ),
)
