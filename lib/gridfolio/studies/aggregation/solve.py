"""The three scenarios on one case. The objective and the AC verdict are those of the pool."""

import time
from dataclasses import replace

from gridfolio.answer import Answer, answered
from gridfolio.case.model import Case
from gridfolio.powerflow.ac import summarise
from gridfolio.studies.aggregation.feeder import feeder
from gridfolio.studies.aggregation.parameters import AggregationParameters
from gridfolio.studies.aggregation.scenarios import POOLED, all_three, results
from gridfolio.studies.households.scheduler import Effort, NoSchedule


def answer(case: Case, parameters: AggregationParameters) -> Answer:
    started, site = time.perf_counter(), feeder(case, parameters.meter)
    try:
        found = all_three(site, Effort.of(parameters), parameters.ties)
    except NoSchedule as failure:
        return answered(failure.outcome, None, {}, str(failure))
    outcome = replace(found[POOLED].schedules[0].outcome, seconds=time.perf_counter() - started)
    return answered(outcome, summarise(found[POOLED].flow.steps) if case.network else None, results(site, found))
