"""The intra-day model with the dissertation's three zones and their binaries: Sedzro (2018), (5.24) to (5.31)."""

from functools import partial
from typing import Any

from gridfolio.algorithms.affine import Affine
from gridfolio.algorithms.direct import Direct
from gridfolio.algorithms.loaded import Solver
from gridfolio.algorithms.outcome import Limits, Outcome
from gridfolio.studies.bidding import method
from gridfolio.studies.bidding.day import Day
from gridfolio.studies.bidding.model import Imbalance


def add_zones(lp: Direct, day: Day, net_mwh: Affine, real_time_mwh: Affine, corrected: bool = True) -> Imbalance:
    """Net output is below the day-ahead offer, between that and both offers, or above both. We take epsilon as 0."""
    sold, most, shape = day.sold_mwh, day.farm.export_mw * day.hours, net_mwh.shape
    below, between, above = (lp.variables(shape, 0, 1, whole=True) for _ in range(3))
    lack = real_time_mwh + sold - net_mwh
    lp.require(  # (5.25)
        most * below + net_mwh >= sold,
        most * (1 - below) + sold >= net_mwh,
        most * (1 - above) >= lack,
        most * above >= -lack,
        below + between + above == 1,
    )

    def in_zone(zone: Affine, amount: Affine, over: Any = most, under: Any = most) -> Affine:
        """The amount where the zone holds, and 0 elsewhere."""
        z = lp.variables(shape)
        lp.require(
            z <= amount + over * (1 - zone),
            z >= amount - under * (1 - zone),
            z <= under * zone,
        )
        return z

    day_ahead = in_zone(below, sold - net_mwh, most if corrected else sold, sold)  # (5.27)
    real_time = in_zone(below, real_time_mwh) + in_zone(between, lack)  # (5.28) to (5.30)
    return Imbalance(day_ahead + real_time, in_zone(above, -lack), day_ahead)  # (5.31)


def solve_milp(
    day: Day, beta: float, alpha: float, limits: Limits, solver: Solver = "scip", corrected: bool = True
) -> tuple[Outcome, method.Plan | None]:
    """The counterpart of `method.solve`. Uncorrected, (5.27) has the day-ahead offer as its big M."""
    return method.solve(day, beta, alpha, limits, partial(add_zones, corrected=corrected), solver)
