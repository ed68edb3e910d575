"""The whole method on one problem: commit on the linear flow, check in AC, repair."""

from dataclasses import replace
from typing import NamedTuple

from gridfolio import progress
from gridfolio.algorithms.outcome import Limits, Outcome, Status, note
from gridfolio.errors import InputError
from gridfolio.studies.scheduling.ac import Checked, check
from gridfolio.studies.scheduling.linear import Search, diagnose
from gridfolio.studies.scheduling.parameters import SchedulingParameters
from gridfolio.studies.scheduling.problem import Problem, Schedule
from gridfolio.studies.scheduling.repair import repair


class Planned(NamedTuple):
    """With no network there are no checks, and with no repair the schedule is the linear one."""

    linear: Schedule
    before: Checked | None
    schedule: Schedule
    after: Checked | None
    method: str = "none"  # of the repair
    seconds: float = 0.0


def limits(parameters: SchedulingParameters) -> Limits:
    return Limits(parameters.gap, seconds=parameters.time_limit)


def commit(name: str, problem: Problem, parameters: SchedulingParameters) -> Schedule:
    progress.report(name)
    found = Search(problem, limits(parameters), parameters.solver).commit()
    note(name, found.outcome)
    return found


def cause(failed: Schedule, parameters: SchedulingParameters) -> str:
    if failed.outcome.status == Status.INFEASIBLE:
        return diagnose(failed.problem, limits(parameters), parameters.solver)
    return "raise time_limit"


def needed(name: str, problem: Problem, parameters: SchedulingParameters) -> Schedule:
    """A schedule without which a chapter cannot go on."""
    if not (found := commit(name, problem, parameters)).found:
        raise InputError(f"there is no schedule for {name}: {found.outcome}: {cause(found, parameters)}")
    return found


def in_ac(name: str, linear: Schedule, parameters: SchedulingParameters) -> Planned:
    if not linear.problem.sections:
        return Planned(linear, None, linear, None, seconds=linear.outcome.seconds)
    allowed = limits(parameters)
    progress.report(f"{name}, AC")
    schedule, after, method = linear, (before := check(linear)), "none"
    if parameters.ac_repair:
        schedule, after, method = repair(linear, before, allowed, parameters.solver)
        note(f"{name}, AC dispatch ({method})", replace(schedule.outcome, seconds=allowed.elapsed))
    return Planned(linear, before, schedule, after, method, linear.outcome.seconds + allowed.elapsed)


def uncertainty(outcome: Outcome) -> float:
    """By how much the true optimum may differ from the value found."""
    return (
        float("inf") if outcome.objective is None or outcome.bound is None else abs(outcome.objective - outcome.bound)
    )
