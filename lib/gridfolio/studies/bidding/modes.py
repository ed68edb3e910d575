"""Keep stores from charging and discharging at once, with binary variables only where the LP would do both."""

from dataclasses import replace

import highspy
import numpy as np
from scipy import sparse

from gridfolio.algorithms.loaded import add_rows, new_highs, run_highs, set_bounds
from gridfolio.algorithms.outcome import IMPRECISE, Limits, Outcome, Status, conclude, uncrossed

TRACE = 1e-7  # A flow below this share of its limit is rounding.
FEW, MOST = 60, 1200  # binaries: so few are searched to a gap of 0, and more than the most are not searched
_NODES = 2000


class Modes:
    """An LP that is loaded in HiGHS as a minimum, in which a store may not charge and discharge in the same slot.

    Args:
        highs: The LP, with no such rule.
        columns: Those of the charge and those of the discharge, each by store, scenario, step and slot.
        upper_mw: Their finite upper limits, by way and by store.
    """

    def __init__(self, highs: highspy.Highs, columns: np.ndarray, upper_mw: np.ndarray) -> None:
        self.highs, self.columns = highs, columns.reshape(2, -1, np.prod(columns.shape[3:]))
        self.upper = np.broadcast_to(upper_mw[..., None, None, None], columns.shape).reshape(self.columns.shape)
        self.seen = np.zeros(self.columns.shape[1:], bool)  # the slots that have run both ways in some solution
        self.best, self.point = np.inf, np.empty(0)

    def solve(self, limits: Limits) -> Outcome:
        """Improve on `best` and its `point`. The bound is from models that keep the rule in only some of the slots."""
        outcome, point = self._tightened(limits)
        bound, limit, count = outcome.objective, outcome.limit or IMPRECISE, 0
        if bound is None:
            return outcome

        def aim() -> Limits:
            return replace(limits, gap=limits.gap * (self.seen.sum() > FEW), nodes=_NODES)

        def is_proven() -> bool:
            return bool(self.point.size) and conclude(self.best, bound, aim(), limit).status == Status.OPTIMAL

        for settled in (True, False):  # With every mode settled at once, one solve gives a plan to fall back on.
            if limits.remaining and not is_proven():
                self._round(point, settled, limits)
        while count < (count := self.seen.sum()) and limits.remaining and not outcome.limit and not is_proven():
            if self.point.size and count > MOST:
                limit = f"limit of {MOST:,} binaries for the stores' modes"
                break
            outcome, point = self._branch(aim().share(0.9))  # Its solution still has to be rounded.
            if outcome.status == Status.INFEASIBLE and not self.point.size:
                return outcome
            bound, limit = bound if outcome.bound is None else max(bound, outcome.bound), outcome.limit or limit
            if outcome.objective is not None:
                self._round(point, self.seen, limits)
        return conclude(self.best if self.point.size else None, uncrossed(bound, self.best), limits, limit)

    def hold(self, point: np.ndarray, where: np.ndarray | bool = True) -> None:
        """In these slots allow only the way that `point` runs more, and in the others both."""
        charging = np.greater(*self._shares(point))
        self._bound(self.upper * ~(where & np.array([~charging, charging])))

    def _bound(self, upper: np.ndarray) -> None:
        self._allowed = upper
        set_bounds(self.highs, self.columns.ravel(), np.zeros(upper.size), upper.ravel())

    def _shares(self, point: np.ndarray) -> np.ndarray:
        return point[self.columns] / np.where(self.upper > 0, self.upper, np.inf)

    def _tightened(self, limits: Limits) -> tuple[Outcome, np.ndarray]:
        """The LP in which a slot may be shared between the two ways. That bounds it as fractional modes would."""
        done = ~self.upper.all(axis=0)
        while True:
            outcome, point = run_highs(self.highs, limits, False)
            if outcome.objective is None:
                return outcome, point
            if not (new := (self._shares(point).sum(axis=0) > 1 + TRACE).any(axis=1)[:, None] & ~done).any():
                return outcome, point
            done |= new
            _add_pairs(self.highs, self.columns[:, new], 1 / self.upper[:, new], np.ones(new.sum()))

    def _round(self, point: np.ndarray, settled: np.ndarray | bool, limits: Limits) -> None:
        """Give a mode to each slot that runs both ways, and solve again, until none does.

        Through the day, the slots that charge keep pace with the sum of the shares that did (sum-up rounding).
        """
        self.hold(point, settled)
        while True:
            outcome, point = run_highs(self.highs, limits, False)
            if outcome.objective is None:
                break
            shares = self._shares(point) * (self._allowed > 0)
            if not (both := shares.min(axis=0) > TRACE).any():
                if outcome.objective < self.best:
                    self.best, self.point = outcome.objective, point
                break
            self.seen = self.seen | both
            part = np.divide(shares[0], shares.sum(axis=0), out=np.zeros(both.shape), where=both)
            charging = np.diff(np.floor(part.cumsum(axis=1) + 0.5), prepend=0) > 0
            self._bound(self._allowed * ~(both & np.array([~charging, charging])))
        self._bound(self.upper)

    def _branch(self, limits: Limits) -> tuple[Outcome, np.ndarray]:
        """The MILP with a binary, 1 to charge, in each slot that has been seen to run both ways."""
        milp, (charge, discharge), upper = new_highs(), self.columns[:, self.seen], self.upper[:, self.seen]
        milp.passModel(self.highs.getLp())
        first, count = milp.getNumCol(), len(charge)
        binary, ones = np.arange(first, first + count, dtype=np.int32), np.ones(count)
        milp.addVars(count, 0 * ones, ones)
        milp.changeColsIntegrality(count, binary, ones.astype(np.uint8))
        _add_pairs(milp, np.array([charge, binary]), np.array([1 / upper[0], -ones]), 0 * ones)
        _add_pairs(milp, np.array([discharge, binary]), np.array([1 / upper[1], ones]), ones)
        if self.point.size:
            start = np.r_[self.point, np.greater(*self._shares(self.point))[self.seen]]
            milp.setSolution(len(start), np.arange(len(start), dtype=np.int32), start)
        outcome, point = run_highs(milp, limits, True)
        return outcome, point[:first]


def _add_pairs(highs: highspy.Highs, columns: np.ndarray, weights: np.ndarray, upper: np.ndarray) -> None:
    """Add a row for each pair of columns, which holds their weighted sum at or below `upper`."""
    parts = (weights.T.ravel(), columns.T.ravel(), 2 * np.arange(len(upper) + 1))
    add_rows(highs, sparse.csr_array(parts, (len(upper), highs.getNumCol())), np.full(len(upper), -np.inf), upper)
