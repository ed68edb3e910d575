"""What the risk chapter's tables say on each claim of Vahedipour-Dahraie et al. (2020)."""

from functools import partial

import numpy as np
import pandas as pd

from gridfolio.papers.risk.instances import PARTICIPATION, VOLL_PER_KWH, printed
from gridfolio.reporting.evidence import Evidence, Tables, caveat, collect, need, numbered, rows_of, select
from gridfolio.reporting.verdicts import Finding

_MISSING = "Loads, prices, weather, elasticities and the network are not printed."
_VOLLS, _BETAS, _WHOLE_VOLLS = (1, 5, 10), (0, 20), tuple(range(1, 11))
_NO_KWH = 0.005  # the last printed digit of Table III, halved


def _sweep(tables: Tables, **where: object) -> pd.DataFrame:
    """Every value asked for must be there."""
    rows = rows_of(tables, "sweep", **where)
    need(all(set(wanted) <= set(rows[name]) for name, wanted in where.items() if isinstance(wanted, tuple)))
    return rows.assign(reserve_cost=rows.unit_reserve_cost + rows.load_reserve_cost)


def _trend(rows: pd.DataFrame, column: str, along: str, way: int) -> bool:
    """It ends further this way than it starts, and never turns back, by more than 0.1% and the solver's gaps."""
    values = way * rows.sort_values(along)[column].to_numpy()
    need(len(values) >= 2)
    noise = max(1e-3 * abs(values).max(), _NO_KWH) if "kwh" in column else 2 * rows.within.max() + _NO_KWH
    return bool(values[-1] > values[0] + noise and (np.diff(values) >= -noise).all())


def _span(rows: pd.DataFrame, column: str, along: str) -> str:
    values = rows.sort_values(along)[column]
    return f"{values.iloc[0]:.2f} to {values.iloc[-1]:.2f}"


def _table_3(tables: Tables, participation: float) -> pd.DataFrame:
    return _sweep(tables, participation=participation, beta=0, voll_per_kwh=_WHOLE_VOLLS).set_index("voll_per_kwh")


def _lost(participation: float, voll: int, tables: Tables) -> Finding:
    rows = _sweep(tables, participation=participation, beta=0, voll_per_kwh=voll)
    return Finding(rows.lost_kwh.iloc[0], _MISSING + caveat(rows))


def claim_06_first_without_loss(tables: Tables) -> Finding:
    rows = _table_3(tables, 0.6)
    evidence = f"{_MISSING} Ours depends on the rarest scenario kept.{caveat(rows)}"
    return Finding(rows.index[rows.lost_kwh < _NO_KWH].min(), evidence)


def claim_07_never_rises(tables: Tables) -> Finding:
    both = [_table_3(tables, share) for share in (0, 0.6)]
    spans = [_span(rows, "lost_kwh", "voll_per_kwh") for rows in both]
    holds = (
        all((np.diff(rows.lost_kwh) <= _NO_KWH).all() for rows in both) if both[0].lost_kwh.max() > _NO_KWH else None
    )
    evidence = f"It goes from {spans[0]} kWh without DR, and {spans[1]} with.{caveat(pd.concat(both))}"
    return Finding(" and ".join(spans), evidence, holds)


def claim_08_less_with_dr(tables: Tables) -> Finding:
    without, with_dr = _table_3(tables, 0), _table_3(tables, 0.6)
    if not (some := without.lost_kwh > _NO_KWH).any():
        return Finding(None, "Even without DR, our scenarios lose no load at these VOLLs.", holds=None)
    cut = 1 - (with_dr.lost_kwh / without.lost_kwh)[some]
    evidence = (
        f"Without DR we lose load at {some.sum()} of the 10 VOLLs. There, "
        f"DR cuts it by {cut.min():.0%} to {cut.max():.0%}."
    )
    return Finding(f"{cut.min():.0%} less", evidence + caveat(pd.concat([without, with_dr])), cut.min() >= 0.5)


def claim_09_cells(tables: Tables) -> Finding:
    table = printed("table_3").query("participation > 0 or voll_per_kwh != 4")
    agree = abs(table.voll_per_kwh * table.lost_kwh - table.lost_load_cost) <= _NO_KWH * (table.voll_per_kwh + 1)
    return Finding(f"{agree.sum()} of {len(table)}", "The twentieth cell has a row of its own.", agree.all())


def claim_10_odd_cell(tables: Tables) -> Finding:
    row = select(printed("table_3"), participation=0, voll_per_kwh=4).iloc[0]
    return Finding(4 * row.lost_kwh, f"Either {row.lost_load_cost / 4:.2f} kWh or {4 * row.lost_kwh:.2f} USD is meant.")


def claim_11_largest_cost(tables: Tables) -> Finding:
    rows = _table_3(tables, 0)
    evidence = f"{_MISSING} Ours peaks at VOLL {rows.lost_load_cost.idxmax():g}.{caveat(rows)}"
    return Finding(rows.lost_load_cost.max(), evidence)


def claim_12_falls_faster(tables: Tables) -> Finding:
    without, with_dr = (_table_3(tables, share).lost_load_cost for share in (0, 0.6))
    if min(without[1], with_dr[1]) < _NO_KWH:
        evidence = f"At VOLL 1 our costs are {without[1]:.2f} and {with_dr[1]:.2f} USD: one has nowhere to fall."
        return Finding(None, evidence, holds=None)
    one, two = (float((cost / cost[1]).mean()) for cost in (without, with_dr))
    evidence = f"The mean cost is {one:.2f} of that at VOLL 1 without DR, and {two:.2f} with."
    return Finding(f"{one:.2f} and {two:.2f}", evidence, two < one - 0.01)


def _scale(participation: float, voll: int, tables: Tables) -> Finding:
    row = rows_of(tables, "scale", participation=participation, voll_per_kwh=voll).iloc[0]
    evidence = (
        "The 118-bus data are only cited, and the profit follows from our retail price. "
        f"Ours is on one bus ({row.status})."
    )
    return Finding(row.profit, evidence)


def claim_19_scale_cells(tables: Tables) -> Finding:
    table = printed("table_4")
    agree = np.isclose(1000 * table.voll_per_kwh * table.lost_mwh, table.lost_load_cost)
    return Finding(f"{agree.sum()} of 6", "So the lost load is in MWh, though its column says MW.", agree.all())


def claim_20_scale_trend(tables: Tables) -> Finding:
    rows = rows_of(tables, "scale", participation=0)
    if rows.lost_kwh.max() < _NO_KWH:
        evidence = (
            "Our ten scenarios lose no load even at VOLL 1, so a higher one changes nothing. "
            "That needs rarer shortages."
        )
        return Finding("no change", evidence + caveat(rows), holds=None)
    ways = {"profit": -1, "lost_kwh": -1, "unit_cost": 1}
    holds = all(_trend(rows, column, "voll_per_kwh", way) for column, way in ways.items())
    profit, lost = (_span(rows, column, "voll_per_kwh") for column in ("profit", "lost_kwh"))
    return Finding(profit, f"Without DR, lost load goes from {lost} kWh.{caveat(rows)}", holds)


def claim_43_scale_dr(tables: Tables) -> Finding:
    rows = rows_of(tables, "scale", voll_per_kwh=_VOLLS)
    holds = all(_trend(same, "profit", "participation", 1) for _, same in rows.groupby("voll_per_kwh"))
    span = _span(select(rows, voll_per_kwh=1), "profit", "participation")
    return Finding(span, f"At VOLL 1, DR takes the profit from {span} USD.{caveat(rows)}", holds)


def _seconds(name: str, tables: Tables) -> Finding:
    rows = rows_of(tables, name)
    evidence = f"The paper's machine and solver are not at hand. Ours is on one bus.{caveat(rows)}"
    return Finding(round(rows.seconds.max(), 1), evidence)


def claim_23_represents(tables: Tables) -> Finding:
    row = rows_of(tables, "reductions", method="k-means").iloc[0]
    evidence = (
        f"They keep {row.spread_kept_percent:.0f}% of the load's spread, "
        f"and promise a CVaR of {row.promised_cvar:.0f} USD "
        f"where fresh draws give {row.cvar:.0f} ± {row['cvar_±']:.0f} ({row.status})."
    )
    holds = abs(row.promised_cvar - row.cvar) <= row["cvar_±"]
    return Finding(f"{row.spread_kept_percent:.0f}% of the spread", evidence, holds)


def _with_participation(column: str, way: int, tables: Tables, betas: tuple[int, ...] = _BETAS) -> Finding:
    rows = _sweep(tables, voll_per_kwh=VOLL_PER_KWH, beta=betas).sort_values("participation")
    each = [same for _, same in rows.groupby("beta")]
    values = [f"{', '.join(f'{x:.1f}' for x in same[column])} at beta {same.beta.iloc[0]:g}" for same in each]
    evidence = f"{column.replace('_kwh', ' in kWh').replace('_', ' ')} by participation: {'; '.join(values)}."
    holds = all(_trend(same, column, "participation", way) for same in each)
    return Finding(_span(each[0], column, "participation"), evidence[0].upper() + evidence[1:] + caveat(rows), holds)


def _grid(tables: Tables, beta: int | tuple[int, ...]) -> pd.DataFrame:
    return _sweep(tables, voll_per_kwh=_VOLLS, beta=beta)


def claim_25_low_participation(tables: Tables) -> Finding:
    rows = _grid(tables, 0).query("participation < 0.3")
    each = [same for _, same in select(rows).groupby("participation")]
    holds = all(
        _trend(same, "lost_load_cost", "voll_per_kwh", 1) and _trend(same, "profit", "voll_per_kwh", -1)
        for same in each
    )
    cost, profit = (_span(each[0], column, "voll_per_kwh") for column in ("lost_load_cost", "profit"))
    evidence = f"At the lowest participation, the cost goes from {cost} USD and the profit from {profit}.{caveat(rows)}"
    return Finding(cost, evidence, holds)


def claim_26_flat_in_voll(tables: Tables) -> Finding:
    rows = _grid(tables, 0)
    rows = select(rows, participation=rows.participation.max())
    change = np.ptp(rows.profit) / abs(rows.profit).max()
    evidence = f"At the highest participation, VOLL moves it by {change:.2%}.{caveat(rows)}"
    return Finding(f"{change:.2%}", evidence, change < 0.01)


def _by_beta(tables: Tables, column: str) -> tuple[pd.DataFrame, pd.DataFrame]:
    rows = _grid(tables, _BETAS)
    return rows, rows.pivot(index=["participation", "voll_per_kwh"], columns="beta", values=column).dropna()


def _averse(column: str, way: int, tables: Tables) -> Finding:
    rows, pairs = _by_beta(tables, column)
    change = pairs[20] - pairs[0]
    span = f"{change.min():+.2f} to {change.max():+.2f} USD"
    return Finding(span, f"Beta 20 changes it by {span} over the sweep.{caveat(rows)}", (way * change > _NO_KWH).all())


def claim_33_little_effect(tables: Tables) -> Finding:
    rows, pairs = _by_beta(tables, "unit_cost")
    change = abs(pairs[20] / pairs[0] - 1).max()
    return Finding(f"{change:.1%}", f"Beta 20 changes it by {change:.1%} at most.{caveat(rows)}", change <= 0.05)


def claim_28_negative(tables: Tables) -> Finding:
    rows = _grid(tables, _BETAS)
    span = f"{rows.cvar.min():.0f} to {rows.cvar.max():.0f} USD"
    evidence = f"Ours runs from {span}. Its sign follows from the retail price, a stand-in.{caveat(rows)}"
    return Finding(span, evidence, rows.cvar.max() < 0)


def _peak(tables: Tables) -> Finding:
    rows = _sweep(tables, voll_per_kwh=VOLL_PER_KWH, beta=20)
    best = rows.participation[rows.cvar.idxmax()]
    evidence = (
        f"{_MISSING} At beta 20, ours is highest at {best:.0%}, "
        f"of {rows.participation.min():.0%} to {rows.participation.max():.0%}."
    )
    return Finding(100 * best, evidence + caveat(rows), rows.participation.min() < best < rows.participation.max())


def claim_30_cvar_in_voll(tables: Tables) -> Finding:
    rows = _grid(tables, 20)
    each = [same for _, same in rows.groupby("participation")]
    low, high = (same.cvar.iloc[0] - same.cvar.iloc[-1] for same in (each[0], each[-1]))
    evidence = (
        f"At beta 20 it falls by {low:.2f} USD at the lowest participation, "
        f"and by {high:.2f} at the highest.{caveat(rows)}"
    )
    return Finding(f"{low:.2f} and {high:.2f} USD", evidence, low > max(high, 0) + 0.05)


def claim_35_reserve_moves(tables: Tables) -> Finding:
    units, loads = (
        _with_participation(f"{who}_reserve_cost", way, tables, (0,)) for who, way in (("unit", -1), ("load", 1))
    )
    return Finding(f"{units.ours}; {loads.ours}", f"{units.evidence} {loads.evidence}", units.holds and loads.holds)


def claim_37_reserve_in_voll(tables: Tables) -> Finding:
    rows = select(_grid(tables, 0), participation=PARTICIPATION)
    span = _span(rows, "reserve_cost", "voll_per_kwh")
    return Finding(span, f"It goes from {span} USD.{caveat(rows)}", _trend(rows, "reserve_cost", "voll_per_kwh", 1))


def claim_38_reserve_in_beta(tables: Tables) -> Finding:
    rows = _sweep(tables, participation=PARTICIPATION, voll_per_kwh=VOLL_PER_KWH)
    cost, lost = (_span(rows, column, "beta") for column in ("reserve_cost", "lost_kwh"))
    holds = _trend(rows, "reserve_cost", "beta", 1) and _trend(rows, "lost_kwh", "beta", -1)
    evidence = f"Reserve goes from {cost} USD, and lost load from {lost} kWh.{caveat(rows)}"
    return Finding(f"{cost} USD; {lost} kWh", evidence, holds)


def _knee(tables: Tables) -> Finding:
    rows = _sweep(tables, voll_per_kwh=1, beta=0).sort_values("participation")
    lost = rows.lost_kwh.to_numpy()
    knee = rows.participation[lost <= lost[-1] + 0.1 * (lost[0] - lost[-1]) + _NO_KWH].min()
    evidence = (
        f"{_MISSING} At VOLL 1 ours goes from {_span(rows, 'lost_kwh', 'participation')} kWh, "
        f"nine tenths of the way by {knee:.0%}."
    )
    return Finding(100 * knee, evidence + caveat(rows), _trend(rows, "lost_kwh", "participation", -1) and knee <= 0.45)


def claim_40_sizeable(tables: Tables) -> Finding:
    rows = _sweep(tables, voll_per_kwh=10, beta=0)
    share = (rows.lost_load_cost / abs(rows.profit)).max()
    evidence = (
        f"At VOLL 10 we lose at most {rows.lost_kwh.max():.2f} kWh, "
        f"at a cost of {share:.1%} of the profit.{caveat(rows)}"
    )
    return Finding(f"{share:.1%} of profit", evidence, share >= 0.01)


def _equation(name: str, tables: Tables) -> Finding:
    row = rows_of(tables, "equations", equation=name).iloc[0]
    evidence = f"Test: {row.test}. It gives {row.printed:.4g}, where {row.corrected + 0.0:.4g} is right."
    return Finding(row.printed, evidence, abs(row.printed - row.corrected) < 1e-6)


def claim_44_neutral_optima(tables: Tables) -> Finding:
    steps = tables["profit_steps"]
    inside, first = steps.printed_fall.between(steps.least, steps.most), steps.iloc[0]
    evidence = (
        f"From VOLL {first.voll} with no DR, the profit must fall by {first.least:.0f} or more, "
        f"and falls by {first.printed_fall:.0f}."
    )
    return Finding(f"{inside.sum()} of 4 steps", f"{evidence} The table's beta is not stated.", inside.all())


def claim_45_prose_and_table(tables: Tables) -> Finding:
    cost = select(printed("table_3"), participation=0).set_index("voll_per_kwh").lost_load_cost
    evidence = f"In Table III it rises to {cost.max():g} USD at VOLL {cost.idxmax()}, then falls to {cost.iloc[-1]:g}."
    return Finding(f"peaks at VOLL {cost.idxmax()}", evidence, cost.is_monotonic_increasing)


def claim_46_benders(tables: Tables) -> Finding:
    rows = rows_of(tables, "benders")
    apart, cuts = np.ptp(rows.profit), tables["benders_rounds"].cuts_added.sum()
    evidence = f"After {cuts} cuts, its profit is {apart:.3f} USD from the extensive form's.{caveat(rows)}"
    return Finding(f"{apart:.3f} USD apart", evidence, apart <= rows.within.sum() + 1e-4 * abs(rows.profit).max())


_OTHERS: Evidence = {
    **{1 + at: partial(_lost, *key) for at, key in enumerate(((0, 1), (0, 5), (0, 10), (0.6, 1), (0.6, 5)))},
    **{13 + at: partial(_scale, (0, 0.6)[at % 2], _VOLLS[at // 2]) for at in range(6)},
    21: partial(_seconds, "scale"),
    22: partial(_seconds, "sweep"),
    24: partial(_with_participation, "profit", 1),
    27: partial(_averse, "profit", -1),
    29: _peak,
    31: partial(_averse, "cvar", 1),
    32: partial(_with_participation, "unit_cost", -1),
    34: partial(_with_participation, "bills", -1),
    36: partial(_with_participation, "reserve_kwh", 1, betas=(0,)),
    39: _knee,
    41: _peak,
    42: _knee,
    **{
        47 + at: partial(_equation, name)
        for at, name in enumerate(("(10)", "(11)", "(18)", "(28)", "(55)", "(56)", "(60) to (65)"))
    },
    54: "No equation of the paper has frequency in it, so there is nothing to rerun.",
    55: "We use Table II as printed, reading its prices per kW and hour, and its renewables per unit.",
}


def findings(tables: Tables) -> dict[str, Finding]:
    return collect("risk", numbered(globals(), _OTHERS), tables)
