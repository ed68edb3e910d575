"""The paper against itself: its equations taken to the letter, and the arithmetic of its tables."""

import numpy as np
import pandas as pd

from gridfolio.papers.programs import instances
from gridfolio.papers.programs.instances import ELASTICITY, FLAT_CENTS, PEAK_KW, printed
from gridfolio.studies.programs import ranking

PARTICIPATION, LOST_LOAD_CENTS = 0.2, 400
INCENTIVE_CENTS = pd.Series({"DLC": 20, "I/C": 20, "EDRP": 120})
TOU_CENTS, CPP_CENTS, PENALTY_CENTS, REFUSAL = np.array([5, 20, 40]), 200, 40, 0.1
_ROUNDING = 0.05  # of a load factor that is printed to one decimal


def tou_change(flat: float) -> np.ndarray:
    """The relative change of all load in each period, whatever its shape."""
    return PARTICIPATION * np.array(ELASTICITY) @ (TOU_CENTS / flat - 1)


def equations() -> pd.DataFrame:
    """Each equation as printed and as corrected, on the 11-bus forecast, beside what the paper reports."""
    day, theirs, elasticity, flat = instances.table("day_11"), printed(11), np.array(ELASTICITY), FLAT_CENTS[11]
    energy = day.groupby("period").load_kw.sum().to_numpy()
    ratio = elasticity[:2, 2] / -elasticity[2, 2]  # E_zz' / |E_z'z'|, for a cut in the peak period
    returned = 100 * ratio @ energy[:2] / energy[2]
    reported = 100 * theirs["shift"]["DLC"] / theirs.cut["DLC"]
    peak_cut = -PEAK_KW[11] * tou_change(flat)[2]
    # (13) charges the cut (12), which has IC = 0 in it wherever there is a penalty. Corrected, it charges (11).
    penalties = [PENALTY_CENTS * REFUSAL * theirs.cut["DLC"] * obeys for obeys in (0, 1)]
    rng, sigma = np.random.default_rng(0), 0.05
    literal, meant = (100 * (1 + sigma * rng.normal(mean, sigma if mean else 1, 10**6)).mean() for mean in (1, 0))
    rows = [
        ("(8), (15)", "share of a peak cut that moves to other hours, %", 100 * ratio.sum(), returned, reported),
        ("(11)", "TOU's cut of the peak, kW", peak_cut / PARTICIPATION, peak_cut, theirs.peak_reduction["TOU"]),
        ("(13)", "I/C penalty, cent", *penalties, theirs.penalties["I/C"]),
        ("steps 4, 5", "mean of the draws, % of the forecast", round(literal, 1), round(meant, 1), 100),
    ]
    return pd.DataFrame(rows, columns=["equation", "measure", "as_printed", "corrected", "paper_reports"])


def payments() -> pd.DataFrame:
    """Eq. (14) on the printed cuts, in cents, against the printed payments."""
    theirs = printed(11).loc[INCENTIVE_CENTS.index]
    table = {"incentive": INCENTIVE_CENTS, "cut_kwh": theirs.cut, "penalties": theirs.penalties}
    table |= {"by_eq_14": INCENTIVE_CENTS * theirs.cut - theirs.penalties, "printed": theirs.dr_cost}
    return pd.DataFrame(table).rename_axis("programme").reset_index()


def least_cpp_cut() -> float:
    """The least kWh that CPP's price can cut in its six hours, at any flat tariff in the range that the paper implies.

    TOU's printed cut gives the energy of hours 9 to 16, and the two hours that CPP leaves out hold at most the peak.
    """
    cuts, tou_cut = [], printed(11).cut["TOU"]
    for flat in np.linspace(INCENTIVE_CENTS["EDRP"] / 10, INCENTIVE_CENTS["EDRP"] / 5, 1201):
        if (energy := tou_cut / -tou_change(flat)[2]) <= 8 * PEAK_KW[11]:
            share = min(1, -ELASTICITY[2][2] * (CPP_CENTS / flat - 1))
            cuts.append(PARTICIPATION * share * (energy - 2 * PEAK_KW[11]))
    return float(min(cuts))


def energy_range(system: int, programme: str = "base") -> tuple[float, float]:
    """The base case's kWh that would give this programme's printed load factor, within its rounding."""
    row, hours = printed(system).loc[programme], 24 if system == 11 else 336
    peak = PEAK_KW[system] - np.nan_to_num(row.peak_reduction)
    low, high = ((row.load_factor + way * _ROUNDING) / 100 * hours * peak + row.energy_reduction for way in (-1, 1))
    return low, high


def implied_peaks() -> pd.DataFrame:
    """The rise of the 14-bus peak, in kW, that Table 8's load factors and energy reductions imply."""
    theirs, ends = printed(14).drop("base"), {}
    for name, energy, way in zip(("least_rise_kw", "most_rise_kw"), energy_range(14), (1, -1), strict=True):
        peak = (energy - theirs.energy_reduction) / 336 / ((theirs.load_factor + way * _ROUNDING) / 100)
        ends[name] = peak - PEAK_KW[14]
    return pd.DataFrame(ends).reset_index()


def table_4_follows() -> pd.Series:
    """For each index with printed values: whether Table 4 lists the best four in order. A tie may go either way."""
    theirs, follows = printed(11).drop("base"), {}
    for name, order in instances.table("table_4").itertuples(index=False):
        if name in theirs:
            merit = ranking.SENSES[name] * theirs[name]
            follows[name] = merit[order.split()].tolist() == merit.nlargest(4).tolist()
    return pd.Series(follows)
