"""Checks of the dissertation's tables against each other, with no optimisation."""

from itertools import product

import networkx as nx
import numpy as np
import pandas as pd

from gridfolio.case.damaged_network import damaged_network
from gridfolio.papers.formation.instances import network, paper_case, printed

ROUNDING_KW = 0.05  # ten loads, each printed to two decimals


def subsets_matching(p: np.ndarray, q: np.ndarray, p_total: float, q_total: float, within: float) -> list[int]:
    """Every subset with these two totals, as a bit mask. Each half of the items is enumerated, and the halves meet."""
    half, sums = len(p) // 2, []
    for items in np.split(p + 1j * q, [half]):
        total = np.zeros(1, complex)
        for item in items:
            total = np.r_[total, total + item]
        sums.append(total)
    low, high = sums
    order = np.argsort(high.real)
    first, last = (np.searchsorted(high.real[order], p_total - low.real + edge) for edge in (-within, within))
    masks = []
    for mask in np.flatnonzero(last > first):
        others = order[first[mask] : last[mask]]
        masks += (mask + (others[abs(low[mask].imag + high[others].imag - q_total) <= within] << half)).tolist()
    return masks


def own_dispatch() -> pd.DataFrame:
    """What the printed 37-bus dispatch can be worth under the printed weights, whatever the damage was.

    Each unit's printed kW and kvar are the totals of some loads of Table 6.5. All such sets are found. The best
    three are kept that fit in separate islands of the undamaged feeder and hold the stuck-closed loads 729 and 741.
    """
    loads = printed("loads", 37).query("switch != 'open'")
    p, q, worth = loads.p_kw.to_numpy(), loads.q_kvar.to_numpy(), (loads.weight * loads.p_kw).to_numpy()
    required = sum(1 << at for at, bus in enumerate(loads.bus) if bus in (729, 741))
    feeder = nx.from_pandas_edgelist(network(37).lines, "from", "to")

    def members(mask: int) -> np.ndarray:
        return (mask >> np.arange(len(p))) & 1 == 1

    def island(mask: int) -> set[int]:
        first, *others = loads.bus[members(mask)]
        return {first}.union(*(nx.shortest_path(feeder, first, bus) for bus in others))

    rows = []
    for scenario, units in printed("table_6_4", 37).query("scenario in ('S0', 'S1', 'S2')").groupby("scenario"):
        choices = [subsets_matching(p, q, unit.p_kw, unit.q_kvar, ROUNDING_KW) for unit in units.itertuples()]
        islands = [[(mask, island(mask)) for mask in masks] for masks in choices]
        masks = [a | b | c for (a, x), (b, y), (c, z) in product(*islands) if not (x & y or x & z or y & z)]
        values = [worth[members(mask)].sum() for mask in masks if mask & required == required]
        objective = units.objective.iloc[0]
        rows.append(
            {"scenario": scenario, "printed": objective, "matching_plans": len(values), "best": max(values)}
            | {"shortfall": objective - max(values)}
        )
    return pd.DataFrame(rows)


def networks(systems: tuple[int, ...], draw: int) -> pd.DataFrame:
    """The size of each test system, and how far its printed loads are from the stock network's."""
    rows = []
    for system in systems:
        whole, damaged = network(system), damaged_network(paper_case(system, "S3", draw))
        loads, units = printed("loads", system).set_index("bus"), printed("units", system)
        stock = pd.Series({load.bus: complex(load.p_mw, load.q_mvar) for load in whole.loads}, dtype=complex)
        difference = (loads.p_kw + 1j * loads.q_kvar).sub(stock, fill_value=0).abs().max() if whole.loads else np.nan
        rows.append(
            {"system": system, "lines": len(whole.lines), "damaged": len(whole.lines) - len(damaged.line_names)}
            | {"degree": 2 * len(whole.lines) / system, "degree_after": 2 * len(damaged.line_names) / system}
            | {"load_kw": loads.p_kw.sum(), "capacity_kw": units.p_max_kw.sum(), "off_stock_kw": difference}
        )
    return pd.DataFrame(rows)
