"""What the aggregation chapter's tables say on each claim of Sedzro (2018), chapter 3."""

from functools import partial
from itertools import product

import pandas as pd

from gridfolio.papers.aggregation.instances import printed
from gridfolio.papers.households.claims import listed
from gridfolio.reporting.evidence import Evidence, Tables, caveat, collect, need, numbered, one, select
from gridfolio.reporting.verdicts import Finding
from gridfolio.studies.aggregation.scenarios import BY_BUS, NAMES, POOLED, UNSCHEDULED
from gridfolio.studies.households.tables import change_percent

_FITTED = "The unscheduled starts were fitted to the printed peak."


def _value(column: str, scenario: str, tables: Tables) -> Finding:
    row, scale = one(tables["scenarios"], scenario=scenario), 100 if column == "load_factor" else 1
    need(pd.notna(row[column]))
    if scenario == UNSCHEDULED and column in ("peak_mw", "load_factor"):
        return Finding(scale * row[column], _FITTED)
    evidence = "The cost curve is a stand-in." if column == "supply_cost" else "The groups' base loads are stand-ins."
    if scenario != UNSCHEDULED and column != "bill":
        ties = select(tables["ties"], scenario=scenario)[column] * scale
        evidence += f" Schedules with the same bill give {ties.min():.4g} to {ties.max():.4g}, so any match is chance."
    return Finding(scale * row[column], evidence + caveat([row.status]))


def claim_06_no_violation(tables: Tables) -> Finding:
    need(tables["settings"].as_printed.all() and tables["settings"].source_voltage_pu.iloc[0] == 1.06)
    rows, dealt = select(tables["ties"], scenario=POOLED), one(tables["scenarios"], scenario=POOLED)
    evidence = (
        f"Dealt in turn, the measure is {dealt.violation_pu:.4f}; other ties give {rows.violation_pu.min():.4f} to "
        f"{rows.violation_pu.max():.4f}. So it turns on a tie-break that is not printed. "
        "The source voltage was inferred from this result."
    )
    return Finding(dealt.violation_pu, evidence + caveat(rows.status))


def claim_09_pooled_bill(tables: Tables) -> Finding:
    row, ours = tables["printed_bills"].iloc[0], one(tables["stated_scenarios"], scenario=POOLED)
    evidence = (
        f"The printed peak is below the threshold of {row.threshold_mw:.3f} MW, so (3.1) charges {row.as_stated:.0f}. "
        f"All the energy at the base rate costs {row.two_rate:.1f}.{caveat([ours.status])}"
    )
    wrong = row.printed_peak_mw < row.threshold_mw and abs(row.as_stated - row.printed_bill) > 0.5
    return Finding(ours.bill, evidence, contradicted=wrong)


def claim_27_two_rate_bill(tables: Tables) -> Finding:
    need(tables["settings"].as_printed.all())
    row = one(tables["scenarios"], scenario=POOLED)
    return Finding(row.bill, f"The two-rate reading was inferred from this bill.{caveat([row.status])}")


def _reduction(column: str, scenario: str, tables: Tables) -> Finding:
    theirs, ours = printed()[column], tables["scenarios"].set_index("scenario")
    change = change_percent(ours[column][UNSCHEDULED], ours[column][scenario])
    beside = f" On our stand-ins it changes by {change:+.1f}%.{caveat([ours.status[scenario]])}" * bool(
        pd.notna(change)
    )
    return Finding(-change_percent(theirs[UNSCHEDULED], theirs[scenario]), f"From the printed values.{beside}")


def claim_22_worse_buses(tables: Tables) -> Finding:
    peaks = tables["bus_peaks"]
    worse = peaks.bus[peaks[BY_BUS] > peaks[UNSCHEDULED] + 1e-6]
    evidence = f"Buses with a higher peak: {listed(worse)}. Which ones rests on the stand-ins."
    return Finding(None, evidence, len(worse) > 0)


def _ordered(name: str, columns: dict[str, str], scenarios: tuple[str, ...], tables: Tables) -> Finding:
    """Each column falls from one scenario to the next."""
    rows = tables[name].set_index("scenario").loc[list(scenarios)]
    need(rows[list(columns)].notna().all(axis=None))
    evidence = "; ".join(f"{words}: {listed(rows[column], '.4g')}" for column, words in columns.items())
    holds = (rows[list(columns)].diff().iloc[1:] < 0).all(axis=None)
    return Finding(None, f"For {listed(scenarios)} in turn, {evidence}.{caveat(rows.status)}", holds=holds)


def claim_25_hour_24(tables: Tables) -> Finding:
    rows = select(tables["buses"], scenario=UNSCHEDULED, step=23).astype({"bus": int})
    need(rows.voltage_pu.notna().all())
    named = rows[rows.bus.between(15, 23)]
    inside = named.bus[named.violation_pu == 0]
    evidence = (
        f"{(rows.violation_pu > 0).sum()} buses are outside the band. Of those named, "
        f"these are inside: {listed(inside)}. "
        "Buses 19 to 23 lie next to the source in the standard numbering; the figure may use another."
    )
    return Finding(None, evidence, holds=inside.empty)


def claim_28_load_factors(tables: Tables) -> Finding:
    stated = printed()
    found = 100 * tables["printed_bills"].mean_mw.iloc[0] / stated.peak_mw
    holds = ((found - 100 * stated.load_factor).abs() <= 0.5).all()
    return Finding(found[POOLED], f"They are {listed(found, '.1f')}%.", holds=holds)


def claim_29_whatever_the_tie(tables: Tables) -> Finding:
    rows = select(tables["ties"], scenario=POOLED)
    least, most = rows.load_factor.min(), rows.violation_pu.max()
    evidence = f"At the same bill the load factor can be {least:.1%}, and the voltage measure {most:.3f}."
    return Finding(None, evidence + caveat(rows.status), holds=least >= 0.985 and most < 5e-4)


def _other_homes(after: str, before: str, tables: Tables) -> Finding:
    rows = tables["other_homes"]
    changes = 100 * (rows[after] / rows[before] - 1)
    evidence = f"Over {len(rows)} runs the peak changes by {changes.min():+.1f}% to {changes.max():+.1f}%."
    return Finding(None, evidence, holds=(changes < 0).all())


_ALL_FOUR = {"bill": "bill", "supply_cost": "generation cost", "peak_mw": "peak", "violation_pu": "voltage measure"}
_OTHERS: Evidence = {
    **{
        number: partial(_value, *pair)
        for number, pair in enumerate(product(("peak_mw", "violation_pu", "bill", "supply_cost"), NAMES), start=1)
        if number not in (6, 9)
    },
    **{
        number: partial(_reduction, *pair)
        for number, pair in enumerate(product(("peak_mw", "bill", "supply_cost"), NAMES[1:]), start=13)
    },
    **{number: partial(_value, "load_factor", name) for number, name in enumerate(NAMES, start=19)},
    23: partial(_ordered, "scenarios", {"load_factor": "the load factor"}, NAMES[::-1]),
    24: partial(_ordered, "scenarios", {"violation_pu": "the voltage measure"}, NAMES[:2]),
    26: partial(_ordered, "scenarios", _ALL_FOUR, NAMES),
    30: partial(_other_homes, "worst", "scenario_0"),
    31: partial(_other_homes, "lowest_own_peak", "random_starts"),
    32: partial(_ordered, "stated_scenarios", {"bill": "the bill"}, NAMES),
    33: "Chapter 2 has no generation cost. The figure equals that of scenario 1 in this chapter.",
}


def findings(tables: Tables) -> dict[str, Finding]:
    return collect("aggregation", numbered(globals(), _OTHERS), tables)
