"""Customers who each schedule alone, and what their ties leave open about the sum of their loads."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from gridfolio.algorithms.outcome import Outcome, Status
from gridfolio.components.appliances import Customer
from gridfolio.components.tariffs import Pricing
from gridfolio.studies.households.optima import Optima, all_optima
from gridfolio.studies.households.scheduler import NoSchedule, extreme

RULES = ("best found", "lowest own peak", "at random", "highest own peak", "worst")


class Range(NamedTuple):
    loads_kw: dict[str, np.ndarray]  # customer by step, for each of the rules
    bound_kw: float  # No choice among the cheapest schedules sums to a lower peak.
    tied: float  # the share of customers with several cheapest schedules


def tie_range(customers: Sequence[Customer], pricings: Sequence[Pricing], rng: np.random.Generator) -> Range:
    """For small customers. Every load is that of a cheapest schedule, so all the rules give the same bills.

    The worst case is exact: everyone leans towards the step that can hold the most. The best is a search, in which
    the customers take turns to avoid each other.
    """
    optima = []
    for customer, pricing in zip(customers, pricings, strict=True):
        if (one := all_optima(customer, pricing)) is None:
            raise NoSchedule(customer, Outcome(Status.INFEASIBLE, None, None, 0.0))
        optima.append(one)
    return range_of(optima, rng)


def range_of(optima: Sequence[Optima], rng: np.random.Generator) -> Range:
    """`tie_range`, from each customer's cheapest schedules."""
    envelopes = np.array([one.envelope() for one in optima])
    least, most = envelopes.sum(axis=0)
    fullest = most.argmax()
    picks: dict[str, Callable[[Optima], np.ndarray]] = {
        "lowest own peak": partial(extreme, ties="lowest_peak"),
        "at random": lambda one: one.pick(lambda step, load: rng.random(len(load))),
        "highest own peak": partial(extreme, ties="highest_peak"),
        "worst": lambda one: one.pick(lambda step, load: -load * (step == fullest)),
    }
    tied = [at for at, one in enumerate(optima) if one.is_tied]
    loads = {rule: envelopes[:, 0].copy() for rule in picks}
    for rule, pick in picks.items():
        for at in tied:
            loads[rule][at] = optima[at].customer.load_kw(pick(optima[at]))

    best = loads["at random"].copy()
    total = best.sum(axis=0)
    for at in tied * 2:
        others = total - best[at]
        best[at] = _avoiding(optima[at], others)
        total = others + best[at]
    loads["best found"] = min(best, *loads.values(), key=lambda load: load.sum(axis=0).max())
    return Range({rule: loads[rule] for rule in RULES}, float(least.max()), len(tied) / len(optima))


def _avoiding(optima: Optima, others_kw: np.ndarray) -> np.ndarray:
    """A high power of the summed load stands in for its peak, and also prefers the emptier of two lower steps."""
    scale = others_kw.max() + max(load.max() for load in optima.loads_kw)
    return optima.customer.load_kw(optima.pick(lambda step, load: 1e4 * ((others_kw[step] + load) / scale) ** 16))
