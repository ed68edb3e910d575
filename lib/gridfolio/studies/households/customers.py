"""From a case's `homes` and `tariff` to customers and prices."""

import math
from collections.abc import Iterator

import numpy as np

from gridfolio.case.checks import Faults, repeats
from gridfolio.case.homes import Appliance, Home, Tariff
from gridfolio.case.model import Case
from gridfolio.components.appliances import Customer, Kind, Task
from gridfolio.components.tariffs import Pricing, Threshold, Timed


def read(case: Case, study: str, reward_per_kwh: float | None = None) -> tuple[list[Customer], Tariff]:
    """A customer for each home, and the tariff. Only with a reward may an appliance that has a value be left out."""
    found = list(_missing(case, study)) or list(_faults(case, study))
    if found or case.tariff is None:
        raise case.refuse(found)
    cap, customers = case.tariff.cap_kw or math.inf, []
    for home in case.homes:
        tasks = tuple(task for one in home.appliances for task in _tasks(case, home, one, reward_per_kwh))
        customers.append(Customer(home.name, case.each_step(home.base_kw), tasks, case.hours, cap))
    return customers, case.tariff


def threshold(tariff: Tariff, customer: Customer, reference_kw: np.ndarray | None = None) -> Threshold:
    """The tariff as this customer meets it. Unless a threshold is given, it is a multiple of the mean load."""
    level = tariff.threshold_factor * customer.mean_kw if tariff.threshold_kw is None else tariff.threshold_kw
    top = np.array(np.broadcast_to(level if reference_kw is None else reference_kw, customer.base_kw.shape), float)
    band = tariff.band_kw + tariff.band_share * top
    return Threshold(top, tariff.base_per_kwh, tariff.low_factor, tariff.high_factor, band, tariff.billing)


def rivals(case: Case, tariff: Tariff) -> dict[str, Pricing]:
    return {rival.name: Timed(case.each_step(rival.price_per_kwh)) for rival in tariff.rivals}


def _missing(case: Case, study: str) -> Faults:
    if not case.homes:
        yield ("homes",), f"is missing; `{study}` needs a home with a `name`, a `base_kw` and its `appliances`"
    elif not case.n_steps:
        yield ("steps",), "is missing, and no list sets the horizon; add it, or give `base_kw` a value for each step"
    if case.tariff is None:
        yield ("tariff",), f"is missing; `{study}` needs at least `tariff: {{base_per_kwh: 0.09}}`"


def _faults(case: Case, study: str) -> Faults:
    yield from repeats([(("homes", at), home.name) for at, home in enumerate(case.homes)])
    names = [
        (("tariff", "rivals", at), rival.name) for at, rival in enumerate(case.tariff.rivals if case.tariff else ())
    ]
    yield from repeats([((), study), *names])
    for number, home in enumerate(case.homes):
        for at, appliance in enumerate(home.appliances):
            for field, text in _misfits(case, appliance):
                yield ("homes", number, "appliances", at, field), f"'{appliance.name}' of '{home.name}' {text}"


def _window(case: Case, appliance: Appliance) -> tuple[int, int]:
    """Its length in steps, and the last step in which it may run."""
    last = case.n_steps - 1 if appliance.last_step is None else appliance.last_step
    return round(appliance.duration_h / case.hours), last


def _misfits(case: Case, appliance: Appliance) -> Iterator[tuple[str, str]]:
    (steps, last), first, hours = _window(case, appliance), appliance.first_step, appliance.duration_h
    if not steps or abs(hours / case.hours - steps) > 1e-3:
        length = f"runs for {hours:g} h, which is not a whole number of {case.step_minutes:g}-minute steps"
        yield "duration_h", f"{length}; round it, or shorten `step_minutes`"
    elif max(first, last) >= case.n_steps:
        field = "last_step" if last >= case.n_steps else "first_step"
        yield field, f"cannot fit its window: the case's steps run from 0 to {case.n_steps - 1}; lower it"
    elif last < first:
        order = f"step {last} comes before step {first}, and no window wraps round"
        yield "last_step", f"cannot fit its window: {order}; for a night, begin the case's day at noon"
    elif last - first + 1 < steps:
        room = f"it runs for {hours:g} h, and steps {first} to {last} last {(last - first + 1) * case.hours:g} h"
        yield "duration_h", f"cannot fit its window: {room}; widen the window, or shorten the run"
    elif appliance.usual_step is not None and not first <= appliance.usual_step <= last - steps + 1:
        yield "usual_step", f"would run outside its window; start it in a step from {first} to {last - steps + 1}"


def _tasks(case: Case, home: Home, appliance: Appliance, reward_per_kwh: float | None) -> list[Task]:
    (steps, last), first, value = _window(case, appliance), appliance.first_step, appliance.value_per_kwh
    penalty = None if value is None or reward_per_kwh is None else value - reward_per_kwh
    kind = Kind(appliance.power_kw, steps, first, last - steps + 1, penalty)
    usual = first if appliance.usual_step is None else appliance.usual_step
    return [Task(home.name, appliance.name, kind, usual)] * appliance.count
