"""What the formation chapter's tables say on each claim of Sedzro (2018), chapter 6."""

from functools import partial
from itertools import pairwise

import pandas as pd

from gridfolio.papers.formation.audit import ROUNDING_KW
from gridfolio.papers.formation.instances import printed
from gridfolio.reporting.evidence import Evidence, Tables, all_hold, collect, need, numbered, rows_of, select
from gridfolio.reporting.verdicts import Finding

_TIE = 1e-5  # Two objectives this close, as a share, are equal.
_FITTED = "The damage was inferred from these rows."
_SEEDED = "The dissertation's 118-bus damage is not printed, so ours is seeded."


def _objective(tables: Tables, system: int, scenario: str) -> pd.Series:
    row = rows_of(tables, "objectives", system=system, scenario=scenario).iloc[0]
    need(pd.notna(row.ours))
    return row


def _said(row: pd.Series) -> str:
    return f"{row.ours:.2f}" + ("" if row.status in ("optimal", "evaluated") else f" ({row.status})")


def _above(high: pd.Series, low: pd.Series) -> bool | None:
    """Whether one optimum exceeds another, as far as their bounds prove it."""
    if high.ours > low.bound * (1 + _TIE):
        return True
    return False if high.bound <= low.ours * (1 + _TIE) else None


def _equal(one: pd.Series, other: pd.Series) -> bool | None:
    either = [_above(one, other), _above(other, one)]
    return False if True in either else None if None in either else True


def _off_dispatch(rows: pd.DataFrame, columns: tuple[str, ...] = ("kw", "kvar")) -> float:
    return max(float((rows[column] - rows[f"printed_{column}"]).abs().max()) for column in columns)


def _value_37(scenario: str, tables: Tables) -> Finding:
    row = _objective(tables, 37, scenario)
    audit = rows_of(tables, "own_dispatch", scenario=min(scenario, "S2")).iloc[0]
    off = _off_dispatch(rows_of(tables, "dispatch", system=37, scenario=scenario))
    allowed = 1 + 0.005 * rows_of(tables, "networks", system=37).capacity_kw.iloc[0]
    if scenario == "S5":  # Its curtailed loads cannot be told from the totals, so our plan stands in for the search.
        contradicted = off <= ROUNDING_KW and min(row.printed - row.ours, audit.shortfall) > allowed
        evidence = f"Our plan has the printed dispatch to {off:.2f} and is worth {row.printed - row.ours:.1f} less."
    else:
        contradicted = audit.shortfall > allowed
        evidence = (
            f"No islands whose loads add up to the printed dispatch are worth more than {audit.best:.2f}, "
            f"{audit.shortfall:.1f} below the printed objective."
        )
    return Finding(row.ours, f"{evidence} Ours is {_said(row)}.", contradicted=bool(contradicted))


def _value_30(scenario: str, tables: Tables) -> Finding:
    row = _objective(tables, 30, scenario)
    off = _off_dispatch(rows_of(tables, "dispatch", system=30, scenario=scenario), ("kw",))
    evidence = f"Ours is {_said(row)}, with each unit within {off:.2f} kW of its printed output. {_FITTED}"
    return Finding(row.ours, evidence, holds=None if row.bound > row.ours * (1 + _TIE) else off <= ROUNDING_KW)


def _value_118(scenario: str, tables: Tables) -> Finding:
    row = _objective(tables, 118, scenario)
    return Finding(row.ours, f"{_SEEDED} Ours is {_said(row)}.")


def _seconds(system: int, tables: Tables) -> Finding:
    row = _objective(tables, system, "S5")
    evidence = f"The dissertation's machine and solver are not at hand. Ours is for S5 with no reward: {row.status}."
    return Finding(round(row.seconds, 1), evidence)


def _worth(bus: int) -> float:
    load = printed("loads", 37).set_index("bus").loc[bus]
    return float(load.weight * load.p_kw)


def _printed_objective(scenario: str) -> float:
    return float(printed("table_6_4", 37).groupby("scenario").objective.first()[scenario])


def claim_17_swap(tables: Tables) -> Finding:
    step, gain = _printed_objective("S1") - _printed_objective("S0"), _worth(701) - _worth(703)
    return Finding(gain, f"The products differ by {gain:.2f}, and Table 6.4's rows by {step:g}.", abs(step - gain) <= 1)


def claim_18_gain(tables: Tables) -> Finding:
    over = {name: 100 * (_printed_objective("S5") / _printed_objective(name) - 1) for name in ("S0", "S1")}
    return Finding(round(over["S0"], 1), f"Table 6.4 gives {over['S0']:.1f}% over S0, and {over['S1']:.1f}% over S1.")


def claim_19_same_islands(tables: Tables) -> Finding:
    off = _off_dispatch(rows_of(tables, "dispatch", system=37, scenario="S0"))
    count = _objective(tables, 37, "S1").islands
    evidence = f"Swapping two loads inside S1's {count} islands gives S0's printed dispatch to {off:.2f}."
    return Finding(f"{count} islands", evidence, holds=count == 3 and off <= ROUNDING_KW)


def claim_20_mobility(tables: Tables) -> Finding:
    systems = rows_of(tables, "objectives").system.unique()
    pairs = {system: (_objective(tables, system, "S3"), _objective(tables, system, "S1")) for system in systems}
    evidence = "; ".join(f"{system} buses: {_said(s3)} against {_said(s1)}" for system, (s3, s1) in pairs.items())
    gains = ", ".join(f"{s3.ours / s1.ours - 1:.1%}" for s3, s1 in pairs.values())
    holds = all_hold(*(_above(*pair) for pair in pairs.values()))
    return Finding(f"gains of {gains}", f"S3 against S1 on {evidence}.", holds)


def claim_21_shared_islands(tables: Tables) -> Finding:
    rows = [_objective(tables, 37, name) for name in ("S2", "S3", "S4")]
    served = rows_of(tables, "dispatch", system=37, scenario=("S2", "S3", "S4")).groupby("unit").serves.nunique()
    evidence = f"S2 to S4 give {', '.join(map(_said, rows))}; {(served == 1).sum()} of 3 units serve the same loads."
    holds = all_hold(*(_equal(*pair) for pair in pairwise(rows)))
    return Finding(rows[0].ours, evidence, holds and bool((served == 1).all()))


def claim_22_compulsory_725(tables: Tables) -> Finding:
    released = _objective(tables, 37, "S2")
    rows = [row for _, row in rows_of(tables, "stuck_switches", reading="725 compulsory").iterrows()]
    evidence = f"S3 and S4 then give {' and '.join(map(_said, rows))}, against {_said(released)} for S2."
    return Finding(rows[0].ours, evidence, all_hold(*(_above(released, row) for row in rows)))


def claim_23_curtailment(tables: Tables) -> Finding:
    best, *others = (_objective(tables, 37, name) for name in ("S5", "S4", "S3", "S2", "S1"))
    evidence = f"S5 gives {_said(best)}, and the best of the others {_said(max(others, key=lambda row: row.ours))}."
    return Finding(best.ours, evidence, all_hold(*(_above(best, row) for row in others)))


def claim_24_order_30(tables: Tables) -> Finding:
    s1, s2, s3, s4, s5 = rows = [_objective(tables, 30, f"S{number}") for number in range(1, 6)]
    holds = all_hold(_above(s2, s1), _equal(s2, s3), _equal(s3, s4), _above(s5, s4), all(r.islands == 3 for r in rows))
    evidence = f"S1 to S5 give {', '.join(map(_said, rows))}, with {', '.join(str(r.islands) for r in rows)} islands."
    return Finding(", ".join(f"{row.ours:.2f}" for row in rows), evidence, holds)


def claim_54_order_118(tables: Tables) -> Finding:
    s3, s5 = _objective(tables, 118, "S3"), _objective(tables, 118, "S5")
    holds = _above(s5, s3)
    evidence = f"S5 gives {_said(s5)} and S3 {_said(s3)}." + " The gaps are too wide to order them." * (holds is None)
    return Finding(f"{s5.ours / s3.ours - 1:.1%} over S3", evidence, holds)


def claim_25_islands_118(tables: Tables) -> Finding:
    row = _objective(tables, 118, "S3")
    return Finding(row.islands, f"{_SEEDED} Our plan, worth {_said(row)}, has {row.islands} islands.")


def _switched(tables: Tables, system: int, rule: str, scenario: str = "S5") -> pd.Series:
    return rows_of(tables, "switching", system=system, scenario=scenario, rule=rule).iloc[0]


def _opened(system: int, rule: str, missing: str, tables: Tables) -> Finding:
    row = _switched(tables, system, rule)
    return Finding(row.opened, f"{missing} Ours is for the rule '{rule}' ({row.status}).")


def _proven(*rows: pd.Series) -> bool | None:
    return all(row.status == "optimal" for row in rows) or None


def claim_29_three_lines(tables: Tables) -> Finding:
    row = rows_of(tables, "switching", system=30, reward=1e-4).iloc[0]
    holds = _proven(row) and set(row.lines.split()) == {"2-6", "4-6", "6-7"}
    evidence = f"Ours opens {row.lines} ({row.status}). The damage was inferred with this in view."
    return Finding(row.opened, evidence, holds)


def claim_30_reward_keeps_load(tables: Tables) -> Finding:
    row, plain = rows_of(tables, "switching", system=30, reward=1e-4).iloc[0], _objective(tables, 30, "S5")
    evidence = f"30-bus S5 serves {row.served:.2f} with the reward ({row.status}), and {_said(plain)} without."
    return Finding(row.served, evidence, _proven(row) and bool(row.served >= plain.ours * (1 - _TIE)))


def claim_31_tenfold(tables: Tables) -> Finding:
    rows = [rows_of(tables, "switching", system=30, reward=reward).iloc[0] for reward in (1e-5, 1e-4, 1e-3)]
    count = len({(row.lines, round(row.served, 2)) for row in rows})
    evidence = f"Distinct 30-bus S5 plans under rewards of 1e-5, 1e-4 and 1e-3: {count} ({rows[1].status})."
    return Finding(f"{count} distinct", evidence, _proven(*rows) and count == 1)


def claim_32_more_lines(tables: Tables) -> Finding:
    s1, s3, s5 = rows = [_switched(tables, 30, "fewest lines", name) for name in ("S1", "S3", "S5")]
    evidence = (
        f"On 30 buses the optima of S1, S3 and S5 need {s1.opened}, {s3.opened} and {s5.opened} lines opened "
        f"({s5.status}). Any more than that is a solver's choice among ties."
    )
    holds = _proven(*rows) and bool(s5.opened > max(s1.opened, s3.opened))
    return Finding(", ".join(str(row.opened) for row in rows), evidence, holds)


def claim_55_fewer_lines_118(tables: Tables) -> Finding:
    before, after = _switched(tables, 118, "smallest islands"), _switched(tables, 118, "fewest lines")
    evidence = f"The same loads need {after.opened} lines opened in place of {before.opened} ({after.status})."
    return Finding(f"{before.opened} to {after.opened}", evidence, after.opened < before.opened)


def claim_56_similar_actions(tables: Tables) -> Finding:
    s1, s5 = (_switched(tables, 37, "fewest lines", name) for name in ("S1", "S5"))
    evidence = f"S5 needs {s5.opened} lines opened, and the islands of S0 and S1 need {s1.opened} ({s5.status})."
    return Finding(f"{s5.opened} and {s1.opened}", evidence, _proven(s1, s5) and bool(abs(s5.opened - s1.opened) <= 1))


def claim_33_other_sites(tables: Tables) -> Finding:
    rows, parts, ratios = rows_of(tables, "other_sites").dropna(subset="gain_percent"), [], []
    for system in (37, 30):
        usual = select(rows, system=system, choice="printed").gain_percent.iloc[0]
        gains = select(rows, system=system, choice="random").gain_percent
        ratios.append(gains.median() / usual)
        parts.append(f"{system} buses: {gains.min():.0f}% to {gains.max():.0f}%, against {usual:.0f}% as printed")
    holds = _proven(*(row for _, row in rows.iterrows())) and all(0.5 <= ratio <= 2 for ratio in ratios)
    evidence = f"Gains from mobility over random sites. {'; '.join(parts)}. Solve times are not judged."
    return Finding(f"{ratios[0]:.2f} and {ratios[1]:.2f} times the printed sites' gain", evidence, holds)


def _dispatch(system: int, scenarios: tuple[str, ...], tables: Tables) -> Finding:
    off = _off_dispatch(rows_of(tables, "dispatch", system=system, scenario=scenarios))
    return Finding(off, f"The largest difference in kW or kvar is {off:.2f}. {_FITTED}")


def claim_39_kvar_30(tables: Tables) -> Finding:
    rows = rows_of(tables, "dispatch", system=30, scenario="S5")
    evidence = (
        f"The loads that make up the printed kW draw {', '.join(f'{kvar:.2f}' for kvar in rows.kvar)} kvar, and the "
        "model has no losses. The free reactive power of (6.22) would explain the rest."
    )
    return Finding(_off_dispatch(rows), evidence, True if _off_dispatch(rows, ("kw",)) <= ROUNDING_KW else None)


def _flaw(flaw: str, tables: Tables) -> Finding:
    row = rows_of(tables, "flaws", flaw=flaw).iloc[0]
    found = "no solution" if pd.isna(row.with_the_flaw) else f"{row.with_the_flaw:g}"
    evidence = f"On a tiny example the printed rows give {found}, where the right answer is {abs(row.our_model):g}"
    return Finding(found, f"{evidence} ({row.measure}).", abs(row.with_the_flaw - row.our_model) < 1e-6)


def claim_45_capacity(tables: Tables) -> Finding:
    rows = printed("table_6_4").merge(printed("units"))
    over = max((rows.p_kw - rows.p_max_kw).max(), (rows.q_kvar - rows.q_max_kvar).max())
    return Finding(over, f"No printed output passes its unit's rating by more than {over:.2f}.")


def _network(system: int, column: str, evidence: str, tables: Tables) -> Finding:
    row = rows_of(tables, "networks", system=system).iloc[0]
    return Finding(round(row[column], 2), evidence.format(**row))


_TIED = "Many optima are tied, and the solver's choice among them cannot be repeated."
_DEGREE = "The stock network has {degree:.2f}, and {degree_after:.2f} after our damage."
_LOST = "The figure is missing from our copy of the text. We take {damaged:g} of {lines:g} lines out."

_OTHERS: Evidence = {
    **{1 + number: partial(_value_37, f"S{number}") for number in range(6)},
    **{6 + number: partial(_value_30, f"S{number}") for number in range(1, 6)},
    **{12 + at: partial(_value_118, name) for at, name in enumerate(("S1", "S3", "S5"))},
    15: lambda _: Finding(_worth(701), "The product of the weight and the load in Table 6.5."),
    16: lambda _: Finding(_worth(703), "The product of the weight and the load in Table 6.5."),
    26: partial(_opened, 118, "smallest islands", f"{_SEEDED} {_TIED}"),
    27: partial(_opened, 118, "fewest lines", _SEEDED),
    28: partial(_opened, 30, "smallest islands", _TIED),
    **{34 + at: partial(_seconds, system) for at, system in enumerate((37, 30, 118))},
    37: partial(_dispatch, 37, ("S0", "S1", "S2", "S3", "S4", "S5")),
    38: partial(_dispatch, 30, ("S1", "S2", "S3", "S4")),
    40: partial(_flaw, "one site"),
    41: partial(_flaw, "damaged lines"),
    42: partial(_flaw, "connection"),
    43: partial(_flaw, "angles"),
    44: partial(_flaw, "reactive"),
    46: partial(_network, 30, "degree_after", _DEGREE),
    47: partial(_network, 118, "degree", _DEGREE),
    48: partial(_network, 30, "off_stock_kw", "The largest difference from pandapower's case30 is {off_stock_kw:g}."),
    49: "Several rows are garbled in our copy, so our loads come from the stock case itself.",
    50: partial(_network, 37, "damaged", _LOST),
    51: partial(_network, 30, "damaged", _LOST),
    52: partial(_network, 118, "damaged", _LOST),
    53: "These tables define symbols and scenarios, and state no result.",
}


def findings(tables: Tables) -> dict[str, Finding]:
    return collect("formation", numbered(globals(), _OTHERS), tables)
