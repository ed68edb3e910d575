"""The few numbers that answer the chapter's question, the main one first."""

from gridfolio.reporting.readers import Headline, between, cell, change, share

_READY = {"case": 2, "shifting": True}

HEADLINES = (
    Headline("expected_cost_usd", "Expected cost of a day, ready for outages", cell("costs", "linear_cost", **_READY)),
    Headline(
        "readiness_percent",
        "What readiness adds to the cost of a day with no outages",
        between("costs", "linear_cost", "case", 1, 2, shifting=True),
    ),
    Headline(
        "ready_shed_kwh",
        "Load shed a day, if ready",
        cell("foresight", "shed_kwh", commitment="Case 2", warned=False),
    ),
    Headline("unready_shed_kwh", "Load shed a day, if not", cell("foresight", "shed_kwh", commitment="Case 1")),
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
    Headline(
        "ac_failing_percent",
        "Lossless snapshots that fail in AC",
        share("ac", "failing", "snapshots", stage="linear"),
    ),
    Headline(
        "ac_cost_percent",
        "What AC repair adds to the cost",
        change(cell("costs", "linear_cost", **_READY), cell("costs", "ac_cost", **_READY)),
    ),
)
