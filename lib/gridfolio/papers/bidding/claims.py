"""What the bidding chapter's tables say on each claim of Sedzro (2018), chapter 5."""

from functools import partial

import numpy as np
import pandas as pd

from gridfolio.papers.bidding import backtest
from gridfolio.papers.bidding.experiments import MARKETS, TIE, comparable, pooled
from gridfolio.reporting.evidence import Evidence, Tables, collect, numbered, rows_of, select
from gridfolio.reporting.verdicts import Finding, claims

_CENT = 1e-4  # A hundredth of a cent: the rounding of an hour's profit.
_STAND_INS = "The dissertation prints no sea states, prices or battery."


def _printed(number: int) -> float:
    return float(claims("bidding").set_index("id").printed[f"bidding-{number:02}"])


def _rule(tables: Tables, name: str) -> pd.Series:
    return rows_of(tables, "fractiles", rule=name).iloc[0]


def _most(passed: pd.Series) -> bool:
    return bool(passed.mean() > 0.5)


def claim_01_newsvendor(tables: Tables) -> Finding:
    hours, example = tables["day_ahead"], _rule(tables, "(5.2)")
    better = max((hours.grid_profit - hours.profit).max(), example.grid_profit - example.profit, 0)
    apart = 1000 * (hours.grid_offer_mwh - hours.offer_mwh).abs().max()
    evidence = (
        f"The grid's best offer is within {apart:.2f} kWh of it in every hour, and gains at most {better:.4f} USD."
    )
    return Finding(None, evidence, holds=better <= _CENT)


def claim_02_two_fractiles(tables: Tables) -> Finding:
    right, wrong = _rule(tables, "(5.2)"), _rule(tables, "(5.6)")
    evidence = (
        f"Eq. (5.2) gives {right.fractile:.3f} and (5.6) gives {wrong.fractile:.3f}. "
        f"Their offers earn {right.profit:.2f} and {wrong.profit:.2f} USD."
    )
    return Finding(None, evidence, holds=abs(right.fractile - wrong.fractile) < 1e-6)


def claim_03_outer_cases(tables: Tables) -> Finding:
    low, high = _rule(tables, "(5.1), low price"), _rule(tables, "(5.1), high price")
    evidence = (
        f"The search gives {low.grid_offer_mwh:g} and {high.grid_offer_mwh:g} MWh, of at most {high.offer_mwh:g}."
    )
    return Finding(None, evidence, holds=all(abs(row.offer_mwh - row.grid_offer_mwh) < 1e-6 for row in (low, high)))


def claim_20_low_price(tables: Tables) -> Finding:
    row = _rule(tables, "(5.1), low price")
    evidence = f"The best day-ahead offer on a grid is {row.grid_offer_mwh:g} MWh. The rest is left for real time."
    return Finding(None, evidence, holds=row.grid_offer_mwh == 0)


def claim_04_price_order(tables: Tables) -> Finding:
    hours = tables["day_ahead"]
    ordered = ((hours.surplus <= hours.price) & (hours.price <= hours.shortfall)).sum()
    return Finding(None, f"It holds in {ordered} of our {len(hours)} hours, but we built the charges so.")


def _span(column: str, times: float, missing: str, tables: Tables) -> Finding:
    values = times * tables["day_ahead"][column]
    return Finding(f"{values.min():.0f} to {values.max():.0f}", missing)


def _steps(tables: Tables, names: tuple[str, ...] = ("frontiers", "day_frontiers")) -> pd.DataFrame:
    """Each move from one point of a frontier to the next. `tie` is the sum of money that counts as none."""
    points = pd.concat([tables[name].assign(table=name) for name in names], ignore_index=True)
    points["frontier"] = points.groupby(["table", "day", "reserve"]).ngroup()
    points = points.sort_values(["frontier", "beta"])
    grouped = points.groupby("frontier")
    return points.assign(
        start=grouped.beta.shift(),
        loss=-grouped.expected_profit.diff(),
        gain=grouped.cvar.diff(),
        tie=TIE * grouped.expected_profit.transform("first").abs(),
    ).dropna(subset="start")


def _moving(steps: pd.DataFrame) -> pd.DataFrame:
    return steps[np.hypot(steps.loss, steps.gain) > steps.tie]


def _dents(steps: pd.DataFrame) -> pd.Series:
    """For each inner point of the frontiers, whether it lies below the chord between its neighbours."""
    before = steps.groupby("frontier")[["loss", "gain"]].shift().dropna()
    after = steps.loc[before.index]
    depth = before.loss * after.gain - before.gain * after.loss
    return depth > after.tie * np.hypot(before.loss + after.loss, before.gain + after.gain)


def claim_06_concave(tables: Tables) -> Finding:
    if (dents := _dents(_moving(_steps(tables)))).empty:
        return Finding(None, "No frontier of this run has three distinct points.", holds=None)
    return Finding(None, f"{dents.sum()} of {len(dents)} inner points lie below their chords.", holds=not dents.any())


def claim_07_both_frontiers(tables: Tables) -> Finding:
    steps = _steps(tables)
    moving = _moving(steps)
    wrong = int(((moving.loss < -moving.tie) | (moving.gain < -moving.tie)).sum() + _dents(moving).sum())
    counts = moving.groupby("reserve").frontier.nunique().reindex(list(MARKETS), fill_value=0)
    evidence = (
        f"Of {steps.frontier.nunique() // 2} frontiers in each market, {counts['without']} without reserve and "
        f"{counts['with']} with it are more than a point. They have {wrong} dents or steps the wrong way."
    )
    return Finding(None, evidence, holds=False if wrong else True if counts.all() else None)


def claim_08_first_steps(tables: Tables) -> Finding:
    steps = _steps(tables, ("day_frontiers",))
    select(steps, beta=1)  # Without that weight, the run cannot say.
    moves = _moving(steps[steps.beta <= 1].groupby("frontier").agg({"loss": "sum", "gain": "sum", "tie": "first"}))
    if moves.empty:
        return Finding(None, "No frontier of this run moves between these weights.", holds=None)
    passed = moves.gain >= 2 * moves.loss
    evidence = (
        f"It holds on {passed.sum()} of {len(moves)} frontiers. Together they gain {moves.gain.sum():.1f} USD of CVaR "
        f"for {moves.loss.sum():.1f} of expected profit."
    )
    return Finding(None, evidence, holds=_most(passed))


def _last_steps(market: str, number: int, tables: Tables) -> Finding:
    steps = _moving(_steps(tables))
    steps = steps[(steps.reserve == market) & (steps.start >= _printed(number))]
    if steps.empty:
        return Finding(None, "No frontier of this run moves from a weight that high.", holds=None)
    passed = steps.loss > steps.gain
    evidence = f"It holds on {passed.sum()} of {len(steps)} steps. By (5.38) it must, from any weight above 1."
    return Finding(None, evidence, holds=passed.all())


def claim_27_slopes(tables: Tables) -> Finding:
    if (steps := _moving(_steps(tables))).empty:
        return Finding(None, "No frontier of this run is more than a point.", holds=None)
    steep_enough = steps.loss >= steps.start * steps.gain - (1 + steps.start) * steps.tie
    flat_enough = np.isinf(steps.beta) | (steps.loss <= steps.beta * (steps.gain + steps.tie) + steps.tie)
    passed = steep_enough & flat_enough
    return Finding(None, f"It holds on {passed.sum()} of {len(steps)} steps.", holds=passed.all())


def claim_11_offers_move(tables: Tables) -> Finding:
    points = tables["day_frontiers"].sort_values("beta")
    days = points.groupby(["reserve", "day"]).agg(offered=("real_time_mwh", "first"), moved=("moved_mwh", "max"))
    moved = (days[days.offered > 1e-3].moved > 1e-3).groupby("reserve")
    if moved.ngroups < len(MARKETS):
        return Finding(None, "In one market at least, no day of this run has a real-time offer.", holds=None)
    counts = " and ".join(f"{moved.sum()[market]} of {moved.size()[market]} {market} reserve" for market in MARKETS)
    evidence = f"The offers move on {counts}. These are the days, of {points.day.nunique()}, that have any."
    return Finding(None, evidence, holds=(moved.mean() > 0.5).all())


def _figure(key: str, tables: Tables) -> Finding:
    days = tables["days"]
    if (ours := pooled(days).get(key)) is None:
        return Finding(None, f"{_STAND_INS} On none of our days are both frontiers more than a point.")
    if key == "gain":
        span = f"{days.gain_percent.min():.1f} to {days.gain_percent.max():.1f}%"
        return Finding(ours, f"{_STAND_INS} Ours is for {len(days)} days together; one day gives {span}.")
    evidence = f"{_STAND_INS} Ours is for the days with two frontiers, {len(comparable(days))} of {len(days)}."
    return Finding(ours, evidence)


def claim_17_reserve_pays(tables: Tables) -> Finding:
    gain = tables["days"].gain_percent / 100
    evidence = f"It is higher on {(gain > TIE).sum()} of {len(gain)} days. It cannot be lower, since offering is free."
    return Finding(None, evidence, holds=_most(gain > TIE) and bool((gain > -TIE).all()))


def _ordering(column: str, unit: str, larger: str, smaller: str, tables: Tables) -> Finding:
    days = tables["days"]
    passed = days[column.format(larger)] > days[column.format(smaller)] * (1 + TIE)
    overall = f"Over all {len(days)} days, it holds on {passed.sum()}."
    if (alike := passed[comparable(days).index]).empty:
        return Finding(None, f"On no day are both frontiers more than a point. {overall}", holds=None)
    means = days.loc[alike.index].mean(numeric_only=True)
    evidence = (
        f"It holds on {alike.sum()} of the {len(alike)} days that have two frontiers, whose mean is "
        f"{means[column.format('with')]:.1f} {unit} with reserve and {means[column.format('without')]:.1f} without. "
        f"{overall} {_STAND_INS}"
    )
    return Finding(None, evidence, holds=_most(alike))


def _flaw(name: str, mended: str, tables: Tables) -> Finding:
    row = rows_of(tables, "flaws", flaw=name).iloc[0]
    printed = "is infeasible" if pd.isna(row.as_printed) else f"earns {row.as_printed:.2f} USD"
    evidence = f"As printed, the example {printed}; {mended}, it earns {row.corrected:.2f} USD."
    return Finding(None, evidence, holds=abs(row.as_printed - row.corrected) <= _CENT)


def claim_24_priority(tables: Tables) -> Finding:
    row = tables["priority"].iloc[0]
    evidence = f"The real-time shortfall is {row.short_real_time_kwh:.3f} kWh."
    return Finding(row.short_day_ahead_kwh, evidence, holds=abs(row.short_real_time_kwh - _printed(24)) <= 1e-3)


def claim_26_zones(tables: Tables) -> Finding:
    rows = tables["agreement"]
    tie = TIE * rows.LP.abs()
    proven = (rows.bound - rows.MILP).abs() <= tie
    outside = (rows.LP + tie < rows.MILP) | (rows.bound < rows.LP - tie)
    evidence = (
        f"{proven.sum()} of {len(rows)} MILPs are solved to a proof. "
        f"The LP's optimum lies outside the MILP's value and bound in {outside.sum()} of the {len(rows)}."
    )
    return Finding(None, evidence, holds=False if outside.any() else True if proven.any() else None)


def claim_28_hourly(tables: Tables) -> Finding:
    results, pair = tables["backtest"], (backtest.HOURLY, backtest.ONCE)
    points, error, ahead = backtest.lead(results, *pair)
    evidence = f"It changes the share of the profit with perfect foresight by {backtest.lead_in_words(results, *pair)}."
    holds = None if np.isnan(error) else points > 2 * error and 2 * ahead > results.day.nunique()
    return Finding(None, evidence, holds=holds)


def claim_29_two_ratios(tables: Tables) -> Finding:
    apart = round(_printed(12) - _printed(13), 9)
    return Finding(None, f"They are {apart:g} apart.", holds=0 <= apart <= 0.1)


_OTHERS: Evidence = {
    5: partial(_span, "offer_mwh", 1000, _STAND_INS),
    9: partial(_last_steps, "without", 9),
    10: partial(_last_steps, "with", 10),
    12: partial(_figure, "ratio"),
    13: partial(_figure, "ratio"),
    14: partial(_figure, "with"),
    15: partial(_figure, "without"),
    16: partial(_figure, "gain"),
    18: partial(_ordering, "range_{}", "USD", "with", "without"),
    19: partial(_ordering, "impact_{}_percent", "per cent", "without", "with"),
    21: partial(_span, "cleared", 1, "The dissertation does not say which day of PJM's it took. Ours is ERCOT's."),
    22: partial(_flaw, "free charge", "with a closing charge"),
    23: partial(_flaw, "reserve by the hour", "with each call met in its slot"),
    25: partial(_flaw, "big M", "with E_max"),
}


def findings(tables: Tables) -> dict[str, Finding]:
    return collect("bidding", numbered(globals(), _OTHERS), tables)
