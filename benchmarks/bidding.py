"""The intra-day offers: our LP against the dissertation's MILP, corrected."""

from benchmarks.pair import BASELINE_SECONDS, Pair, optima, timed
from gridfolio.algorithms.outcome import Limits
from gridfolio.papers.bidding import experiments, instances, printed
from gridfolio.studies.bidding import method
from gridfolio.studies.bidding.parameters import BiddingParameters

HOURS, SCENARIOS, GAP = 6, 10, 1e-6


def bidding_lp(seconds: float = BASELINE_SECONDS) -> Pair:
    """The last hours of the chapter's day, in five-minute slots. Each side builds its model within its time."""
    given = BiddingParameters()
    day = experiments.excerpt(instances.featured(instances.held_out(given)).day, HOURS, SCENARIOS)
    ours_s, (ours, _) = timed(lambda: method.solve(day, given.beta, given.alpha, Limits()), repeats=5)
    baseline_s, (baseline, _) = timed(
        lambda: printed.solve_milp(day, given.beta, given.alpha, Limits(GAP, seconds=seconds))
    )
    return optima(ours_s, ours, baseline_s, baseline, maximise=True)
