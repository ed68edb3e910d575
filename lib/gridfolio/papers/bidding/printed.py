"""The intra-day model with the dissertation's three zones and their binaries: Sedzro (2018), (5.24) to (5.31)."""

from functools import partial
from typing import Any

from gridfolio.algorithms.loaded import Solver
from gridfolio.algorithms.outcome import Limits, Outcome
from gridfolio.studies.bidding import method
from gridfolio.studies.bidding.affine import times
from gridfolio.studies.bidding.day import Day


def add_zones(model: Any, day: Day, net_mwh: Any, real_time_mwh: Any, corrected: bool = True) -> tuple[Any, Any]:
    """Net output is below the day-ahead offer, between that and both offers, or above both. We take epsilon as 0."""
    sold, big_m = day.sold_in_each, day.farm.export_mw * day.hours  # (5.26)
    below, between, above = (model.add_variable(f"farm.zone_{number}", binary=True) for number in (1, 2, 3))
    lack = real_time_mwh + sold - net_mwh
    rows = [big_m * below + net_mwh >= sold, big_m * (1 - below) + sold >= net_mwh]
    rows += [big_m * (1 - above) >= lack, big_m * above >= -lack, below + between + above == 1]
    model.add_constraint("zones", *rows, source="(5.25)", meaning="The binaries mark the zone of the net output.")

    def in_zone(name: str, source: str, zone: Any, amount: Any, over: Any = big_m, under: Any = big_m) -> Any:
        z = model.add_variable(f"farm.{name}_mwh")
        rows = z <= amount + times(over, 1 - zone), z >= amount - times(under, 1 - zone), z <= times(under, zone)
        model.add_constraint(name, *rows, source=source, meaning="It is the amount in its zone, and 0 elsewhere.")
        return z

    day_ahead = in_zone("short_day_ahead", "(5.27)", below, sold - net_mwh, big_m if corrected else sold, sold)
    real_time = in_zone("short_1", "(5.28)", below, real_time_mwh) + in_zone("short_2", "(5.29)", between, lack)
    short = model.add_reading("farm.short_mwh", day_ahead + real_time, False)  # (5.30)
    return short, in_zone("surplus", "(5.31)", above, -lack)


def solve_milp(
    day: Day, beta: float, alpha: float, limits: Limits, solver: Solver = "scip", corrected: bool = True
) -> tuple[Outcome, method.Plan | None]:
    """The counterpart of `method.solve`. Uncorrected, (5.27) has the day-ahead offer as its big M."""
    return method.solve(day, beta, alpha, limits, partial(add_zones, corrected=corrected), solver)
