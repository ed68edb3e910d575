"""What the siting chapter's tables say on each claim of Sedzro (2018), chapter 7."""

from functools import partial

import pandas as pd

from gridfolio.papers.formation import instances as formation
from gridfolio.papers.siting.flaws import thirty_bus_sets
from gridfolio.papers.siting.labels import HEURISTIC, MILP, SEARCH
from gridfolio.papers.siting.printed import derived, printed
from gridfolio.papers.siting.summaries import rows_of, shortfall, statistics
from gridfolio.reporting.evidence import Evidence, Tables, collect, need, numbered, select
from gridfolio.reporting.verdicts import Finding

_NUMBERS = {"known": "7_3", "uncertain": "7_4"}
_MISSING = {
    "known": "The damage, and most weights and ratings, are not printed.",
    "uncertain": "The scenarios, and most weights and ratings, are not printed.",
}
_ELSEWHERE = "The dissertation's machine, solver and instances are not at hand."
_FIGURE_7_4 = {
    "milp_share": {30: 75.56, 39: 99.9, 57: 76.48, 89: 95.8, 300: 99.0},
    "heuristic_share": {89: 78.38, 118: 92.81, 145: 94.47, 300: 99.0},
}


def _row(tables: Tables, damage: str, method: str, system: int) -> pd.Series:
    rows = rows_of(tables[damage], method).dropna(subset="value")
    need(system in rows.index)
    return rows.loc[system]


def _value(damage: str, system: int, tables: Tables) -> Finding:
    ours, best = (_row(tables, damage, method, system) for method in (HEURISTIC, SEARCH))
    other = f" A network of {best.buses} buses stands in." if best.buses != system else ""
    stored = " From the long experiment." if damage == "uncertain" and system > 118 else ""
    evidence = (
        f"{_MISSING[damage]}{other} Our runs of the heuristic give {ours.lowest:.1f} to {ours.highest:.1f} "
        f"({ours.status}), and our search {best.value:.1f} ({best.status}).{stored}"
    )
    return Finding(ours.value, evidence)


def _statistic(damage: str, name: str, tables: Tables) -> Finding:
    found = statistics().set_index(["damage", "statistic"]).from_the_tables[damage, name]
    return Finding(round(found, 2), f"Table {_NUMBERS[damage].replace('_', '.')} gives {found:.2f}.")


def claim_18_mean_shortfall(tables: Tables) -> Finding:
    short = derived("7_3").shortfall
    evidence = f"Those seven rows give {short.loc[:300].mean():.2f}; with the 1354-bus row, {short.mean():.2f}."
    return Finding(round(short.loc[:300].mean(), 2), evidence)


def claim_26_serves_more(tables: Tables) -> Finding:
    systems = derived("7_3").query("share_difference < 0").index.tolist()
    listed = " and ".join(map(str, systems))
    return Finding(listed, f"Table 7.3 has it so on {listed} buses.", systems == [39, 1354])


def _speed_up(damage: str, low: float, high: float, end: str, tables: Tables) -> Finding:
    ratio = derived(_NUMBERS[damage]).speed_up
    outside = int((~ratio.between(low, high)).sum())
    evidence = f"The table gives {ratio.min():.1f} to {ratio.max():.0f}; {outside} of {len(ratio)} rows lie outside."
    return Finding(round(ratio.agg(end), 1), evidence, not outside)


def _times(damage: str, tables: Tables) -> Finding:
    spans = [
        f"{method} {rows.seconds.min():.1f} to {rows.seconds.max():.1f} s on {len(rows)} systems"
        for method in (HEURISTIC, SEARCH, MILP)
        if len(rows := rows_of(tables[damage], method))
    ]
    return Finding(None, f"{_ELSEWHERE} Our CPU times: {'; '.join(spans)}.")


def _longest(method: str, tables: Tables) -> Finding:
    rows = rows_of(tables["known"], method)
    row = rows.loc[rows.buses.idxmax()]
    evidence = f"{_ELSEWHERE} On {row.buses} buses, '{method}' takes {row.seconds:.1f} s of CPU ({row.status})."
    return Finding(None, evidence)


def claim_30_bounded(tables: Tables) -> Finding:
    rows = pd.concat(rows_of(tables[damage], HEURISTIC) for damage in _NUMBERS).dropna(subset="highest")
    need(len(rows))
    closest = (rows.highest / rows.bound).max()
    evidence = f"On {len(rows)} instances, the heuristic's best run reaches at most {closest:.1%} of the proven bound."
    return Finding(f"{closest:.1%} of the bound", evidence, closest <= 1 + 1e-6)


def claim_39_distinct_30(tables: Tables) -> Finding:
    row = _row(tables, "uncertain", SEARCH, 30)
    evidence = f"The dispatch and the test for stopping are not printed. Ours is from {row.draws} draws."
    return Finding(row.distinct, evidence)


def claim_40_few_sets(tables: Tables) -> Finding:
    rows = rows_of(tables["uncertain"], SEARCH).join(printed("7_5").scenarios, how="inner").query("draws == 1000")
    need(len(rows))
    counts = "; ".join(f"{row.distinct} against {row.scenarios} on {row.buses} buses" for row in rows.itertuples())
    evidence = f"Our sampler gives {counts}. Its ratings and dispatch are stand-ins."
    holds = (rows.distinct <= 2 * rows.scenarios).all()
    return Finding(f"{rows.distinct.min()} to {rows.distinct.max()} sets", evidence, holds)


def claim_41_milp_above(tables: Tables) -> Finding:
    below = printed("7_3").query("milp < heuristic")
    said = "; ".join(
        f"on {r.Index} buses the heuristic has {r.heuristic} and the MILP {r.milp}" for r in below.itertuples()
    )
    return Finding(None, f"In Table 7.3, {said or 'it holds on every row'}. A footnote gives the 2% gap.", below.empty)


def _our_shortfall(damage: str, tables: Tables) -> Finding:
    short = select(shortfall(tables[damage]))
    evidence = (
        f"Against our best plans, it falls short by {short.min():.1f}% to {short.max():.1f}%, on {len(short)} systems."
    )
    return Finding(round(short.mean(), 1), f"{_MISSING[damage]} {evidence}")


def _ordering(damage: str, tables: Tables) -> Finding:
    short = select(shortfall(tables[damage]))
    less = (rows_of(tables[damage], SEARCH).share_percent - rows_of(tables[damage], HEURISTIC).share_percent).mean()
    evidence = f"Its mean is below our best plan on {(short > 0).sum()} of {len(short)} systems, and it uses {less:.1f}"
    evidence += " points less of the capacity on average."
    return Finding(f"{short.mean():.1f}% less", evidence, short.mean() > 0 and less > 0)


def claim_46_closer_when_large(tables: Tables) -> Finding:
    short = shortfall(tables["known"])
    small, large = short.loc[:145], short.loc[300:]
    need(len(small) and len(large))
    evidence = f"Its mean shortfall is {small.mean():.1f}% up to 145 buses, and {large.mean():.1f}% from 300."
    return Finding(f"{large.mean():.1f}% against {small.mean():.1f}%", evidence, large.mean() < small.mean())


def claim_47_printed_times(tables: Tables) -> Finding:
    least = min(derived(number).speed_up.min() for number in _NUMBERS.values())
    known = printed("7_3")
    minutes, hours = known.heuristic_time_s.max() / 60, known.milp_time_s[[1354, 2383, 3012]] / 3600
    evidence = (
        f"The heuristic is at least {least:.1f} times as fast on every row, and takes at most {minutes:.1f} min. "
        f"The three largest MILPs take {', '.join(f'{h:.1f}' for h in hours)} h."
    )
    return Finding(None, evidence, least > 1 and minutes < 15 and hours.round().tolist() == [3, 10, 10])


def claim_48_within_capacity(tables: Tables) -> Finding:
    most = max(derived(number)[["milp_share", "heuristic_share"]].max().max() for number in _NUMBERS.values())
    return Finding(None, f"The largest share of capacity in either table is {most:.2f}%.", most <= 100 + 1e-9)


def claim_49_figure_labels(tables: Tables) -> Finding:
    off = max((derived("7_4")[column] - pd.Series(bars)).abs().max() for column, bars in _FIGURE_7_4.items())
    garbled = (
        f"We take one more, 58.77 for the table's {derived('7_4').heuristic_share[57]:.2f}, as garbled in our copy."
    )
    return Finding(None, f"Nine labels differ by at most {off:.2f}. {garbled}", off <= 0.1)


def _chapter_6(system: int) -> pd.DataFrame:
    return formation.printed("table_6_4", system).query("scenario == 'S5'")


def claim_50_agrees_118(tables: Tables) -> Finding:
    objective = float(_chapter_6(118).objective.iloc[0])
    return Finding(objective, f"Table 6.4 prints {objective:g} for scenario S5.")


def claim_51_differs_30(tables: Tables) -> Finding:
    row = _row(tables, "known", SEARCH, 30)
    evidence = (
        f"Table 6.4 has at most {_chapter_6(30).objective.iloc[0]:g} after the same failure, so some unprinted input "
        f"differs. Sets of Table 6.5's whole loads with the printed kW and worth: {thirty_bus_sets()}."
    )
    return Finding(row.value, evidence)


def claim_52_one_scenario(tables: Tables) -> Finding:
    row, milp = (_row(tables, "known", method, 30) for method in (SEARCH, MILP))
    evidence = (
        f"On the 30-bus S5, the two-stage MILP gives {milp.value:.2f} ({milp.status}), and chapter 6's method "
        f"{row.value:.2f} ({row.status}). The damage was inferred from Table 6.4."
    )
    equal = bool(abs(milp.value - row.value) <= 1e-5 * row.value)
    return Finding(milp.value, evidence, equal if row.bound <= row.value * (1 + 1e-5) else None)


def _flaw(name: str, words: str, tables: Tables) -> Finding:
    row = tables["flaws"].set_index("flaw").loc[name]
    as_printed = "infeasible" if pd.isna(row.as_printed) else f"{row.as_printed:g}"
    return Finding(None, words.format(as_printed, f"{row.otherwise:g}"), row.as_printed == row.otherwise)


_OTHERS: Evidence = {
    **{at: partial(_value, "known", system) for at, system in enumerate(printed("7_3").index, start=1)},
    **{at: partial(_value, "uncertain", system) for at, system in enumerate(printed("7_4").index, start=11)},
    19: partial(_statistic, "known", "largest shortfall"),
    20: partial(_statistic, "known", "smallest shortfall"),
    21: partial(_statistic, "known", "mean share of capacity, MILP"),
    22: partial(_statistic, "known", "mean share of capacity, heuristic, to 1354 buses"),
    23: partial(_statistic, "known", "mean share of capacity, heuristic"),
    24: partial(_statistic, "known", "mean difference in share"),
    25: partial(_statistic, "known", "largest difference in share"),
    27: partial(_times, "known"),
    28: partial(_longest, HEURISTIC),
    29: partial(_longest, SEARCH),
    31: partial(_statistic, "uncertain", "mean shortfall"),
    32: partial(_statistic, "uncertain", "largest shortfall"),
    33: partial(_statistic, "uncertain", "smallest shortfall"),
    34: partial(_statistic, "uncertain", "mean difference in share"),
    35: partial(_statistic, "uncertain", "largest difference in share"),
    36: partial(_times, "uncertain"),
    37: partial(_speed_up, "known", 10, 999, "min"),
    38: partial(_speed_up, "uncertain", 50, 150, "max"),
    42: partial(_our_shortfall, "known"),
    43: partial(_our_shortfall, "uncertain"),
    44: partial(_ordering, "known"),
    45: partial(_ordering, "uncertain"),
    53: partial(
        _flaw, "no upper bound", "On a ring with one lost line, the MILP is {} and the heuristic serves {} kW."
    ),
    54: partial(_flaw, "compulsory loads", "With a 1% chance of a cut the MILP is {}; with our rule it serves {} kW."),
    55: partial(_flaw, "stuck lines", "On a chain of four buses it opens {} such line, and with our rule {}."),
    56: "Our copy of the text may be at fault, so we only suspect these, and correct them.",
    57: "They define symbols and outline the heuristic, and state no result.",
}


def findings(tables: Tables) -> dict[str, Finding]:
    return collect("siting", numbered(globals(), _OTHERS), tables)
