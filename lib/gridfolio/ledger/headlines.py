"""The few numbers that answer each study's question, from a chapter's kept tables alone."""

import math

import pandas as pd

from gridfolio.ledger.evidence import NotRun, Tables, rows_of, select
from gridfolio.ledger.readers import (
    Found,
    Headline,
    Reader,
    between,
    cell,
    change,
    paper_or_case,
    percent,
    share,
    worst_stop,
)

COLUMNS = ["name", "label", "value", "unit", "caveat"]


def headlines(study: str, tables: Tables) -> pd.DataFrame:
    """A row for each number, the study's main result first. A value is NaN if the run left its experiment out.

    On a user's case the main result is that case's, and money is in its currency.
    """
    rows = []
    for headline in HEADLINES[study]:
        try:
            value, statuses = headline.find(tables)
        except (NotRun, KeyError):  # A table of solves that found no plan lacks their columns.
            value, statuses = math.nan, ()
        value = float(value) + 0.0 if pd.notna(value) and math.isfinite(value) else math.nan
        rows.append((headline.name, headline.label, value, headline.unit, worst_stop(statuses)))
    return pd.DataFrame(rows, columns=COLUMNS)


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
    if (rows.total_cost == rows.linear_cost).all():  # Nothing was repaired.
        raise NotRun
    return max(map(percent, rows.total_cost - rows.linear_cost, rows.linear_cost)), rows.status


def _random_peak(tables: Tables) -> Found:
    return rows_of(tables, "other_homes").random_starts.iloc[0], ()  # The first row has the run's own homes.


def _schedule(column: str, position: int, model: str = "lossless") -> Reader:
    """Of the risk-neutral schedule, which is the first, or of the one at the run's beta, which is the last."""

    def find(tables: Tables) -> Found:
        row = rows_of(tables, "headline", model=model).iloc[position]
        return row[column], [row.status]

    return find


def _repair_cost(table: str) -> Reader:
    def find(tables: Tables) -> Found:
        rows = rows_of(tables, table)
        return rows.cost_percent.max(), rows.get("repaired_status", rows.linear_status)

    return find


def _case_total(table: str, column: str, weight: str) -> Reader:
    """Weighted load in kW, from a case's table in MW."""

    def find(tables: Tables) -> Found:
        rows = rows_of(tables, table)
        return 1000 * (rows[column] * rows[weight]).sum(), rows.get("status", ())

    return find


def _fresh(method: str) -> Reader:
    """Over the systems that every run solves, and so not those of the long experiment."""

    def find(tables: Tables) -> Found:
        fresh = rows_of(tables, "fresh")
        return rows_of(tables, "fresh_summary", method=method, buses=tuple(fresh.buses)).percent.mean(), ()

    return find


def _sited(tables: Tables) -> Found:
    if "fresh" not in tables:
        return _case_total("case_scenarios", "weighted_mw", "probability")(tables)
    return cell("uncertain", "value", method="our search", buses=tuple(rows_of(tables, "fresh").buses))(tables)


def _heuristic_shortfall(tables: Tables) -> Found:
    rows = rows_of(tables, "known", method=("our search", "three-stage"))
    ours, theirs = (select(rows, method=name).set_index("system").value for name in ("our search", "three-stage"))
    return (100 * (1 - theirs / ours)).mean(), rows.status


_STATED = {"dataset": 1, "tariff": "Minimax as stated", "ties": "lowest_peak"}
_TOU = {"dataset": 1, "tariff": "ToU"}
_EVERY_LOAD = {"serves": "every load", "ties": "lowest_peak"}
_READY = {"case": 2, "shifting": True}

HEADLINES: dict[str, tuple[Headline, ...]] = {
    "programs": (
        Headline("least_cost_cents", "Cost of a day under the cheapest programme, on 11 buses", _least_cost),
        Headline("cheapest_saving_cents", "What that programme saves the operator", _cheapest("saving")),
        Headline("cheapest_customer_gain_cents", "What its customers gain", _cheapest("customer_profit")),
        Headline("joint_gain_11_percent", "Best joint gain over the base cost, on 11 buses", _joint_gain(11)),
        Headline("joint_gain_14_percent", "Best joint gain over the base cost, on 14 buses", _joint_gain(14)),
        Headline("ac_failing_percent", "Lossless flows that fail in AC", share("ac", "failed_linear", "flows")),
        Headline("ac_cost_percent", "Most that AC repair adds to a base case's cost", _programme_losses),
    ),
    "minimax": (
        Headline(
            "bill_usd",
            "Bill of 100 pooled homes under the tariff as stated",
            paper_or_case(
                cell("comparison", "bill_after", **_STATED), cell("case_tariffs", "bill_after", tariff="minimax")
            ),
        ),
        Headline(
            "saving_percent", "What scheduling saves of that bill", cell("comparison", "saving_percent", **_STATED)
        ),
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
    ),
    "aggregation": (
        Headline(
            "pooled_bill_usd",
            "Bill of all the homes in one pool",
            paper_or_case(
                cell("scenarios", "bill", scenario="pooled"), cell("case_scenarios", "bill", scenario="pooled")
            ),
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
    ),
    "genminimax": (
        Headline(
            "group_cost_usd",
            "The group's bill and lost utility, in S2 case 2",
            paper_or_case(cell("cases", "cost", case="S2 case 2"), cell("case_tariffs", "cost", tariff="genminimax")),
        ),
        Headline(
            "mean_error_percent", "Its mean tracking error", cell("cases", "mean_error_percent", case="S2 case 2")
        ),
        *(
            Headline(
                f"{tariff.lower()}_error_percent",
                f"Mean tracking error under {tariff}, with every load served",
                cell("equal_terms", "mean_error_percent", tariff=tariff, **_EVERY_LOAD),
            )
            for tariff in ("GenMinimax", "ToU", "RTP")
        ),
    ),
    "islanding": (
        Headline(
            "expected_cost_usd", "Expected cost of a day, ready for outages", cell("costs", "linear_cost", **_READY)
        ),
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
    ),
    "risk": (
        Headline("expected_profit_usd", "Expected profit of a day, at the run's beta", _schedule("profit", -1)),
        Headline(
            "caution_cost_percent",
            "Expected profit that this beta gives up",
            change(_schedule("profit", 0), _schedule("profit", -1), -1),
        ),
        Headline("caution_cvar_percent", "CVaR that it gains", change(_schedule("cvar", 0), _schedule("cvar", -1))),
        Headline(
            "response_gain_percent",
            "Profit gained as participation goes from 0 to 60%, at a VOLL of 5 USD/kWh",
            between("sweep", "profit", "participation", 0.0, 0.6, voll_per_kwh=5.0, beta=0.0),
        ),
        Headline(
            "promised_lost_kwh",
            "Lost load that k-means scenarios promise",
            cell("reductions", "promised_lost_kwh", method="k-means"),
        ),
        Headline(
            "fresh_lost_kwh",
            "Lost load of that schedule on fresh draws",
            cell("reductions", "lost_kwh", method="k-means"),
        ),
        Headline(
            "ac_failing_percent",
            "Lossless snapshots that fail in AC",
            share("ac", "failing", "snapshots", stage="linear"),
        ),
        Headline(
            "ac_cost_percent",
            "Profit that AC repair gives up",
            change(_schedule("profit", -1), _schedule("profit", -1, "AC"), -1),
        ),
    ),
    "bidding": (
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
    ),
    "design": (
        Headline(
            "profit_usd",
            "Present worth of the profit with hourly prices",
            paper_or_case(
                cell("cases", "profit", case="response"), cell("case_tariffs", "profit", tariff="time-varying")
            ),
        ),
        Headline(
            "response_gain_percent",
            "Its gain over a flat tariff with the same margin",
            between("cases", "profit", "case", "base", "response"),
        ),
        Headline(
            "literal_gain_percent",
            "Its gain over a flat tariff with no margin",
            between("cases", "profit", "case", "base, literal", "response, literal"),
        ),
        Headline(
            "readiness_percent",
            "Profit given up to carry the critical load in an island",
            between("cases", "profit", "case", "base, no islanding", "base", -1),
        ),
    ),
    "formation": (
        Headline(
            "restored_weighted_kw",
            "Load restored on 37 buses, with mobile units and curtailment",
            paper_or_case(
                cell("objectives", "ours", system=37, scenario="S5"), _case_total("case_loads", "served_mw", "weight")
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
        Headline("ac_cost_percent", "Most weighted load that their repair gives up", _repair_cost("ac_plans")),
        Headline(
            "heavy_ac_failing_percent",
            "Islands that fail in AC, with loads in MW",
            share("megawatt_plans", "failing", "islands"),
        ),
        Headline(
            "heavy_ac_cost_percent", "Most weighted load that their repair gives up", _repair_cost("megawatt_plans")
        ),
    ),
    "siting": (
        Headline(
            "served_weighted_kw",
            "Expected load served by our sites, as a mean over the systems up to 118 buses",
            _sited,
        ),
        Headline(
            "searched_sites_percent",
            "Share of the bound on fresh damage, up to 118 buses: our sites",
            _fresh("our search, on many draws"),
        ),
        Headline(
            "random_sites_percent",
            "Share of that bound: random sites, with our islands",
            _fresh("random sites, our islands"),
        ),
        Headline("heuristic_percent", "Share of that bound: the three-stage heuristic", _fresh("three-stage")),
        Headline("heuristic_shortfall_percent", "The heuristic's shortfall, with known damage", _heuristic_shortfall),
        Headline("ac_failing_percent", "Islands that fail in AC", share("ac", "failing", "islands")),
        Headline("ac_cost_percent", "Most weighted load that their repair gives up", _repair_cost("ac")),
    ),
}
