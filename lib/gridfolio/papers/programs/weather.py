"""From wind speed and sunshine to power."""

from typing import NamedTuple

import numpy as np


class Turbine(NamedTuple):
    """Speeds in m/s."""

    cut_in: float = 3.0
    rated: float = 12.0
    cut_out: float = 25.0

    @property
    def parabola(self) -> np.polynomial.Polynomial:
        """Eqs. (19) to (21): 0 at cut-in, 1 at the rated speed, and on the cube law half way between."""
        low, high = self.cut_in, self.rated
        cube = ((low + high) / (2 * high)) ** 3
        terms = [low * (low + high) - 4 * low * high * cube, 4 * (low + high) * cube - (3 * low + high), 2 - 4 * cube]
        return np.polynomial.Polynomial(np.array(terms) / (low - high) ** 2)

    def share(self, speed: np.ndarray) -> np.ndarray:
        """Eq. (18), as a share of the rating. The parabola can dip below 0 just above cut-in, so it is clipped."""
        rising = np.maximum(self.parabola(speed), 0)
        return np.select([speed < self.cut_in, speed < self.rated, speed < self.cut_out], [0, rising, 1], 0)


def pv_share(sun_w_m2: np.ndarray) -> np.ndarray:
    """Eq. (22), as a share of the rating: efficiency times area is what gives the rating at 1 kW/m²."""
    return np.minimum(sun_w_m2 / 1000, 1)
