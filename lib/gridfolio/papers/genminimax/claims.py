"""What the genminimax chapter's tables say on each claim of Sedzro (2018), chapter 4."""

from functools import partial
from itertools import product

import numpy as np
import pandas as pd

from gridfolio.papers.genminimax.experiments import OURS
from gridfolio.papers.genminimax.instances import BEST, CASES, group
from gridfolio.papers.households.claims import listed
from gridfolio.reporting.evidence import Evidence, Tables, caveat, collect, need, numbered, one, select
from gridfolio.reporting.verdicts import Finding
from gridfolio.studies.households.parameters import TIES

_ERRORS = ["mean_error_percent", "max_error_percent"]
_UNPRINTED = "The base load is not printed."
_KW = 1e-3  # Stored tables keep seven digits.


def _linearised(name: str, mended: str, words: str, tables: Tables) -> Finding:
    rows = tables[name]
    off = (rows[mended] - rows.by_definition).abs().max()
    evidence = (
        f"As printed, the three zones cost {listed(rows.as_printed, '.0f')}, held only by our box, in place of "
        f"{listed(rows.by_definition, '.2f')}. {words}, they are off by at most {off:.3f}."
    )
    return Finding(None, evidence, holds=np.allclose(rows.as_printed, rows.by_definition))


def claim_02_honest_hours(tables: Tables) -> Finding:
    rows = select(tables["bids"], scenario=1)
    hours = (rows.step[rows.bid_kw - rows.supply_kw < _KW] + 1).tolist()
    return Finding(None, f"They are equal in hours {listed(hours)}.", holds=hours == [1, 2, 3, 4, 5, 24])


def claim_03_most_bid(tables: Tables) -> Finding:
    off = (tables["bids"].bid_kw - tables["bids"].most_bid_kw).abs()
    return Finding(None, f"It is, in {(off < _KW).sum()} of {len(off)} hours.", holds=(off < _KW).all())


def claim_04_base_only(tables: Tables) -> Finding:
    row = one(tables["cases"], case="S1 case 1")
    served = 70 - row.heaters_off - row.large_EVs_off - row.small_EVs_off
    why = " They lift some hours into the band, which cheapens those hours' base load too." * bool(served)
    return Finding(None, f"{served} of 70 appliances run.{why}{caveat([row.status])}", holds=served == 0)


def claim_05_onset(tables: Tables) -> Finding:
    rows, low = tables["onset"], tables["settings"].low_per_kwh.iloc[0]
    need(rows.pays_from.notna().any())
    proven = rows.served_kwh.iloc[-1] == 0 and rows.status.iloc[-1] == "optimal"
    evidence = f"Ours is {'proven' if proven else 'an upper bound'}. The reward plus the low rate is {0.12 + low:.3f}."
    return Finding(rows.pays_from.min(), f"{evidence} {_UNPRINTED}{caveat(rows.status)}")


def claim_06_above(tables: Tables) -> Finding:
    rows = tables["cases"].set_index("case").loc[["S1 case 2", "S1 case 3"]]
    evidence = f"It does in {listed(rows.hours_above)} hours.{caveat(rows.status)}"
    return Finding(None, evidence, holds=(rows.hours_above > 0).all())


def claim_07_shorter(tables: Tables) -> Finding:
    long, short = (one(tables["variants"], case="S1 case 2", variant=name) for name in ("as above", "one-hour runs"))
    evidence = f"The mean error goes from {long.mean_error_percent:.1f}% to {short.mean_error_percent:.1f}%."
    holds = short.mean_error_percent < long.mean_error_percent
    return Finding(None, evidence + caveat([long.status, short.status]), holds=holds)


def claim_08_vehicles(tables: Tables) -> Finding:
    row = one(tables["cases"], case="S2 case 1")
    return Finding(30 - row.large_EVs_off - row.small_EVs_off, _UNPRINTED + caveat([row.status]))


def _of_case(case: str, column: str, tables: Tables) -> Finding:
    row = one(tables["cases"], case=case)
    return Finding(row[column], _UNPRINTED + caveat([row.status]))


def claim_11_steps(tables: Tables) -> Finding:
    rows, row = select(tables["hours"], case=BEST), one(tables["cases"], case=BEST)
    outside = rows.step[rows.side != 0] + 1
    evidence = f"Hours outside the band: {listed(outside)}.{caveat([row.status])}"
    return Finding(None, evidence, holds=not outside.isin([17, 21, 23]).any())


def _rival(tariff: str, column: str, tables: Tables) -> Finding:
    rows = select(tables["benchmarks"], tariff=tariff)
    row, span = one(rows, ties=TIES[1]), f"{rows[column].min():.0f}% to {rows[column].max():.0f}%"
    evidence = f"Ours is at a cap of {row.cap_kw:g} kW, with ties to the highest peak. Other caps and ties give {span}."
    return Finding(row[column], f"{evidence} The cap is not printed.{caveat(rows.status)}")


def _ranking(ties: str, tables: Tables) -> Finding:
    table = tables["benchmarks"]
    rows = pd.DataFrame([one(table, tariff=OURS), *(one(table, tariff=name, ties=ties) for name in ("RTP", "ToU"))])
    parts = (
        f"{row.tariff} {row.mean_error_percent:.1f}% and {row.max_error_percent:.0f}%" for row in rows.itertuples()
    )
    holds = (rows[_ERRORS].diff().iloc[1:] > 0).all(axis=None)
    return Finding(None, f"Mean and maximum: {'; '.join(parts)}.{caveat(rows.status)}", holds=holds)


def claim_28_best_case(tables: Tables) -> Finding:
    rows = tables["cases"].set_index("case")
    evidence = f"The five mean errors are {listed(rows.mean_error_percent, '.1f')}%.{caveat(rows.status)}"
    return Finding(None, evidence, holds=rows.mean_error_percent.idxmin() == BEST)


def _no_vehicle_pays(tables: Tables) -> Finding:
    free, barred = (one(tables["variants"], case="S2 case 1", variant=name) for name in ("as above", "heaters only"))
    evidence = (
        f"With vehicles worth 0.07 a kWh, a schedule costs {free.cost:.2f}; with heaters alone none costs under "
        f"{barred.bound:.2f}.{caveat([free.status, barred.status])}"
    )
    proven = one(tables["cases"], case="S2 case 1").bound >= barred.cost - 1e-3
    return Finding(None, evidence, holds=False if free.cost < barred.bound - 1e-3 else True if proven else None)


def claim_30_mismatch(tables: Tables) -> Finding:
    rows = tables["cases"].sort_values("plan_miss_kwh", key=abs).iloc[[0, -1]]
    parts = (
        f"{row.case} misses the plan by {abs(row.plan_miss_kwh):.0f} kWh, with a mean "
        f"error of {row.mean_error_percent:.1f}%"
        for row in rows.itertuples()
    )
    near, far = rows.mean_error_percent
    return Finding(None, f"{'; '.join(parts)}.{caveat(rows.status)}", holds=far >= 2 * near)


def claim_32_design_rule(tables: Tables) -> Finding:
    need(tables["settings"].as_printed.all())
    meeting = tables["cases"].case[tables["cases"].meets_rule].tolist()
    return Finding(None, f"It holds in {listed(meeting)}.", holds=meeting == ["S1 case 2", BEST])


def claim_34_one_reference(tables: Tables) -> Finding:
    bids = tables["bids"]
    moves = (bids.supply_kw - bids.latest_kw).abs().groupby(bids.scenario).max()
    evidence = f"At the same cost, an hour's reference can move by {listed(moves, '.0f')} kW in the two scenarios."
    return Finding(None, evidence, holds=(moves < _KW).all())


def claim_35_equal_terms(tables: Tables) -> Finding:
    rows = tables["equal_terms"]
    ours, others = (rows[_ERRORS][(rows.tariff == OURS) == side].groupby(rows.serves) for side in (True, False))
    evidence = (
        f"Its mean and maximum errors are at most {listed(ours.max().max(), '.1f')}%, and the rivals' at least "
        f"{listed(others.min().min(), '.1f')}%.{caveat(rows.status)}"
    )
    return Finding(None, evidence, holds=(ours.max() < others.min()).all(axis=None))


def claim_37_curtailed_share(tables: Tables) -> Finding:
    energy, unserved = 24 * group(CASES[BEST], 0).mean_kw, 5 * 10 + 2 * 12.5
    return Finding(100 * unserved / energy, f"They are {unserved:g} of {energy:.1f} kWh.")


_OTHERS: Evidence = {
    1: partial(
        _linearised, "purchase", "corrected", "With one subscript of (4.23) changed, which may be our copy's slip"
    ),
    9: partial(_of_case, BEST, "heaters_off"),
    10: partial(_of_case, BEST, "large_EVs_off"),
    **{number: partial(_of_case, *pair) for number, pair in enumerate(product(CASES, _ERRORS), start=12)},
    **{number: partial(_rival, *pair) for number, pair in enumerate(product(("ToU", "RTP"), _ERRORS), start=22)},
    26: partial(_of_case, BEST, _ERRORS[0]),
    27: partial(_ranking, TIES[1]),
    29: _no_vehicle_pays,
    31: partial(_linearised, "billing", "with_primes", "With the primed variables"),
    33: _no_vehicle_pays,
    36: partial(_ranking, TIES[0]),
}


def findings(tables: Tables) -> dict[str, Finding]:
    return collect("genminimax", numbered(globals(), _OTHERS), tables)
