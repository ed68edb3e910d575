"""A good first schedule for the MILP, by simulated annealing. It proves nothing."""

import numpy as np

from gridfolio.components.appliances import DROPPED, Customer
from gridfolio.components.tariffs import Pricing, edge_kw
from gridfolio.powerflow.caching import cached_njit


def anneal(customer: Customer, pricing: Pricing, moves: int) -> np.ndarray:
    """Each task's start. The same input gives the same starts. They may break the cap."""
    zones = np.array([pricing.zones(step) for step in range(len(customer.base_kw))], float)
    zones[:, :, 1] += edge_kw(zones[:, :, 1])
    kinds = [task.kind for task in customer.tasks]
    power = np.array([kind.power_kw for kind in kinds], float)
    windows = np.array([(k.steps, k.first, k.last, k.penalty_per_kwh is not None) for k in kinds], np.int64)
    lost = power * windows[:, 0] * np.array([kind.penalty_per_kwh or 0.0 for kind in kinds])
    starts = np.where(windows[:, 3] > 0, DROPPED, windows[:, 1])
    # A step's whole load changes its rate at a zone's edge, and that sets the size of the hills to be climbed.
    heat = max(0.1 * customer.mean_kw * float(np.ptp(zones[:, :, 2], axis=1).mean()), 1e-12)
    load = customer.load_kw(starts)
    return _anneal(starts, load, power, windows, lost, zones, float(customer.cap_kw), heat, moves)


@cached_njit()
def _charge(zones: np.ndarray, step: int, load: float, cap: float) -> float:
    zone = 0
    while load > zones[step, zone, 1]:
        zone += 1
    rate = zones[step, zone, 2]
    return rate * (load + 10 * np.sign(rate) * max(load - cap, 0.0)) - zones[step, zone, 3]


@cached_njit()
def _anneal(
    starts: np.ndarray,
    load: np.ndarray,
    power: np.ndarray,
    windows: np.ndarray,
    lost: np.ndarray,
    zones: np.ndarray,
    cap: float,
    heat: float,
    moves: int,
) -> np.ndarray:
    np.random.seed(0)

    def move(task: int, start: int) -> float:
        change = 0.0
        for first, sign in ((starts[task], -1), (start, 1)):
            if first == DROPPED:
                change += sign * lost[task]
                continue
            for step in range(first, first + windows[task, 0]):
                change -= _charge(zones, step, load[step], cap)
                load[step] += sign * power[task]
                change += _charge(zones, step, load[step], cap)
        starts[task] = start
        return change

    def allowed(task: int, start: int) -> bool:
        return windows[task, 3] > 0 if start == DROPPED else windows[task, 1] <= start <= windows[task, 2]

    best, cost, least = starts.copy(), 0.0, 0.0
    for done in range(moves):
        one, other = np.random.randint(len(starts)), np.random.randint(len(starts))
        was, other_was = starts[one], starts[other]
        swap = np.random.random() < 0.5
        start = other_was if swap else np.random.randint(DROPPED, len(load))
        if start == was or not allowed(one, start) or (swap and not allowed(other, was)):
            continue
        change = move(one, start) + (move(other, was) if swap else 0.0)
        if change <= 0 or np.random.random() < np.exp(-change / (heat * (1 - 0.6 * done / moves))):
            cost += change
            if cost < least:
                best, least = starts.copy(), cost
        else:
            move(other, other_was)
            move(one, was)
    return best
