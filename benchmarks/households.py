"""Separate homes under Minimax: the dynamic programme against a MILP for each."""

import numpy as np

from benchmarks.pair import Pair, timed
from gridfolio.papers.minimax import instances
from gridfolio.studies.households.scheduler import Effort, Schedule, by_milp, schedule
from gridfolio.studies.minimax.parameters import MinimaxParameters


def households(count: int = 1000) -> Pair:
    """The chapter's homes. Each side finds a home's least bill, and then its lowest peak at that bill."""
    given, effort = MinimaxParameters(), Effort()
    homes = instances.households(count, given.draw, scaled=True)
    pairs = [(home, instances.minimax(given, home, band_share=given.band_share)) for home in homes]
    ours_s, ours = timed(lambda: [schedule(*pair, effort) for pair in pairs], repeats=3)
    baseline_s, baseline = timed(lambda: [by_milp(*pair, effort) for pair in pairs])
    agreeing = sum(map(_agree, ours, baseline))
    note = f"{agreeing} of {count} homes have the same least bill"
    if stopped := sum(found.status != "optimal" for found in baseline):
        note += f"; the baseline stopped short on {stopped}"
    return Pair(ours_s, baseline_s, agreeing == count, note)


def _agree(ours: Schedule, baseline: Schedule) -> bool:
    """Ours is proven, and lies between the MILP's bound and its bill."""
    slack, bound = 1e-6 * max(abs(ours.cost), 1), baseline.outcome.bound
    least = -np.inf if bound is None else bound
    return ours.status == "optimal" and least - slack <= ours.cost <= baseline.cost + slack
