"""What the islanding chapter's tables say on each claim of Marami Dizaji et al. (2019)."""

from functools import partial

import numpy as np
import pandas as pd

from gridfolio.papers.islanding.audit import needed_spread
from gridfolio.papers.islanding.instances import TRIP_KWH, VEHICLE_BUSES, printed
from gridfolio.reporting.evidence import Evidence, Tables, caveat, collect, numbered, rows_of, select
from gridfolio.reporting.verdicts import Finding

_MISSING = "Loads, prices, turbines, vehicles and outages are not printed."
_NOTHING_KW = 0.1


def _run(tables: Tables, case: int, shifting: bool) -> pd.Series:
    return rows_of(tables, "costs", case=case, shifting=shifting).iloc[0]


def _cost(case: int, shifting: bool, tables: Tables) -> Finding:
    row = _run(tables, case, shifting)
    return Finding(row.linear_cost, f"{_MISSING} Ours is the lossless model's, on stand-ins ({row.status}).")


def _printed_saving(case: int, tables: Tables) -> Finding:
    before, after = printed("tables_2_3").query("case == @case").cost
    saving = 100 * (before - after)
    evidence = f"The tables give {saving / before:.3f}% of the old cost, and {saving / after:.3f}% of the new."
    return Finding(saving / before, evidence)


def _dearer(high: pd.Series, low: pd.Series, words: str) -> Finding:
    """Whether one optimum exceeds another by more than their gaps allow."""
    more, doubt = high.linear_cost - low.linear_cost, high.within + low.within
    holds = True if more > doubt + 1e-3 else None if doubt > 1e-3 * abs(low.linear_cost) else False
    evidence = (
        f"{words} {more:.2f} USD, or {more / abs(low.linear_cost):.2%}, give or take {doubt:.2f} for the solver's gaps."
    )
    return Finding(f"{more:.2f} USD", evidence + caveat(pd.DataFrame([high, low])), holds)


def _shifting(case: int, tables: Tables) -> Finding:
    return _dearer(_run(tables, case, False), _run(tables, case, True), "Shifting saves")


def _islanding(shifting: bool, tables: Tables) -> Finding:
    return _dearer(_run(tables, 2, shifting), _run(tables, 1, shifting), "Planning for outages adds")


def claim_30_storage(tables: Tables) -> Finding:
    without, whole = (rows_of(tables, "sweeps", change=name).iloc[0] for name in ("no battery", "nothing"))
    return _dearer(without, whole, "On one bus, Case 2's battery saves")


def claim_09_savings_differ(tables: Tables) -> Finding:
    one, two = (_run(tables, case, False).linear_cost - _run(tables, case, True).linear_cost for case in (1, 2))
    evidence = f"Shifting saves {one:.2f} USD in Case 1 and {two:.2f} in Case 2.{caveat(tables['costs'])}"
    return Finding(f"{one:.2f} and {two:.2f} USD", evidence, one > 0 and one >= 10 * two)


def _worst(tables: Tables, check: str) -> float:
    return float(rows_of(tables, "invariants", check=check).worst_kw.iloc[0])


def claim_12_no_shedding(tables: Tables) -> Finding:
    worst, chosen = _worst(tables, "load shed with every unit on"), _worst(tables, "load shed")
    evidence = (
        f"With both turbines on, no hour sheds more than {worst:.3f} kW; this rests on their sizes, "
        "which are stand-ins. "
        f"Free to shed at a price, as the paper is not, our schedules shed up to {chosen:.0f} kW in rare scenarios."
    )
    return Finding(f"{worst:.3f} kW", evidence, worst <= _NOTHING_KW)


def claim_29_energy_kept(tables: Tables) -> Finding:
    worst = _worst(tables, "flexible energy lost at a bus, per hour")
    return Finding(f"{worst:.3f} kW", f"No bus's mean load changes by more than {worst:.3f} kW.", worst <= _NOTHING_KW)


def claim_13_branches(tables: Tables) -> Finding:
    off = tables["branches"].query("off_pu > 0.0001")
    listed = "; ".join(f"branch {row.branch}: R {row.r_pu:g} for {row.standard_r_pu:.4f}" for row in off.itertuples())
    return Finding(f"{len(off)} of 32 differ", f"Against pandapower's case33bw: {listed}.", off.branch.tolist() == [32])


def claim_14_turbine(tables: Tables) -> Finding:
    curve = tables["wind_curve"]
    speed = curve.speed_m_s[curve.power_kw >= 10].min()
    evidence = f"Eq. (1) has passed 10 kW by {speed:g} m/s, and peaks at {curve.power_kw.max():.2f} kW."
    return Finding(curve.power_kw.max(), evidence, 10 <= speed <= 14)


def claim_15_source_voltage(tables: Tables) -> Finding:
    low, high = (rows_of(tables, "base_flows", feeder="Table 1", source_pu=held).iloc[0] for held in (1.0, 1.05))
    evidence = (
        f"Eq. (34) fixes it at 1. At nominal load, {low['buses_below_0.95']} buses then lie below 0.95 p.u., against "
        f"{high['buses_below_0.95']} at 1.05, which we use."
    )
    return Finding(high.source_pu, evidence, low["buses_below_0.95"] == high["buses_below_0.95"])


def claim_16_reactive(tables: Tables) -> Finding:
    buses = select(rows_of(tables, "voltages", case=1).query("units_mvarh > 1e-3"))
    rise = buses.mean_pu - buses.mean_without_pu
    evidence = (
        f"The turbines' reactive power raises the mean voltage at their buses by {rise.min():.4f} to "
        f"{rise.max():.4f} p.u."
    )
    return Finding(f"{rise.max():.4f} p.u.", evidence, (rise > 0).all())


def _swing(tables: Tables, case: int) -> float:
    buses = rows_of(tables, "voltages", case=case)
    return float((buses.highest_pu - buses.lowest_pu).max())


def claim_17_steady(tables: Tables) -> Finding:
    swing = _swing(tables, 1)
    return Finding(f"{swing:.3f} p.u.", f"The widest range of any bus is {swing:.3f} p.u.", swing <= 0.05)


def claim_18_unsteady(tables: Tables) -> Finding:
    one, two = _swing(tables, 1), _swing(tables, 2)
    evidence = f"The widest range of any bus is {one:.3f} p.u. in Case 1, and {two:.3f} in Case 2."
    evidence += " Our islands run at a high voltage, which cuts their losses."
    return Finding(f"{two / one:.2f} times", evidence, two >= 1.5 * one)


def _by_step(tables: Tables, case: int, column: str, **where: str) -> np.ndarray:
    return select(rows_of(tables, "operation", case=case), **where).groupby("step")[column].sum().to_numpy()


def claim_19_wind(tables: Tables) -> Finding:
    share = _by_step(tables, 2, "p_mw", kind="renewable").sum() / rows_of(tables, "demand", case=2).load_mw.sum()
    over = _worst(tables, "renewables above what is available")
    evidence = f"Wind covers {share:.2%} of the load, and passes what is available by {over:.3f} kW at most."
    return Finding(f"{share:.2%}", evidence, 0 < share < 1 and over <= _NOTHING_KW)


def claim_20_battery_hours(tables: Tables) -> Finding:
    levels = [_by_step(tables, case, "energy_mwh", kind="storage") for case in (1, 2)]
    full = [int((level > np.max(levels) / 2 + 1e-4).sum()) for level in levels]
    charging = [int((_by_step(tables, case, "p_mw", kind="storage") < -_NOTHING_KW / 1000).sum()) for case in (1, 2)]
    evidence = (
        f"In Cases 1 and 2 it is over half full for {full[0]} and {full[1]} hours, "
        f"and charges for {charging[0]} and {charging[1]}."
    )
    holds = full[1] > full[0] or charging[1] > charging[0]
    return Finding(f"{full[0]} and {full[1]} h charged; {charging[0]} and {charging[1]} h charging", evidence, holds)


def _follows_price(tables: Tables, case: int, given: np.ndarray, who: str) -> Finding:
    """`given` is positive where something gives energy, or does without it."""
    price, out, back = rows_of(tables, "demand", case=case).price_per_mwh, np.maximum(given, 0), np.maximum(-given, 0)
    if min(out.sum(), back.sum()) < 1e-5:
        return Finding("no trade", "Nothing moves from one hour to another.", holds=False)
    dear, cheap = np.average(price, weights=out), np.average(price, weights=back)
    evidence = f"{who} at {cheap:.0f} USD/MWh, and given back at {dear:.0f}, on average."
    return Finding(f"{cheap:.0f} and {dear:.0f} USD/MWh", evidence, dear > cheap)


def _store_prices(kind: str, who: str, tables: Tables) -> Finding:
    return _follows_price(tables, 1, _by_step(tables, 1, "p_mw", kind=kind), who)


def _load_prices(case: int, tables: Tables) -> Finding:
    return _follows_price(
        tables, case, -rows_of(tables, "demand", case=case).shifted_mw.to_numpy(), "Extra load is taken on"
    )


def _output(where: dict[str, str], tables: Tables) -> Finding:
    one, two = (_by_step(tables, case, "p_mw", **where).sum() for case in (1, 2))
    evidence = f"The expected output is {one:.2f} MWh in Case 1, and {two:.2f} in Case 2."
    return Finding(f"{one:.2f} and {two:.2f} MWh", evidence, two > one + 1e-3)


def claim_24_other_hours(tables: Tables) -> Finding:
    one, two = (_by_step(tables, case, "on", name="MT2") > 0.5 for case in (1, 2))
    evidence = f"It is on for {one.sum()} hours in Case 1 and {two.sum()} in Case 2; {(one != two).sum()} hours differ."
    return Finding(f"{(one != two).sum()} hours differ", evidence, (one != two).any())


def claim_26_vehicles_hold(tables: Tables) -> Finding:
    one, two = (1000 * _by_step(tables, case, "energy_mwh", kind="vehicle").mean() for case in (1, 2))
    first, second = (_by_step(tables, case, "p_mw", kind="vehicle") > _NOTHING_KW / 1000 for case in (1, 2))
    evidence = (
        f"They hold a mean of {one:.1f} kWh in Case 1 and {two:.1f} in Case 2, and their hours of discharge differ in "
        f"{(first != second).sum()}. Their trade is small beside the solver's gap."
    )
    return Finding(f"{one:.1f} and {two:.1f} kWh", evidence, two > 1.01 * one and (first != second).any())


def claim_31_down_time(tables: Tables) -> Finding:
    table = tables["down_time"]
    said = "; ".join(f"it {'allows' if row.printed else 'forbids'} {row.pattern}" for row in table.itertuples())
    return Finding(None, f"With a down time of 2 h, {said}.", (table.printed == table.corrected).all())


def claim_32_driving(tables: Tables) -> Finding:
    twice = 2 * TRIP_KWH * len(VEHICLE_BUSES)
    evidence = f"It leaves the battery in (7) and the bus again in (28): {twice:g} kWh too much a day, for our trips."
    return Finding(twice, evidence)


def claim_33_spread(tables: Tables) -> Finding:
    energy, spread = needed_spread()
    evidence = (
        f"With the standard loads, those buses use at most {energy:.2f} MWh. "
        "All of it would have to cross this price gap."
    )
    return Finding(spread, evidence)


_OTHERS: Evidence = {
    **{1 + at: partial(_cost, *key) for at, key in enumerate(((1, False), (2, False), (1, True), (2, True)))},
    5: partial(_printed_saving, 1),
    6: partial(_printed_saving, 2),
    7: partial(_shifting, 1),
    8: partial(_shifting, 2),
    10: partial(_islanding, False),
    11: partial(_islanding, True),
    21: partial(_store_prices, "storage", "The battery's energy is taken"),
    22: partial(_output, {"kind": "unit"}),
    23: partial(_output, {"name": "MT1"}),
    25: partial(_store_prices, "vehicle", "In Case 1 the vehicles' energy is taken"),
    27: partial(_load_prices, 1),
    28: partial(_load_prices, 2),
    34: "Our copy of the text lacks these figures. The sites are in the text; our prices stand in.",
}


def findings(tables: Tables) -> dict[str, Finding]:
    return collect("islanding", numbered(globals(), _OTHERS), tables)
