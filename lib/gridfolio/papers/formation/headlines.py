"""The few numbers that answer the chapter's question, the main one first."""

from gridfolio.reporting.readers import Headline, between, case_total, cell, paper_or_case, repair_cost, share

HEADLINES = (
    Headline(
        "restored_weighted_kw",
        "Load restored on 37 buses, with mobile units and curtailment",
        paper_or_case(
            cell("objectives", "ours", system=37, scenario="S5"), case_total("case_loads", "served_mw", "weight")
        ),
    ),
    *(
        Headline(
            f"mobility_gain_{buses}_percent",
            f"Weighted load gained by mobile units, on {buses} buses",
            between("objectives", "ours", "scenario", "S1", "S3", system=buses),
        )
        for buses in (37, 30, 118)
    ),
    Headline(
        "ac_failing_percent", "Islands that fail in AC, with loads in kW", share("ac_plans", "failing", "islands")
    ),
    Headline("ac_cost_percent", "Most weighted load that their repair gives up", repair_cost("ac_plans")),
    Headline(
        "heavy_ac_failing_percent",
        "Islands that fail in AC, with loads in MW",
        share("megawatt_plans", "failing", "islands"),
    ),
    Headline("heavy_ac_cost_percent", "Most weighted load that their repair gives up", repair_cost("megawatt_plans")),
)
