"""The few numbers that answer the chapter's question, the main one first."""

from gridfolio.reporting.evidence import Tables, need, rows_of, select
from gridfolio.reporting.readers import Found, Headline, Reader, percent, share


def _cheapest(column: str) -> Reader:
    def find(tables: Tables) -> Found:
        rows = rows_of(tables, "results", system=11).dropna(subset="total_cost")
        return select(rows[rows.programme != "base"]).nsmallest(1, "total_cost")[column].iloc[0], rows.status

    return find


def _least_cost(tables: Tables) -> Found:
    if "results" in tables:
        return _cheapest("total_cost")(tables)
    rows = rows_of(tables, "case_costs")
    return 100 * rows.total_cost[rows.programme != "base"].min(), rows.status


def _joint_gain(system: int) -> Reader:
    def find(tables: Tables) -> Found:
        rows = rows_of(tables, "results", system=system)
        best = rows.joint_gain[rows.programme != "base"].max()
        return percent(best, select(rows, programme="base").total_cost.iloc[0]), rows.status

    return find


def _programme_losses(tables: Tables) -> Found:
    rows = rows_of(tables, "results", programme="base")
    need((rows.total_cost != rows.linear_cost).any())  # Otherwise nothing was repaired.
    return max(map(percent, rows.total_cost - rows.linear_cost, rows.linear_cost)), rows.status


HEADLINES = (
    Headline("least_cost_cents", "Cost of a day under the cheapest programme, on 11 buses", _least_cost),
    Headline("cheapest_saving_cents", "What that programme saves the operator", _cheapest("saving")),
    Headline("cheapest_customer_gain_cents", "What its customers gain", _cheapest("customer_profit")),
    Headline("joint_gain_11_percent", "Best joint gain over the base cost, on 11 buses", _joint_gain(11)),
    Headline("joint_gain_14_percent", "Best joint gain over the base cost, on 14 buses", _joint_gain(14)),
    Headline("ac_failing_percent", "Lossless flows that fail in AC", share("ac", "failed_linear", "flows")),
    Headline("ac_cost_percent", "Most that AC repair adds to a base case's cost", _programme_losses),
)
