"""Commitment and dispatch in one scenario, eqs. (23) to (40). Nothing links the scenarios, so each is solved alone."""

from functools import partial
from typing import NamedTuple

import numpy as np

from gridfolio.algorithms.outcome import Outcome
from gridfolio.case.model import Case
from gridfolio.components.balance import add_balance
from gridfolio.components.demand import add_demand, add_shedding
from gridfolio.components.storage import add_storage
from gridfolio.components.supply import add_grid, add_renewable
from gridfolio.components.unit import add_unit
from gridfolio.model import Model
from gridfolio.studies.programs.scenarios import Draws
from gridfolio.studies.scheduling import ac, planning
from gridfolio.studies.scheduling.linear import Search
from gridfolio.studies.scheduling.parameters import SchedulingParameters
from gridfolio.studies.scheduling.problem import Problem, Schedule
from gridfolio.studies.scheduling.repair import cone, repair


class Operation(NamedTuple):
    linear: Outcome  # of the commitment, with no losses
    schedule: Schedule
    before: ac.Checked | None = None  # the linear schedule in AC; None with no network
    after: ac.Checked | None = None  # and the schedule that is reported


def parts(problem: Problem, factor: np.ndarray, units_out: np.ndarray) -> Model:
    """The case's assets, with each failed unit held off, and each customer's load as the programme has left it."""
    case, scenarios, model = problem.case, problem.futures, problem.empty_model()
    for unit, out in zip(case.units, units_out, strict=True):
        on = add_unit(model, unit).readings["on"]
        if out.any():
            model.add_constraint(f"{unit.name}.outage", on[out] == 0, meaning="A unit that has failed is off.")
    for plant in case.renewables:
        add_renewable(model, plant, scenarios.available_mw[plant.name])
    for store in (*case.storage, *case.vehicles):
        add_storage(model, store)
    if case.grid:
        add_grid(model, case.grid, scenarios.price, scenarios.connected)
    add_demand(model, scenarios.load_mw, case.demand, factor)
    add_shedding(model, case.lost_load_cost_per_mwh)
    add_balance(model, problem.sections, problem.bus_number)
    return model


def scenario_problem(case: Case, draws: Draws, scenario: int, factor: np.ndarray) -> Problem:
    blocks = partial(parts, factor=factor, units_out=draws.units_out[scenario])
    return Problem(case.model_copy(update={"shifting": None}), draws.futures.take([scenario]), blocks)


def operate(case: Case, draws: Draws, scenario: int, factor: np.ndarray, parameters: SchedulingParameters) -> Operation:
    """Commit with no losses, check in AC, and dispatch again with the losses."""
    problem, units_out = scenario_problem(case, draws, scenario, factor), draws.units_out[scenario]
    limits = planning.limits(parameters)
    linear = Search(problem, limits, parameters.solver).commit()
    if not linear.found or not problem.sections:
        return Operation(linear.outcome, linear)
    before = ac.check(linear)
    if not parameters.ac_repair:
        return Operation(linear.outcome, linear, before, before)
    # `repair` would commit again in every scenario with a shortage. That doubles the time, and seldom helps.
    found = cone(problem, limits, linear.binaries)
    if found.found and not _may_recommit(found, linear, units_out):
        after = ac.check(found)
        if after.is_settled(problem.scale_mw):
            return Operation(linear.outcome, found, before, after)
    schedule, after, _ = repair(linear, before, limits, parameters.solver)
    return Operation(linear.outcome, schedule, before, after)


def _may_recommit(found: Schedule, linear: Schedule, units_out: np.ndarray) -> bool:
    """Whether losses shed load in a step that had no shortage, or in one where an idle unit could help."""
    problem, trace = found.problem, 10 * ac.POWER_TOLERANCE * found.problem.scale_mw
    more = found.demand["shed_mw"] - linear.demand["shed_mw"] > trace
    if (more & (linear.demand["shed_mw"] <= trace)).any():
        return True
    spare = sum(grid.room[1] - grid.p for grid in found.of_kind("grid") if grid.room) + np.zeros(len(more))
    for unit, out in zip(found.of_kind("unit"), units_out, strict=True):
        idle = more & ~out & (unit.readings["on"] < 0.5)
        for section in (s for s in problem.sections if problem.bus_number[unit.bus] in s.buses):
            is_split = len(section.buses) < found.injection.shape[1]
            on_the_safe_side = is_split & ~np.isnan(section.held) & (spare[section.nodes] > trace)
            if (idle[section.nodes] & ~on_the_safe_side).any():
                return True
    return False
