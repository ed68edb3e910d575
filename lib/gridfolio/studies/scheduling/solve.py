"""`solve` for a scheduling study."""

from dataclasses import replace

from gridfolio import progress
from gridfolio.algorithms.outcome import conclude, note
from gridfolio.answer import Answer, answered
from gridfolio.components.balance import add_balance
from gridfolio.model.solution import solution
from gridfolio.powerflow.ac import summarise
from gridfolio.studies.scheduling.parameters import SchedulingParameters
from gridfolio.studies.scheduling.planning import cause, commit, in_ac, limits
from gridfolio.studies.scheduling.problem import Problem
from gridfolio.studies.scheduling.repair import ac_bound, dispatch_flow, proven
from gridfolio.studies.scheduling.tables import schedule_tables


def schedule_answer(problem: Problem, parameters: SchedulingParameters) -> Answer:
    """Commit under the linear flow, then check and repair in AC."""
    sign = -1 if problem.model.maximise else 1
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
    model = problem.model.copy()
    if planned.method == "cone":  # The duals then price the losses too.
        add_balance(model, problem.sections, problem.bus_number, flow=dispatch_flow(problem))
    found = solution(lambda: model, lambda: planned.schedule.point)
    ac = planned.after and summarise(planned.after.table)
    warning = "no dispatch was found that holds in AC, so this is the linear one" * (planned.method == "none found")
    return answered(
        replace(outcome.scaled(sign), seconds=clock.elapsed), ac, schedule_tables(planned), warning, **found
    )
