"""A customer's appliances, and the rows that schedule and bill them. Equation numbers are those of Sedzro (2018)."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from pyscipopt import Model, quicksum

from gridfolio.components.tariffs import EDGE_KW, Pricing

DROPPED = -1  # in place of a start
_MOST_LEVELS, _MOST_MIXES = 200_000, 150


class Kind(NamedTuple):
    """Appliances of one kind can swap places."""

    power_kw: float
    steps: int
    first: int  # its earliest start
    last: int  # and its latest
    penalty_per_kwh: float | None = None  # for not running it; None if it must run


class Task(NamedTuple):
    """One run of one appliance."""

    home: str
    name: str
    kind: Kind
    usual: int = 0  # its start before any scheduling


@dataclass(frozen=True, eq=False)
class Customer:
    """Whatever stands behind one meter: a home, a bus or a pool."""

    name: str
    base_kw: np.ndarray
    tasks: tuple[Task, ...]
    hours: float = 1.0  # in a step
    cap_kw: float = math.inf

    @cached_property
    def kinds(self) -> dict[Kind, list[int]]:
        """The tasks of each kind in the order in which they are dealt starts: one from each home in turn."""
        turns: Counter[tuple[str, Kind]] = Counter()
        found: dict[Kind, list[tuple[int, int]]] = {}
        for at, task in enumerate(self.tasks):
            turns[task.home, task.kind] += 1
            found.setdefault(task.kind, []).append((turns[task.home, task.kind], at))
        return {kind: [at for _, at in sorted(members)] for kind, members in found.items()}

    @property
    def flexible_kwh(self) -> float:
        return sum(map(self.energy_kwh, (task.kind for task in self.tasks)))

    @property
    def mean_kw(self) -> float:
        """With every appliance run."""
        return float(self.base_kw.mean() + self.flexible_kwh / (self.hours * len(self.base_kw)))

    @property
    def usual(self) -> np.ndarray:
        return np.array([task.usual for task in self.tasks], int)

    def energy_kwh(self, kind: Kind) -> float:
        return kind.power_kw * kind.steps * self.hours

    def load_kw(self, starts: np.ndarray) -> np.ndarray:
        """Eq. (2.18), from each task's start."""
        load = self.base_kw.astype(float)
        for task, start in zip(self.tasks, starts, strict=True):
            if start != DROPPED:
                load[start : start + task.kind.steps] += task.kind.power_kw
        return load

    def penalty(self, starts: np.ndarray) -> float:
        """The value lost less the reward earned by the tasks that do not run, eqs. (4.40) and (4.41)."""
        dropped = (task.kind for task, start in zip(self.tasks, starts, strict=True) if start == DROPPED)
        return sum(((kind.penalty_per_kwh or 0) * self.energy_kwh(kind) for kind in dropped), 0.0)

    def count(self, starts: np.ndarray) -> np.ndarray:
        """Kind by step: how many start."""
        running = (starts[members][starts[members] != DROPPED] for members in self.kinds.values())
        return np.array([np.bincount(some, minlength=len(self.base_kw)) for some in running])

    def deal(self, counts: np.ndarray) -> np.ndarray:
        """Each task's start, from the number of starts of each kind in each step."""
        starts = np.full(len(self.tasks), DROPPED)
        for members, row in zip(self.kinds.values(), counts, strict=True):
            starts[members[: row.sum()]] = np.repeat(np.arange(len(row)), row)
        return starts


def pool(customers: Sequence[Customer], name: str = "pool") -> Customer:
    tasks = tuple(task for customer in customers for task in customer.tasks)
    base = np.sum([customer.base_kw for customer in customers], axis=0)
    return Customer(name, base, tasks, customers[0].hours, customers[0].cap_kw)


def add_appliances(model: Model, customer: Customer) -> tuple[np.ndarray, np.ndarray, Any]:
    """How many of each kind start in each step, how many run, and the penalty for those left out.

    Counting starts takes the place of eqs. (2.19-2.21), (2.29-2.35) and (4.59-4.70).
    """
    starts, running = np.zeros((2, len(customer.kinds), len(customer.base_kw)), object)
    penalty = quicksum([])
    for row, (kind, members) in enumerate(customer.kinds.items()):
        for start in range(kind.first, kind.last + 1):
            starts[row, start] = model.addVar(vtype="I", ub=len(members))
        for step in range(starts.shape[1]):
            running[row, step] = quicksum(starts[row, max(0, step - kind.steps + 1) : step + 1])
        left_out = model.addVar(vtype="I", ub=0 if kind.penalty_per_kwh is None else len(members))
        model.addCons(quicksum(starts[row]) + left_out == len(members))
        penalty += (kind.penalty_per_kwh or 0) * customer.energy_kwh(kind) * left_out
    return starts, running, penalty


class Choice(NamedTuple):
    """One price zone of one step."""

    step: int
    on: Any  # its binary
    most_kw: float  # the highest load that it can hold


def add_bill(
    model: Model, customer: Customer, pricing: Pricing, running: np.ndarray
) -> tuple[Any, list[Choice]] | None:
    """The bill, and the binaries that choose each step's price zone. None if some step has no zone within the cap.

    Each zone has its own count of the running appliances of each power, which is zero unless the zone is chosen.
    Where few mixes of appliances fit a zone, as in a narrow band, the counts are a weighted mean of those mixes.
    """
    cost, choices = quicksum([]), []
    for step, base in enumerate(customer.base_kw):
        sizes = Sizes(customer, step)
        chosen, counts = [], []
        for zone in pricing.zones(step):
            low, high = sizes.within(zone.low_kw - base, min(zone.high_kw, customer.cap_kw) - base)
            if low > high:
                continue
            on = model.addVar(vtype="B")
            model.chgVarBranchPriority(on, 1)
            if (mixes := sizes.mixes(low, high)) is not None:
                weights = np.array([model.addVar(ub=1) for _ in mixes])
                model.addCons(quicksum(weights) == on)
                count = [quicksum(column * weights) for column in mixes.T]
            else:
                count = [model.addVar() for _ in sizes.powers_kw]
                for some, most in zip(count, sizes.most(high), strict=True):
                    model.addCons(some <= most * on)
                model.addCons(sizes.kw(count) >= low * on)
                model.addCons(sizes.kw(count) <= high * on)
            cost += customer.hours * ((zone.rate * base - zone.rebate) * on + zone.rate * sizes.kw(count))
            chosen.append(Choice(step, on, base + high))
            counts.append(count)
        if not chosen:
            return None
        model.addCons(quicksum(choice.on for choice in chosen) == 1)
        for rows, in_zones in zip(sizes.rows, zip(*counts, strict=True), strict=True):
            model.addCons(quicksum(in_zones) == quicksum(running[rows, step]))
        choices += chosen
    return cost, choices


class Sizes:
    """The appliances that may run in one step, by power, and the loads that they can add up to."""

    def __init__(self, customer: Customer, step: int) -> None:
        rows: dict[float, list[int]] = {}
        for row, kind in enumerate(customer.kinds):
            if kind.first <= step < kind.last + kind.steps:
                rows.setdefault(kind.power_kw, []).append(row)
        members = [len(tasks) for tasks in customer.kinds.values()]
        self.powers_kw, self.rows = list(rows), list(rows.values())
        self.counts = [sum(members[row] for row in same) for same in self.rows]
        self.most_kw = float(np.dot(self.powers_kw, self.counts))
        unit = (math.gcd(*(round(1000 * power) for power in rows)) or 1) / 1000
        whole = all(abs(power / unit - round(power / unit)) < 1e-9 for power in rows)
        # Every load is a whole number of these, unless the powers share no useful divisor.
        self.unit_kw = unit if whole and self.most_kw / unit <= _MOST_LEVELS else None

    def kw(self, counts: Sequence[Any]) -> Any:
        return quicksum(power * count for power, count in zip(self.powers_kw, counts, strict=True))

    def most(self, high_kw: float) -> list[int]:
        return [min(n, int((high_kw + EDGE_KW) / power)) for power, n in zip(self.powers_kw, self.counts, strict=True)]

    def within(self, low_kw: float, high_kw: float) -> tuple[float, float]:
        """The range, drawn in to whole units. Its ends cross if no load lies in it."""
        low, high = max(low_kw - EDGE_KW, 0), min(high_kw + EDGE_KW, self.most_kw)
        if self.unit_kw is None or low > high:
            return low, high
        return self.unit_kw * math.ceil(low / self.unit_kw), self.unit_kw * math.floor(high / self.unit_kw + 1e-9)

    def mixes(self, low_kw: float, high_kw: float) -> np.ndarray | None:
        """A row of counts for each mix whose load is in the range, or None if there are many."""
        if math.prod(most + 1 for most in self.most(high_kw)) > _MOST_LEVELS or not 0 < len(self.counts) <= 16:
            return None
        every = np.indices([most + 1 for most in self.most(high_kw)]).reshape(len(self.counts), -1).T
        load = every @ self.powers_kw
        fitting = every[(load >= low_kw - 1e-9) & (load <= high_kw + 1e-9)]
        return fitting if len(fitting) <= _MOST_MIXES else None
