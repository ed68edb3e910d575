"""What the design chapter's tables say on each claim of Chegnizadeh and Safdarian (2019)."""

from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd

from gridfolio.papers.design import instances
from gridfolio.reporting.evidence import Evidence, Tables, collect, need, numbered, rows_of
from gridfolio.reporting.verdicts import Finding

_UNPRINTED = "The paper prints no series, discount rate, caps or grid limit."


def _some(tables: Tables, name: str, needs: str, least: int = 1, **where: str) -> pd.DataFrame:
    """The rows that match and have a value in the column `needs`."""
    rows = rows_of(tables, name, **where).dropna(subset=needs)
    need(len(rows) >= least)
    return rows


def _case(tables: Tables, name: str) -> pd.Series:
    return _some(tables, "cases", "profit", case=name).iloc[0]


def _printed(tables: Tables, quantity: str) -> float:
    return float(_some(tables, "arithmetic", "value", quantity=quantity).value.iloc[0])


def _stops(*statuses: str) -> str:
    """A remark on the solves that stopped short of their gap, if any did."""
    return "".join(f" One solve {status}." for status in statuses if not status.startswith("optimal"))


def _table_4(case: str, column: str, tables: Tables) -> Finding:
    row = _some(tables, "table_4", column, case=case, source="ours").iloc[0]
    return Finding(round(row[column]), f"{_UNPRINTED} Ours is a present worth over 20 years.{_stops(row.status)}")


def claim_07_gain(tables: Tables) -> Finding:
    gain, share = _printed(tables, "profit gain"), _printed(tables, "profit gain, share")
    return Finding(share, f"The printed profits differ by {gain:.0f}.", gain == 4379491 and round(share, 1) == 21.6)


def claim_08_falls(tables: Tables) -> Finding:
    found = [
        _printed(tables, f"fall in {what}") for what in ("operating cost", "purchase cost", "operating cost, share")
    ]
    evidence = "The printed costs fall by {:.0f} and {:.0f}; the first is {:.1f}%.".format(*found)
    return Finding(found[0], evidence, [round(number, 1) for number in found] == [835887, 956305, 51.3])


def _gains(tables: Tables) -> tuple[pd.Series, pd.Series, str]:
    same, literal = (_some(tables, "gains", "gain", flat_price=key).iloc[0] for key in ("same margin", "literal"))
    text = (
        f"DR changes the profit by {same.gain_percent:+.2f}% if the flat tariff earns the same margin, and by "
        f"{literal.gain_percent:+.1f}% if it earns none, as eq. (43) reads."
    )
    return same, literal, text + _stops(*_some(tables, "cases", "profit").status[:4])


def claim_09_more_profit(tables: Tables) -> Finding:
    pairs = [(_case(tables, f"response{suffix}"), _case(tables, f"base{suffix}")) for suffix in ("", ", literal")]
    proven = all(response.profit > base.bound for response, base in pairs)
    refuted = any(response.bound <= base.profit for response, base in pairs)
    return Finding(None, _gains(tables)[2], True if proven else False if refuted else None)


def _lower(column: str, unit: str, margin: float, tables: Tables) -> Finding:
    base, response = _case(tables, "base"), _case(tables, "response")
    evidence = f"On our stand-ins it is {base[column]:,.0f} {unit} without DR, and {response[column]:,.0f} with it."
    holds = response[column] < base[column] - margin * abs(base[column]) - 1e-6
    return Finding(None, evidence + _stops(base.status, response.status), holds)


def _less_capacity(test: Callable[[Tables], Finding], tables: Tables) -> Finding:
    found, levers = test(tables), _some(tables, "levers", "units_change_mw")
    fewer = levers[levers.units_change_mw < 0]
    remark = f" It falls in {len(fewer)} of the {len(levers)} settings that we tried beyond the paper"
    if len(fewer) and (fewer.critical_load != "fixed").all():
        remark += ", each time because DR lowers the critical load"
    return Finding(None, f"{found.evidence}{remark}.", found.holds)


def _count(case: str, tables: Tables) -> Finding:
    row, offered = _case(tables, case), instances.candidates()
    built = offered.name.isin(row.built.split(", "))
    count = built.sum() if case == "base" else (~built & (offered.kind == "unit")).sum()
    evidence = f"What pays depends on prices that are not printed. We build {row.built}.{_stops(row.status)}"
    return Finding(int(count), evidence)


def claim_15_investment(tables: Tables) -> Finding:
    names = ("all dispatchable units", "dispatchable units without G5 and G6")
    found = [
        _printed(tables, name) for name in (*names, "investment in every candidate", "investment without G5 and G6")
    ]
    evidence = "The tables give {:g} and {:g} MW, and {:.0f} and {:.0f} a year.".format(*found)
    return Finding(found[-1], evidence, found == [20, 16, 2640000, 2240000])


def claim_16_forced(tables: Tables) -> Finding:
    base, free = _case(tables, "base"), _case(tables, "base, no islanding")
    critical = _printed(tables, "critical load at the peak")
    kept = _printed(tables, "dispatchable units without G5 and G6")
    evidence = (
        f"The base case builds {base.units_mw:g} MW with the rule, and {free.units_mw:g} MW without. The paper's own "
        f"smaller plan has {kept:g} MW for {critical:g} MW of critical load.{_stops(base.status, free.status)}"
    )
    return Finding(None, evidence, free.units_mw < base.units_mw)


def claim_18_rides_through(tables: Tables) -> Finding:
    column = "island_shortfall_mwh"
    cases, *others = (_some(tables, name, column) for name in ("cases", "sweeps", "levers"))
    worst = max(part[column].max() for part in (cases[cases.case != "base, no islanding"], *others))
    return Finding(None, f"The worst event in any design lacks {worst:g} MWh.", worst <= 1e-4)


def claim_19_converges(tables: Tables) -> Finding:
    rows = _some(tables, "agreement", "profit", least=len(tables["agreement"]))
    profits = rows.groupby("instance").profit
    spread = ((profits.max() - profits.min()) / profits.max().abs()).max()
    rounds = _some(tables, "convergence", "round").groupby("instance", sort=False).size()
    evidence = f"Benders takes {' and '.join(map(str, rounds))} rounds, and the methods' optima differ by "
    evidence += "under 1e-7" if spread < 1e-7 else f"{spread:.1e}"
    evidence += f". All solve the linear bound of the problem.{_stops(*rows.status)}"
    return Finding(None, evidence, True if spread <= 1e-5 else False if (rows.status == "optimal").all() else None)


def claim_20_shifts(tables: Tables) -> Finding:
    below, above = _some(tables, "shifts", "change_mwh", least=2).change_mwh
    evidence = f"Load changes by {below:+.0f} MWh a year below the flat price, and by {above:+.0f} above it."
    return Finding(None, evidence, below > 0 > above)


def _strongest(tables: Tables, sweep: str) -> tuple[pd.Series, pd.DataFrame]:
    """The last point of a sweep, and its load curves."""
    point = _some(tables, "sweeps", "profit", sweep=sweep).iloc[-1]
    curves = _some(tables, "curves", "step", sweep=sweep)
    curves = curves[np.isclose(curves.value, point.value)]
    return point, curves.assign(change=curves.demand_mw - curves.load_mw)


def _hours(day: str, first: int, last: int, tables: Tables) -> Finding:
    """Hours count from 1, as the paper's do."""
    point, curves = _strongest(tables, "cross")
    change = curves[(curves.day == day) & curves.step.between(first - 1, last - 1)].change.mean()
    evidence = f"On our stand-in day, at a cross-elasticity of {point.value:g}, those hours change by {change:+.2f} MW."
    return Finding(None, evidence + _stops(point.status))


def claim_24_gaining_hours(tables: Tables) -> Finding:
    point = _some(tables, "sweeps", "renewable_correlation", sweep="cross").iloc[-1]
    price, green = point.price_correlation, point.renewable_correlation
    evidence = (
        f"At {point.value:g}, the correlation is {price:+.2f} with the market price and {green:+.2f} with renewable "
        f"output. Power that can be sold is worth the market price, whatever made it.{_stops(point.status)}"
    )
    return Finding(None, evidence, price < -0.1 and green > 0.1)


def _trend(sweep: str, column: str, sign: int, unit: str, tables: Tables) -> Finding:
    rows = _some(tables, "sweeps", column, least=2, sweep=sweep)
    series, (first, last) = sign * rows[column].to_numpy(), (rows.iloc[0], rows.iloc[-1])
    tie, places = 1e-6 * abs(series).max(), 0 if abs(series).max() >= 10 else 1
    evidence = (
        f"On our stand-ins it goes from {first[column]:,.{places}f} {unit} at {first.value:g} to "
        f"{last[column]:,.{places}f} at {last.value:g}, over {len(rows)} points.{_stops(*rows.status)}"
    )
    return Finding(None, evidence, np.diff(series).min() >= -tie and series[-1] > series[0] + tie)


def claim_26_from_costs(tables: Tables) -> Finding:
    same, literal, _ = _gains(tables)
    evidence = (
        f"With the same margin, costs fall by {same.cost_fall:,.0f} and revenue changes by {same.revenue_rise:+,.0f}: "
        f"the caps fix the margin, not the revenue. As eq. (43) reads, revenue changes by {literal.revenue_rise:+,.0f} "
        f"in a gain of {literal.gain:,.0f}."
    )
    return Finding(None, evidence, same.gain > 0 and abs(same.revenue_rise) <= same.gain / 2)


def claim_29_swing(tables: Tables) -> Finding:
    point, curves = _strongest(tables, "self")
    widest = curves.loc[curves.change.abs().idxmax()]
    evidence = f"At {point.value:g}, our widest swing is {widest.change:+.2f} MW, in hour {widest.step + 1} of the"
    return Finding(None, f"{evidence} {widest.day}.{_stops(point.status)}")


def _form(form: str, tolerance: float, mended: str | None, tables: Tables) -> Finding:
    ratios = tables["revenue"].set_index("form").filter(like="_prices")
    both = (f"{ratio:.3f} times the revenue at {name.replace('_', ' ')}" for name, ratio in ratios.loc[form].items())
    evidence = f"It gives {', and '.join(both)}."
    if mended:
        evidence += f" {mended} gives {' and '.join(f'{ratio:.3f}' for ratio in ratios.loc[mended])}."
    return Finding(ratios.flat_prices[form], evidence, (ratios.loc[form] - 1).abs().max() <= tolerance)


def claim_35_curved(tables: Tables) -> Finding:
    row = tables["curvature"].iloc[0]
    evidence = (
        f"It multiplies price by a load that depends on price: eigenvalues {row.least:.2g} to {row.greatest:+.2g}."
    )
    return Finding(None, evidence, row.least == row.greatest == 0)


def claim_36_credit(tables: Tables) -> Finding:
    row = _some(tables, "battery_credit", "starts").iloc[0]
    evidence = (
        f"The credit is too high at {row.overstated:g} of {row.starts:g} starts of a 4-hour event; at worst, "
        f"{row.credit_mwh:.1f} MWh are credited where {row.held_mwh:.1f} are held. "
        "The event's length is a stand-in, and an event of one step is always covered."
    )
    return Finding(row.overstated, evidence, row.overstated == 0)


def claim_37_bounds(tables: Tables) -> Finding:
    rounds = _some(tables, "convergence", "bound").groupby("instance")
    holds = (rounds.bound.min() >= rounds.profit.max() - 1e-6 * rounds.profit.max().abs()).all()
    evidence = f"The master {'stays' if holds else 'does not stay'} above every plan's profit."
    return Finding(None, f"{evidence} Of the cost that eq. (37) minimises, it is the lower bound.", holds)


def claim_38_seller(tables: Tables) -> Finding:
    base, response = (_case(tables, case).purchases_per_year for case in ("base", "response"))
    return Finding(None, _lower("purchases_per_year", "$ a year", 0, tables).evidence, base > 0 > response)


def claim_39_our_gain(tables: Tables) -> Finding:
    same, _, text = _gains(tables)
    return Finding(same.gain_percent, f"{_UNPRINTED} {text}")


_OTHERS: Evidence = {
    **{
        1 + 3 * row + at: partial(_table_4, case, column)
        for row, case in enumerate(("base", "response"))
        for at, column in enumerate(("profit", "operation", "purchases"))
    },
    10: partial(_lower, "operation_per_year", "$ a year", 1e-3),
    11: partial(_lower, "purchases_per_year", "$ a year", 1e-3),
    12: partial(_lower, "investment_per_year", "$ a year", 0),
    13: partial(_count, "base"),
    14: partial(_count, "response"),
    17: partial(_less_capacity, partial(_lower, "units_mw", "MW", 0)),
    21: partial(_hours, "summer workday", 19, 22),
    22: partial(_hours, "autumn weekend", 21, 23),
    23: partial(_hours, "winter workday", 8, 10),
    25: partial(_trend, "cross", "purchases_per_year", -1, "$ a year"),
    27: partial(_less_capacity, partial(_trend, "share", "units_mw", -1, "MW")),
    28: partial(_trend, "share", "purchases_per_year", -1, "$ a year"),
    30: partial(_form, "(8) as printed", 1e-6, None),
    31: partial(_form, "(9) as printed", 1e-6, None),
    32: partial(_form, "(14) as printed", 1e-6, "(14) with each pair once"),
    33: partial(_form, "(17) as printed", 1e-6, "(17) with each pair once"),
    34: partial(_form, "(18)-(23) with each pair once", 0.1, "(18)-(23) with each pair once, in order"),
    40: partial(_trend, "self", "moved_percent", 1, "%"),
    41: "Our copy has no figures, and the series are not printed. We plot our stand-ins.",
    42: "The chapter's model and method follow the text that describes them.",
}


def findings(tables: Tables) -> dict[str, Finding]:
    return collect("design", numbered(globals(), _OTHERS), tables)
