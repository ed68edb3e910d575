"""The few numbers that answer the chapter's question, the main one first."""

from functools import partial

from gridfolio.reporting.readers import LOSSLESS_FAILING, Headline, between, cell, change

_ready = partial(cell, "costs", case=2, shifting=True)
_shed = partial(cell, "foresight", "shed_kwh")

HEADLINES = (
    Headline("expected_cost_usd", "Expected cost of a day, ready for outages", _ready("linear_cost")),
    Headline(
        "readiness_percent",
        "What readiness adds to the cost of a day with no outages",
        between("costs", "linear_cost", "case", 1, 2, shifting=True),
    ),
    Headline("ready_shed_kwh", "Load shed a day, if ready", _shed(commitment="Case 2", warned=False)),
    Headline("unready_shed_kwh", "Load shed a day, if not", _shed(commitment="Case 1")),
    Headline(
        "unready_cost_percent",
        "What being unready adds to the cost, through the same outages",
        between("foresight", "linear_cost", "commitment", "Case 2", "Case 1", warned=False),
    ),
    Headline(
        "shifting_saving_percent",
        "What shifting load saves of the cost",
        between("costs", "linear_cost", "shifting", False, True, -1, case=2),
    ),
    LOSSLESS_FAILING,
    Headline("ac_cost_percent", "What AC repair adds to the cost", change(_ready("linear_cost"), _ready("ac_cost"))),
)
