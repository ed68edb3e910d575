"""`solve` for a scheduling study."""

from dataclasses import replace

from gridfolio import progress
from gridfolio.algorithms.outcome import conclude, note
from gridfolio.answer import Answer, answered
from gridfolio.powerflow.ac import summarise
from gridfolio.studies.scheduling.parameters import SchedulingParameters
from gridfolio.studies.scheduling.planning import cause, commit, in_ac, limits
from gridfolio.studies.scheduling.problem import Problem
from gridfolio.studies.scheduling.repair import ac_bound, proven
from gridfolio.studies.scheduling.tables import schedule_tables


def schedule_answer(problem: Problem, parameters: SchedulingParameters, sign: int = 1) -> Answer:
    """With `sign` -1 the objective is a profit."""
    clock, linear = limits(parameters), commit("commitment", problem, parameters)
    if not linear.found:
        return answered(linear.outcome.scaled(sign), None, {}, cause(linear, parameters))
    planned, outcome = in_ac("schedule", linear, parameters), linear.outcome
    if planned.schedule is not linear:  # The lossless model's bound says nothing of a schedule with losses.
        progress.report("a bound in AC")
        bound, value = note("AC bound", ac_bound(problem, limits(parameters))).bound, planned.schedule.objective
        outcome = conclude(value, proven(bound, value), limits(parameters), linear.outcome.limit or "repair limit")
    elif planned.method == "none found":
        outcome = conclude(linear.objective, None, limits(parameters), "repair limit")
    ac = planned.after and summarise(planned.after.table)
    warning = "no dispatch was found that holds in AC, so this is the linear one" * (planned.method == "none found")
    return answered(replace(outcome.scaled(sign), seconds=clock.elapsed), ac, schedule_tables(planned), warning)
