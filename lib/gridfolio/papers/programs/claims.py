"""What the programs chapter's tables say on each claim of Hosseini Imani et al. (2018)."""

from collections.abc import Iterable
from functools import partial
from itertools import combinations, pairwise

import numpy as np
import pandas as pd

from gridfolio.case.programs import NAMES, Weights
from gridfolio.papers.programs import audit, instances
from gridfolio.papers.programs.instances import printed
from gridfolio.papers.programs.weather import Turbine
from gridfolio.reporting.evidence import Evidence, Tables, all_hold, caveat, collect, numbered, rows_of
from gridfolio.reporting.verdicts import Finding
from gridfolio.studies.programs.ranking import SENSES
from gridfolio.studies.programs.tables import without_units

_SIX = list(NAMES.values())
_TRACE = 1e-4  # kW or kWh
_NO_COSTS = "Turbines, prices, weather and failure rates are not printed."
_NO_CURVE = "The load curve, the flat tariff and the hours of each period are not printed."
_NO_FORTNIGHT = "The fortnight's load and prices, and the programmes' terms, are not printed."


def _ours(tables: Tables, system: int) -> pd.DataFrame:
    return without_units(rows_of(tables, "results", system=system).set_index("programme"))


def _listed(values: pd.Series, places: int = 1) -> str:
    return ", ".join(f"{name} {round(value, places) + 0.0:.{places}f}" for name, value in values.items())


def _cheaper(ours: pd.DataFrame, pairs: Iterable[tuple[str, str]], column: str = "total_cost") -> bool | None:
    """Whether the first of each pair costs less than the second, as far as the gaps can tell."""
    doubt = (ours.linear_cost - ours.linear_bound).fillna(np.inf)
    leads = [(ours[column][high] - ours[column][low], max(doubt[low], doubt[high])) for low, high in pairs]
    return all_hold(*(None if abs(lead) < margin else bool(lead > 0) for lead, margin in leads))


def _order(ours: pd.DataFrame, index: str) -> list[str]:
    return list((SENSES[index] * ours[index][_SIX]).round(4).sort_values(ascending=False, kind="stable").index)


def _value(system: int, programme: str, column: str, missing: str, tables: Tables) -> Finding:
    ours = _ours(tables, system)
    return Finding(ours[column][programme], f"{missing} Ours: {_listed(ours[column].dropna())}.{caveat(ours)}")


def _cost(programme: str, tables: Tables) -> Finding:
    ours = _ours(tables, 11)
    row = ours.loc[programme]
    return Finding(row.total_cost, f"{_NO_COSTS} Ours is {row.status}, with a DR cost of {row.dr_cost:.0f}.")


def claim_08_sums(_: Tables) -> Finding:
    theirs = printed(11)
    off = (theirs.operating_cost + theirs.dr_cost - theirs.total_cost).abs().max()
    return Finding(None, f"The largest difference is {off:g} cents.", off == 0)


def claim_09_base_dispatch(tables: Tables) -> Finding:
    day = rows_of(tables, "dispatch", programme="base")
    cheap, dear = (day[hours].sum(numeric_only=True) for hours in (day.price <= 2, day.price >= 40))
    late = day.loc[day.hour > 18, ["grid", "unit", "renewable", "storage"]].clip(lower=0).sum()
    late /= late.sum()
    holds = cheap.grid > 0 > cheap.storage and dear.grid < 0 < dear.storage and min(late.grid, late.unit) > 0.1
    holds = holds and cheap.unit < 0.1 * cheap.rating_kw and dear.unit > 0.9 * dear.rating_kw
    evidence = (
        f"Cheap hours import {cheap.grid:.0f} kWh and store {-cheap.storage:.0f}, with the turbines at "
        f"{cheap.unit / cheap.rating_kw:.0%}. Dear ones export {-dear.grid:.0f} and discharge {dear.storage:.0f}, at "
        f"{dear.unit / dear.rating_kw:.0%}. Late supply is {late.grid:.0%} grid and {late.unit:.0%} turbines."
    )
    return Finding(None, f"{evidence} Our turbines' costs were set near the evening price.", holds)


def _cut(programme: str, missing: str, tables: Tables) -> Finding:
    row, theirs = _ours(tables, 11).loc[programme], printed(11).loc[programme]
    holds = abs(row["shift"] / theirs["shift"] - 1) <= 0.01
    return Finding(row.cut, f"{missing} Ours moves {row['shift']:.2f} kWh to other hours.", holds)


def claim_14_tou_dispatch(tables: Tables) -> Finding:
    dear = rows_of(tables, "dispatch", programme="TOU", price=40).sum(numeric_only=True)
    evidence = f"Those hours export {-dear.grid:.1f} kWh, with the turbines at {dear.unit / dear.rating_kw:.1%}."
    return Finding(None, evidence, dear.grid < 0 and dear.unit < 0.999 * dear.rating_kw)


def claim_16_cpp_cut(tables: Tables) -> Finding:
    row, least = _ours(tables, 11).loc["CPP"], audit.least_cpp_cut()
    evidence = (
        f"With the energy that TOU's printed cut implies, 200 cents cuts at least {least:.1f} kWh, unless the event "
        f"falls in only some scenarios, which the paper does not say. Ours is capped in {row.capped_steps} hours."
    )
    return Finding(row.cut, evidence, contradicted=least > printed(11).cut["CPP"])


def claim_17_penalty(_: Tables) -> Finding:
    gap = printed(11).cut["DLC"] - printed(11).cut["I/C"]
    return Finding(audit.PENALTY_CENTS * gap, f"The printed cuts differ by {gap:.2f} kWh.")


def claim_19_load_factors(_: Tables) -> Finding:
    lows, highs = np.transpose([audit.energy_range(11, name) for name in printed(11).index])
    row, (low, high) = printed(11).loc["RTP"], (lows.max(), highs.min())
    ours = 100 * ((low + high) / 2 - row.energy_reduction) / 24 / (instances.PEAK_KW[11] - row.peak_reduction)
    return Finding(ours, f"The base energy must be at least {low:.1f} kWh and at most {high:.1f}.", low <= high)


def claim_21_energy_reductions(_: Tables) -> Finding:
    theirs = printed(11).loc[_SIX]
    net = theirs.cut - theirs["shift"]
    holds = (net - theirs.energy_reduction).abs().max() <= 0.1
    return Finding(net["CPP"], f"Cut less shift: {_listed(net, 2)}.", holds)


def _energy(system: int, tables: Tables) -> Finding:
    implied, theirs = np.mean(audit.energy_range(system)), printed(system).energy
    evidence = (
        f"The printed peak and load factor imply {implied:.0f} kWh. The row also rises for "
        f"{(theirs > theirs['base']).sum()} programmes that save energy. We report true energy."
    )
    return Finding(_ours(tables, system).energy["base"], evidence, contradicted=bool(theirs["base"] < implied / 10))


def claim_23_extremes(tables: Tables) -> Finding:
    ours = _ours(tables, 11)
    order, dearest = _order(ours, "total_cost"), ours.dr_cost[_SIX].idxmax()
    pairs = [("CPP", name) for name in _SIX if name != "CPP"] + [(name, "I/C") for name in _SIX if name != "I/C"]
    evidence = f"{order[0]} costs least, {order[-1]} most, and {dearest} has the largest DR cost.{caveat(ours)}"
    return Finding(" ".join(order), evidence, all_hold(_cheaper(ours, pairs), dearest == "EDRP"))


def _profits(system: int, tables: Tables) -> Finding:
    ours = _ours(tables, system)
    order = _order(ours, "customer_profit")
    first, last = (["EDRP", "DLC", "I/C", "RTP"], "CPP") if system == 11 else (["EDRP"], "RTP")
    note = "EDRP's profit turns on our failure rates" + ", and RTP's on our market price" * (system == 14)
    evidence = f"In cents: {_listed(ours.customer_profit[order], 0)}. {note}."
    return Finding(" ".join(order), evidence, order[: len(first)] == first and order[-1] == last)


def claim_25_table_4(_: Tables) -> Finding:
    follows = audit.table_4_follows()
    return Finding(None, f"{follows.sum()} of {len(follows)} rows follow.", follows.all())


def claim_26_first_places(_: Tables) -> Finding:
    table = instances.table("table_4")
    won = table["index"][table.order.str.startswith("CPP")]
    return Finding(len(won), f"It is first in {', '.join(won).replace('_', ' ')}.")


def _ranking(system: int, tables: Tables) -> Finding:
    rows = rows_of(tables, "readings", system=system)
    wanted = "EDRP DLC I/C " + ("RTP TOU CPP" if system == 11 else "CPP TOU RTP")
    fits = rows[["TOPSIS", "weighted sum"]].isin([wanted, wanted.replace("DLC I/C", "I/C DLC")])
    evidence = (
        f"The paper only cites its method. Its order comes from {fits.sum().sum()} of the {fits.size} readings and "
        f"methods that we tried.{caveat(_ours(tables, system))}"
    )
    return Finding(rows.TOPSIS.iloc[0], evidence, fits.TOPSIS.iloc[0])


def claim_28_unit_sums(_: Tables) -> Finding:
    sums = [*instances.table("probabilities").groupby("system").probability.sum(), sum(x for _, x in Weights())]
    worst = max(sums, key=lambda total: abs(total - 1))
    return Finding(worst, f"The sums are {', '.join(f'{total:.3f}' for total in sums)}.")


def claim_34_rtp_cheapest(tables: Tables) -> Finding:
    ours = _ours(tables, 14)
    saved = (ours.operating_cost["base"] - ours.operating_cost[_SIX]).sort_values(ascending=False)
    holds = _cheaper(ours, [("RTP", name) for name in _SIX if name != "RTP"], "operating_cost")
    return Finding(saved.index[0], f"Cents saved in operation: {_listed(saved, 0)}.{caveat(ours)}", holds)


def claim_36_weak_edrp(tables: Tables) -> Finding:
    ours = _ours(tables, 14)
    order = _order(ours, "peak_reduction")
    return Finding(" ".join(order), f"In kW: {_listed(ours.peak_reduction[order])}.", "EDRP" in order[3:])


def _imports(tables: Tables) -> tuple[pd.Series, pd.Series]:
    base, called = (rows_of(tables, "day_eight", programme=name, called=True).grid for name in ("base", "EDRP"))
    return base, called


def claim_37_export(tables: Tables) -> Finding:
    least = _imports(tables)[1].min()
    return Finding(None, f"The turbines' sizes and the day are not printed. Our least import then is {least:.0f} kW.")


def claim_53_less_import(tables: Tables) -> Finding:
    base, called = (kw.sum() for kw in _imports(tables))
    return Finding(None, f"It goes from {base:.0f} to {called:.0f} kWh.", called < base)


def claim_39_all_save(tables: Tables) -> Finding:
    both = {system: _ours(tables, system) for system in (11, 14)}
    evidence = " ".join(
        f"Cents saved on {system} buses: {_listed(ours.saving[_SIX], 0)}.{caveat(ours)}"
        for system, ours in both.items()
    )
    count = sum((ours.saving > 0).sum() for ours in both.values())
    holds = all_hold(*(_cheaper(ours, [(name, "base") for name in _SIX]) for ours in both.values()))
    return Finding(f"{count} of 12", evidence, holds)


def claim_40_all_shave(tables: Tables) -> Finding:
    peaks = audit.implied_peaks().set_index("programme").least_rise_kw
    count = sum((_ours(tables, system).peak_reduction > _TRACE).sum() for system in (11, 14))
    evidence = f"Table 8 implies that the 14-bus peak rises by at least these kW: {_listed(peaks[peaks > 0])}."
    return Finding(f"{count} of 12 peaks fall", evidence, count == 12, contradicted=bool((peaks > 0).any()))


def claim_41_base_shape(tables: Tables) -> Finding:
    row = _ours(tables, 11).loc["base"]
    holds = abs(row.load_factor - printed(11).load_factor["base"]) <= 0.05
    return Finding(row.peak_to_valley, f"Our load factor is {row.load_factor:.2f}%.", holds)


def _best_four(index: str, tables: Tables) -> Finding:
    ours = _ours(tables, 11)
    order, wanted = _order(ours, index), instances.table("table_4").set_index("index").order[index].split()
    holds: bool | None = order[:4] == wanted
    if index == "total_cost":
        holds = _cheaper(ours, [*pairwise(wanted), *((wanted[-1], name) for name in _SIX if name not in wanted)])
    return Finding(" ".join(order[:4]), f"Ours: {_listed(ours[index][order], 2)}.{caveat(ours)}", holds)


def claim_50_shave_11(tables: Tables) -> Finding:
    least = _ours(tables, 11).loc[_SIX, ["peak_reduction", "shift"]].min()
    evidence = f"The least peak reduction is {least.iloc[0]:.2f} kW, and the least shift {least.iloc[1]:.2f} kWh."
    return Finding(None, evidence, least.min() > _TRACE)


def claim_51_only_tou(tables: Tables) -> Finding:
    ours = _ours(tables, 14)
    fuller, flatter = (
        [name for name in _SIX if SENSES[index] * (ours[index][name] - ours[index]["base"]) > _TRACE]
        for index in ("load_factor", "peak_to_valley")
    )
    evidence = f"The load factor rises under {', '.join(fuller) or 'none'}; the gap narrows under "
    return Finding(None, f"{evidence}{', '.join(flatter) or 'none'}. {_NO_FORTNIGHT}", fuller == flatter == ["TOU"])


def claim_52_rtp_energy(tables: Tables) -> Finding:
    saved = _ours(tables, 14).energy_reduction[_SIX]
    evidence = f"In kWh: {_listed(saved, 0)}. Our market price has the flat tariff as its mean."
    return Finding(saved.idxmax(), evidence, saved.idxmax() == "RTP")


def _equation(name: str, tables: Tables) -> Finding:
    row = rows_of(tables, "equations", equation=name).iloc[0]
    return Finding(row.as_printed, f"As printed it gives {row.as_printed:.1f}; corrected, {row.corrected:.1f}.")


def claim_54_shift_equation(tables: Tables) -> Finding:
    row = rows_of(tables, "equations", equation="(8), (15)").iloc[0]
    evidence = f"As printed it gives {row.as_printed:.1f}, and eq. (10), which it restates, gives {row.corrected:.1f}."
    return Finding(row.as_printed, evidence, abs(row.as_printed - row.corrected) < 0.05)


def claim_58_wind(_: Tables) -> Finding:
    off = max(abs(Turbine(*ends).parabola(np.array(ends)) - (0, 1)).max() for ends in combinations(range(26), 2))
    evidence = "Both ends hold. It can dip below 0 between them, so we clip it." if off < 1e-9 else f"Off by {off:g}."
    return Finding(None, evidence, off < 1e-9)


def claim_59_payments(_: Tables) -> Finding:
    table = audit.payments().set_index("programme")
    evidence = f"Eq. (14) on the printed cuts gives {_listed(table.by_eq_14, 0)}. Those are for named hours."
    return Finding(table.by_eq_14["EDRP"], f"{evidence} The gross cuts that are paid for are not printed.")


def claim_60_edrp_saving(_: Tables) -> Finding:
    theirs = printed(11)
    saved, cut = theirs.operating_cost["base"] - theirs.operating_cost["EDRP"], theirs.cut["EDRP"]
    paid_for = theirs.dr_cost["EDRP"] / audit.INCENTIVE_CENTS["EDRP"]
    evidence = f"It saves {saved:g} for {cut:g} kWh. On the {paid_for:.2f} kWh paid for, it is {saved / paid_for:.0f}."
    return Finding(saved / paid_for, evidence, saved / paid_for <= 1.1 * audit.LOST_LOAD_CENTS)


def claim_61_as_before(_: Tables) -> Finding:
    order = printed(11).operating_cost.sort_values().index.tolist()
    evidence = f"On 11 buses {order[0]} is lowest, and RTP is number {order.index('RTP') + 1}."
    return Finding(None, evidence, order[0] == "RTP")


def claim_63_likeliest(tables: Tables) -> Finding:
    first, second = (rows_of(tables, "scenarios", system=system).probability.max() for system in (11, 14))
    return Finding(first, f"The draws and failure rates are not printed. Ours on 14 buses is {second:.3f}.")


_INDICES = ("total_cost", "peak_reduction", "load_factor", "peak_to_valley", "energy_reduction")
_FITTED = "The load curve was fitted to this."
_OTHERS: Evidence = {
    **{1 + at: partial(_cost, name) for at, name in enumerate(("base", *_SIX))},
    10: partial(_cut, "DLC", _NO_CURVE),
    11: partial(_cut, "I/C", _NO_CURVE),
    12: partial(_cut, "EDRP", "Failure rates, and the rule that calls EDRP, are not printed."),
    13: partial(_cut, "TOU", _FITTED),
    15: partial(_cut, "RTP", "The market price and the load curve are not printed."),
    18: partial(_value, 11, "CPP", "peak_reduction", _NO_CURVE),
    20: partial(_value, 11, "CPP", "peak_to_valley", _NO_CURVE),
    22: partial(_energy, 11),
    24: partial(_profits, 11),
    27: partial(_ranking, 11),
    29: partial(_value, 14, "I/C", "penalties", _NO_FORTNIGHT),
    30: partial(_value, 14, "TOU", "load_factor", _NO_FORTNIGHT),
    31: partial(_value, 14, "TOU", "peak_to_valley", _NO_FORTNIGHT),
    32: partial(_value, 14, "RTP", "energy_reduction", _NO_FORTNIGHT),
    33: partial(_energy, 14),
    35: partial(_profits, 14),
    38: partial(_ranking, 14),
    42: partial(_value, 11, "TOU", "peak_reduction", "The flat tariff was inferred from this."),
    43: partial(_value, 11, "DLC", "peak_reduction", _FITTED),
    44: partial(_value, 11, "DLC", "dr_cost", _FITTED),
    **{45 + at: partial(_best_four, index) for at, index in enumerate(_INDICES)},
    **{55 + at: partial(_equation, name) for at, name in enumerate(("(11)", "(13)", "steps 4, 5"))},
    62: "It would take an efficiency of 50% in full sun. We scale by the rating, not the area.",
    64: "The figures are missing from our copy, so we plot our own. The tables are used as printed.",
}


def findings(tables: Tables) -> dict[str, Finding]:
    return collect("programs", numbered(globals(), _OTHERS), tables)
