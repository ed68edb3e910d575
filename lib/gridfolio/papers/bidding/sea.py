"""A real year of sea states, the farm's output in them, and a forecast that is fitted without the held-out weeks."""

from functools import cache

import numpy as np
import pandas as pd
from scipy.interpolate import RegularGridInterpolator

from gridfolio import resources

FOLDER = resources.DATA / "bidding"
RATED_MW = 0.75
SAMPLE_HOURS = 3
HELD_OUT_WEEKS = range(3, 52, 4)
_LAGS = 4


@cache
def states() -> np.ndarray:
    """Significant height in m and energy period in s, every three hours from the start of the year."""
    return pd.read_csv(FOLDER / "sea.csv").to_numpy()


@cache
def power_matrix() -> pd.DataFrame:
    """The farm's MW, height by period: one converter's matrix, scaled to the farm's rating."""
    matrix = pd.read_csv(FOLDER / "power_matrix_kw.csv", index_col=0).rename(columns=float)
    return RATED_MW * matrix / matrix.max(axis=None)


def power_mw(sea: np.ndarray) -> np.ndarray:
    """The last axis holds height and period. A sea beyond the matrix counts as its edge."""
    matrix = power_matrix()
    axes = (matrix.index.to_numpy(), matrix.columns.to_numpy(float))
    within = np.clip(sea, [axis[0] for axis in axes], [axis[-1] for axis in axes])
    return np.minimum(RegularGridInterpolator(axes, matrix.to_numpy())(within), RATED_MW)


def actual_mw(day: int, slots: int) -> np.ndarray:
    """The day's output as it turned out: one scenario, by hour by slot."""
    return _output_mw(states()[None], day, slots)


def forecast_mw(day: int, now: int, slots: int, count: int, rng: np.random.Generator) -> np.ndarray:
    """Scenarios of the day's output, from the sea states recorded by its hour `now`. Noon of the day before is -12.

    Each path follows the fitted autoregression, with errors drawn from those of the fit.
    """
    coefficients, errors = _fit()
    latest, last = ((24 * day + hour) // SAMPLE_HOURS for hour in (now, 24))
    first = min(latest + 1 - _LAGS, 24 * day // SAMPLE_HOURS)
    paths = np.zeros((count, last + 1 - first, 2))
    paths[:, : latest + 1 - first] = np.log(states()[first : latest + 1])
    for at in range(latest + 1 - first, paths.shape[1]):
        terms = _terms(paths[:, at - _LAGS : at], np.full(count, first + at))
        paths[:, at] = terms @ coefficients + rng.choice(errors, count)
    return _output_mw(np.exp(paths), day, slots, first)


def _output_mw(paths: np.ndarray, day: int, slots: int, first: int = 0) -> np.ndarray:
    """In the middle of each slot, with the sea state on a straight line between samples, which start at `first`."""
    place = (24 * day + (np.arange(24 * slots) + 0.5) / slots) / SAMPLE_HOURS - first
    before, share = place.astype(int), (place % 1)[:, None]
    return power_mw((1 - share) * paths[:, before] + share * paths[:, before + 1]).reshape(-1, 24, slots)


def _terms(recent: np.ndarray, sample: np.ndarray) -> np.ndarray:
    season = 2 * np.pi * sample / len(states())
    return np.c_[recent.reshape(len(recent), -1), np.ones(len(recent)), np.cos(season), np.sin(season)]


@cache
def _fit() -> tuple[np.ndarray, np.ndarray]:
    """Least squares for the logarithms of height and period, on their last four values and the season."""
    logs = np.log(states())
    windows = np.arange(_LAGS, len(logs))[:, None] + np.arange(-_LAGS, 1)
    # A held-out week's last hours lead up to the first sample of the next, so that is left out too.
    weeks = np.c_[windows[:, :1] - 1, windows] * SAMPLE_HOURS // (7 * 24)
    windows = windows[~np.isin(weeks, HELD_OUT_WEEKS).any(axis=1)]
    terms, targets = _terms(logs[windows[:, :-1]], windows[:, -1]), logs[windows[:, -1]]
    coefficients = np.linalg.lstsq(terms, targets)[0]
    return coefficients, targets - terms @ coefficients
