"""The tuned method. In the paper's model nothing links the scenarios, so each is solved alone, for one programme."""

from functools import partial

import numpy as np

from gridfolio.case.model import Case
from gridfolio.components.demand import add_demand
from gridfolio.model import Model
from gridfolio.studies.programs.formulation import add_operation
from gridfolio.studies.programs.scenarios import Draws
from gridfolio.studies.scheduling import ac
from gridfolio.studies.scheduling.linear import Search
from gridfolio.studies.scheduling.parameters import SchedulingParameters
from gridfolio.studies.scheduling.planning import Planned, limits
from gridfolio.studies.scheduling.problem import Problem, Schedule
from gridfolio.studies.scheduling.repair import cone, repair


def parts(problem: Problem, factor: np.ndarray, units_out: np.ndarray) -> Model:
    """The operation under one programme, which has multiplied each customer's load by `factor`."""
    model = problem.empty_model()
    add_demand(model, problem.futures.load_mw, problem.case.demand, factor)
    add_operation(model, problem, units_out)
    return model


def operate(case: Case, draws: Draws, scenario: int, factor: np.ndarray, parameters: SchedulingParameters) -> Planned:
    """Commit with no losses, check in AC, and dispatch again with the losses."""
    alone, allowed = draws.take([scenario]), limits(parameters)
    problem = Problem(case, alone.futures, partial(parts, factor=factor, units_out=alone.units_out))
    linear = Search(problem, allowed, parameters.solver).commit()
    before = ac.check(linear) if linear.found and problem.sections else None
    if before is None or not parameters.ac_repair:
        return Planned(linear, before, linear, before)
    # `repair` would commit again in every scenario with a shortage. That doubles the time, and seldom helps.
    found = cone(problem, allowed, linear.binaries)
    if found.found and not _may_recommit(found, linear, alone.units_out[0]):
        after = ac.check(found)
        if after.is_settled(problem.scale_mw):
            return Planned(linear, before, found, after, "cone")
    return Planned(linear, before, *repair(linear, before, allowed, parameters.solver))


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
