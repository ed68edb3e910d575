"""What the minimax chapter's tables say on each claim of Sedzro (2018), chapter 2."""

from functools import partial

import numpy as np
import pandas as pd

from gridfolio.components.tariffs import least_flexible_share
from gridfolio.papers.households.claims import listed
from gridfolio.papers.households.standins import TIME_OF_USE
from gridfolio.papers.minimax.experiments import COMPUTED, STATED
from gridfolio.papers.minimax.instances import printed
from gridfolio.reporting.evidence import Evidence, Tables, caveat, collect, need, numbered, one, select
from gridfolio.reporting.verdicts import Finding
from gridfolio.studies.households.parameters import TIES

_LOW, _HIGH = TIES
_PRINTED_K = printed("2.3").k.to_numpy()
_CENT = 0.01 + 1e-6


def _as_printed(tables: Tables) -> None:
    need(tables["settings"].printed_rates.all() and tables["settings"].printed_threshold.all())


def _swept(tables: Tables, ks: np.ndarray = _PRINTED_K) -> pd.DataFrame:
    need(tables["settings"].printed_rates.all() and np.isin(ks, tables["sweep"].k).all())
    return tables["sweep"].set_index("k").loc[ks]


def _mean(dataset: int, tables: Tables) -> Finding:
    stated = one(printed("2.1"), dataset=dataset)
    return Finding((stated.base_kwh + stated.flexible_kwh) / 24, "From the printed base and flexible energy.")


def _before(dataset: int, tables: Tables) -> Finding:
    row = one(tables["characteristics"], dataset=dataset)
    evidence = f"The standard deviation is {row.sd_kw:.2f} kW. The unscheduled starts were fitted to these two numbers."
    return Finding(row.load_factor, evidence, holds=abs(row.sd_kw - row.printed_sd_kw) <= 0.05)


def _share(dataset: int, tables: Tables) -> Finding:
    stated, table = one(printed("2.1"), dataset=dataset), printed("2.3")
    share = stated.flexible_kwh / stated.base_kwh
    bounds = np.array([least_flexible_share(k, stated.base_load_factor) for k in table.k])
    if dataset == 1:
        bound = least_flexible_share(1.05, stated.base_load_factor)
        return Finding(share, f"The ratio is {share:.5f} and the bound {bound:.5f}.", holds=share > bound)
    close = abs(bounds - table.least_share) <= 1e-4
    holds = close.all() and ((share >= bounds) == (table.k > 1.045)).all()
    first = 1 / (stated.base_load_factor * (1 + share))
    evidence = (
        f"The ratio is {share:.5f}, and meets the bound from k = {first:.4f}. The first bound is {bounds[0]:.5f},"
        f" printed as {table.least_share.iloc[0]:.5f}: a slip that changes no conclusion."
    )
    return Finding(share, evidence, holds=holds)


def _peak(dataset: int, tariff: str, tables: Tables) -> Finding:
    rows = select(tables["comparison"], dataset=dataset, tariff=tariff)
    low, high = (one(rows, ties=ties).peak_change_percent for ties in TIES)
    evidence = f"The cheapest schedules change the peak by {low:+.1f}% to {high:+.1f}%.{caveat(rows.status)}"
    if tariff != COMPUTED:
        missing = "real-time prices" if tariff == "RTP" else "tie-break"
        return Finding(high, f"{evidence} The base load and the {missing} are not printed.")
    _as_printed(tables)
    stated = one(printed("2.2"), dataset=dataset, tariff=tariff).peak_change_percent
    return Finding(low, f"{evidence} The peak before was fitted.", holds=abs(high - stated) <= 1)


def _saving(dataset: int, tariff: str, tables: Tables) -> Finding:
    row, floor = one(tables["comparison"], dataset=dataset, tariff=tariff), one(tables["floors"], dataset=dataset)
    ours = f"Ours falls from {row.bill_before:.2f} to {row.bill_after:.2f}.{caveat([row.status])}"
    if tariff == "RTP":
        return Finding(row.saving_percent, f"{ours} The prices and the unscheduled starts are not printed.")
    if tariff == "ToU":
        least = f"At the printed prices no such profile pays less than {floor.least_ToU:.2f}."
        return Finding(row.saving_percent, f"{least} {ours}", contradicted=floor.printed_ToU < floor.least_ToU)
    mixed = one(tables["savings"], dataset=dataset).mixed
    evidence = f"{_below_floor(floor, floor.printed_minimax)} We bill both days by (2.1). {ours}"
    evidence += f" With the rebate after only, it saves {mixed:.1f}%."
    return Finding(row.saving_percent, evidence, contradicted=floor.printed_minimax < floor.all_at_base_rate)


def _below_floor(floor: pd.Series, amount: float) -> str:
    return f"All the energy at the base rate costs {floor.all_at_base_rate:.2f}, against the printed {amount:.2f}."


def _least_bill(dataset: int, tables: Tables) -> Finding:
    floor = one(tables["floors"], dataset=dataset)
    amount = floor.printed_minimax if dataset == 1 else one(printed("2.3"), k=1.05).bill
    computed, stated = (one(tables["comparison"], dataset=dataset, tariff=name) for name in (COMPUTED, STATED))
    ours = f"The printed programme gives {computed.bill_after:.2f}, and the tariff {stated.bill_after:.2f}."
    evidence = f"{_below_floor(floor, amount)} {ours}{caveat([computed.status, stated.status])}"
    return Finding(computed.bill_after, evidence, contradicted=amount < floor.all_at_base_rate)


def claim_32_rebate_bill(tables: Tables) -> Finding:
    _as_printed(tables)
    row = one(tables["comparison"], dataset=1, tariff=COMPUTED)
    return Finding(row.bill_after, f"The low rate of 0.091 was inferred from this bill.{caveat([row.status])}")


def _changes(tables: Tables, tariff: str, ties: str, column: str = "peak_change_percent") -> pd.Series:
    return select(tables["comparison"], tariff=tariff, ties=ties)[column]


def claim_19_flattens(tables: Tables) -> Finding:
    peaks = {name: _changes(tables, name, _HIGH) for name in (COMPUTED, "ToU", "RTP")}
    evidence = "; ".join(f"{name}: {listed(values, '+.0f')}%" for name, values in peaks.items())
    holds = (peaks[COMPUTED] < 0).all() and (peaks["ToU"] > 0).all() and (peaks["RTP"] > 0).all()
    return Finding(None, f"{evidence}.{caveat(select(tables['comparison'], ties=_HIGH).status)}", holds=holds)


def claim_20_saves_most(tables: Tables) -> Finding:
    savings = {name: _changes(tables, name, _LOW, "saving_percent").to_numpy() for name in (STATED, "ToU", "RTP")}
    ours, *others = savings.values()
    evidence = "; ".join(f"{name} saves {listed(values, '.1f')}%" for name, values in savings.items())
    holds = all(((other > 0) & (ours > other)).all() for other in others)
    return Finding(None, f"{evidence}.{caveat(select(tables['comparison'], ties=_LOW).status)}", holds=holds)


def _load_factor_changes(dataset: int, rivals: tuple[int, int], tables: Tables) -> Finding:
    rows = select(printed("2.2"), dataset=dataset)
    *others, ours = 100 * (rows.load_factor / rows.load_factor_before - 1)
    holds = np.allclose(others, np.negative(rivals), atol=0.6, rtol=0)
    return Finding(ours, f"ToU and RTP change it by {listed(others, '+.1f')}%.", holds=holds)


def claim_23_prose_cut(tables: Tables) -> Finding:
    rows = select(printed("2.2"), tariff=COMPUTED)
    first, second = 100 * (1 - rows.load_factor_before / rows.load_factor)
    return Finding(first, f"Table 2.2 gives {first:.1f}% for data set 1 and {second:.1f}% for data set 2.")


def claim_25_flat_load_factor(tables: Tables) -> Finding:
    found = _swept(tables, _PRINTED_K[:5]).best_load_factor
    evidence = f"It is {found.min():.4f} to {found.max():.4f}. The base load's peak was inferred from this value."
    return Finding(found.iloc[0], evidence, holds=np.ptp(found) < 5e-5)


def claim_26_targets(tables: Tables) -> Finding:
    rows = _swept(tables)
    met = rows.index[rows.worst_load_factor >= rows.target - 1e-6]
    missed = rows.index[rows.best_load_factor < rows.target]
    holds = list(missed) == list(_PRINTED_K[:4]) and list(met) == list(_PRINTED_K[4:])
    return Finding(None, f"Always missed at k = {listed(missed)}; always met at {listed(met)}.", holds=holds)


def claim_27_trend(tables: Tables) -> Finding:
    rows = _swept(tables, _PRINTED_K[4:])
    inside = rows.printed_load_factor.between(rows.worst_load_factor - 5e-5, rows.best_load_factor + 5e-5)
    worst, best = rows.worst_load_factor, rows.best_load_factor
    evidence = (
        f"The worst tie falls from {worst.iloc[0]:.4f} to {worst.iloc[-1]:.4f}, while "
        f"the best stays at {best.min():.4f} "
        f"or more. {inside.sum()} of {len(rows)} printed values lie between, so the small rise is a tie-break."
    )
    return Finding(worst.iloc[-1], evidence, holds=inside.all() and worst.iloc[-1] < worst.iloc[0])


def _bills(ks: np.ndarray, source: str, tables: Tables) -> Finding:
    rows = _swept(tables, ks)
    holds = ((rows.bill_as_computed - rows.printed_bill).abs() <= _CENT).all()
    return Finding(rows.bill_as_computed.iloc[0], f"Ours are {listed(rows.bill_as_computed, '.2f')}. {source}", holds)


def claim_30_falls(tables: Tables) -> Finding:
    rows = _swept(tables)
    computed, stated = ((rows[name].diff() < -1e-4).sum() for name in ("bill_as_computed", "bill_as_stated"))
    evidence = f"It falls at {computed} of {len(rows) - 1} steps as computed, and at {stated} under the stated tariff."
    return Finding(None, evidence, holds=computed == len(rows) - 1)


def claim_31_programme(tables: Tables) -> Finding:
    bills = tables["small_customer"].set_index("rule").bill
    evidence = f"The programme gives {bills['printed programme']:.2f} and the tariff {bills['as stated']:.2f}."
    return Finding(None, evidence, holds=abs(bills["printed programme"] - bills["as stated"]) <= 1e-4)


def claim_34_unbroken(tables: Tables) -> Finding:
    wrong = tables["unbroken_runs"]
    evidence = f"It accepts {wrong.accepted.sum()} broken runs, and refuses {wrong.unbroken.sum()} unbroken ones."
    return Finding(None, evidence, holds=wrong.empty)


def claim_35_spread(tables: Tables) -> Finding:
    rows = select(tables["comparison"], tariff="ToU", ties=_LOW)
    evidence = f"At the same bill, the peak can change by {listed(rows.peak_change_percent, '+.0f')}%."
    return Finding(None, evidence + caveat(rows.status), holds=(rows.peak_change_percent > 0).all())


def claim_36_guarantee(tables: Tables) -> Finding:
    row = tables["one_large_load"].iloc[0]
    evidence = f"The example's best load factor is {row.load_factor:.2f}, against a target of {row.target:.2f}."
    return Finding(None, evidence, holds=row.flexible_share < row.least_share or row.load_factor >= row.target)


def claim_37_mean_price(tables: Tables) -> Finding:
    return Finding(TIME_OF_USE.mean(), f"The printed prices and hours average {TIME_OF_USE.mean():.4f}.")


def claim_38_alone(tables: Tables) -> Finding:
    rows = select(tables["households"], tariff="Minimax")
    parts = (
        f"{row.lowest_own_peak:+.1f}% for homes {row.shape} (ties: {row.best_found:+.1f} to {row.worst:+.1f})"
        for row in rows.itertuples()
    )
    return Finding(None, f"The summed peak changes by {listed(parts)}.", holds=(rows.lowest_own_peak < 0).all())


_TARIFFS = [(dataset, tariff) for dataset in (1, 2) for tariff in ("ToU", "RTP", COMPUTED)]
_OTHERS: Evidence = {
    1: partial(_mean, 1),
    2: partial(_mean, 2),
    3: partial(_before, 1),
    4: partial(_before, 2),
    5: partial(_share, 1),
    **{6 + at: partial(_peak, *pair) for at, pair in enumerate(_TARIFFS)},
    **{
        12 + at: partial(_saving, dataset, name.replace(COMPUTED, STATED))
        for at, (dataset, name) in enumerate(_TARIFFS)
    },
    18: partial(_least_bill, 1),
    21: partial(_load_factor_changes, 1, (43, 42)),
    22: partial(_load_factor_changes, 2, (43, 39)),
    24: partial(_share, 2),
    28: partial(_bills, _PRINTED_K[:4], "The base load's three highest hours were inferred from them."),
    29: partial(_least_bill, 2),
    33: partial(_bills, _PRINTED_K[4:], "The low rate and the base load's peak were inferred from Tables 2.2 and 2.3."),
}


def findings(tables: Tables) -> dict[str, Finding]:
    return collect("minimax", numbered(globals(), _OTHERS), tables)
