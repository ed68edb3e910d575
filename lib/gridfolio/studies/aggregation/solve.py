"""The three scenarios on one case. The objective and the AC verdict are those of the pool."""

import time
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from gridfolio.answer import Answer, answered
from gridfolio.case.model import Case
from gridfolio.components.appliances import pool
from gridfolio.powerflow.ac import summarise
from gridfolio.studies.aggregation.feeder import Feeder, _source, feeder
from gridfolio.studies.aggregation.parameters import AggregationParameters
from gridfolio.studies.aggregation.scenarios import (
    BY_BUS,
    POOLED,
    UNSCHEDULED,
    all_three,
    arranged,
    results,
    unscheduled,
)
from gridfolio.studies.households import tables
from gridfolio.studies.households.customers import threshold
from gridfolio.studies.households.scheduler import Effort, NoSchedule

if TYPE_CHECKING:
    from gridfolio.model import Model


def answer(case: Case, parameters: AggregationParameters, changed: "Model | None" = None) -> Answer:
    """The pool's least bill, with each scenario's AC flow."""
    started, site = time.perf_counter(), feeder(case, parameters.meter)
    try:
        if changed:
            found, remarks, solution = _with_changes(site, parameters, changed)
        else:
            found = all_three(site, Effort.of(parameters), parameters.ties)
            remarks, solution = [], tables.solution(found[POOLED].schedules)
    except NoSchedule as failure:
        return answered(failure.outcome, None, {}, str(failure))
    outcome = replace(found[POOLED].schedules[0].outcome, seconds=time.perf_counter() - started)
    ac = summarise(found[POOLED].flow.steps) if case.network else None
    return answered(outcome, ac, results(site, found), "; ".join(remarks), **solution)


def _with_changes(site: Feeder, parameters: AggregationParameters, changed: "Model") -> tuple[dict, list[str], dict]:
    """The scenarios, the remarks on them, and the pool's values and duals. Injections enter the flow at their buses."""
    from gridfolio.model.terms import value
    from gridfolio.studies.households.changed import compare

    changed.assets = [replace(each, bus=_source(site.case)) if each.bus is None else each for each in changed.assets]
    meters = {POOLED: [pool(list(site.meters.values()))], BY_BUS: list(site.meters.values())}
    offers = {name: (some, [threshold(site.tariff, each) for each in some]) for name, some in meters.items()}
    schedules, optima, remarks, solution = compare(changed, offers, parameters)
    found, steps = {UNSCHEDULED: unscheduled(site)}, site.case.n_steps
    for name in reversed(schedules):
        injected = np.zeros_like(site.other_mva)
        for each in optima[name].assets:
            injected[:, site.buses.index(each.bus)] += value(each.p, steps) + 1j * value(each.q, steps)
        found[name] = arranged(site, schedules[name], injected)
    return found, [*remarks, f"the changes leave the thresholds, and '{UNSCHEDULED}', as they were"], solution
