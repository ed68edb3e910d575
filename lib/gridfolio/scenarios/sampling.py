"""Forecast errors that persist from step to step."""

import numpy as np
from scipy import special

LEVELS = np.arange(-3, 4)


def gaussian(rng: np.random.Generator, draws: int, steps: int, correlation: float, hours: float = 1.0) -> np.ndarray:
    """Standard normal errors, draw by step, with this correlation between errors an hour apart."""
    errors, carried = rng.standard_normal((draws, steps)), correlation**hours
    for step in range(1, steps):
        errors[:, step] = carried * errors[:, step - 1] + np.sqrt(1 - carried**2) * errors[:, step]
    return errors


def seven_levels(errors: np.ndarray) -> np.ndarray:
    """Each standard normal error as the middle of its band, of seven that are one standard deviation wide."""
    return np.clip(np.round(errors), LEVELS[0], LEVELS[-1])


def level_probabilities() -> np.ndarray:
    return np.diff(special.ndtr(LEVELS[:-1] + 0.5), prepend=0, append=1)


def weibull(errors: np.ndarray, shape: float) -> np.ndarray:
    """Weibull factors of mean 1, at the same quantiles as these standard normal errors."""
    return (-special.log_ndtr(-errors)) ** (1 / shape) / special.gamma(1 + 1 / shape)
