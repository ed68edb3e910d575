"""Compare the programmes of one case."""

import time
from dataclasses import replace
from typing import Any

import numpy as np

from gridfolio import progress
from gridfolio.algorithms.outcome import Status, conclude, note
from gridfolio.answer import Answer, answered
from gridfolio.case.model import Case
from gridfolio.components.balance import add_balance
from gridfolio.model import Model
from gridfolio.model.solution import solution
from gridfolio.powerflow.ac import summarise
from gridfolio.studies.programs.comparison import Comparison, compare
from gridfolio.studies.programs.formulation import problem_of
from gridfolio.studies.programs.parameters import ProgramsParameters
from gridfolio.studies.programs.tables import Tables, tabulate
from gridfolio.studies.scheduling.planning import cause, limits
from gridfolio.studies.scheduling.repair import ac_bound, dispatch_flow, proven


def answer(case: Case, parameters: ProgramsParameters, changed: Model | None = None) -> Answer:
    """The objective is the least expected cost (23) among the base case and the programmes, with its own bound."""
    started = time.perf_counter()
    comparison = compare(case, parameters, changed=changed)
    outcomes = [run.outcome for run in comparison.runs.values()]
    if not comparison.found:
        why = failure(comparison, parameters)
        return answered(replace(outcomes[-1], seconds=time.perf_counter() - started), None, {}, why)

    tables = tabulate(comparison, parameters.draw)
    costs = tables["costs"].set_index("programme").total_cost
    run, stopped = comparison.runs[costs.idxmin()], next((o.limit for o in outcomes if o.limit), None)
    outcome = run.outcome
    if "ac" in tables and parameters.ac_repair:  # The lossless model's bound says nothing of a schedule with losses.
        progress.report("a bound in AC")
        problems = [operation.schedule.problem for operation in run.operations]
        bounds = [note("AC bound", ac_bound(problem, limits(parameters))).bound for problem in problems]
        bound = None if None in bounds else proven(run.total_cost(bounds), float(costs.min()))
        outcome = conclude(float(costs.min()), bound, limits(parameters), "repair limit")
    if stopped:  # Then the order of the programmes is not proven.
        outcome = replace(outcome, status=Status.STOPPED, limit=stopped)
    ac = summarise(tables["ac"]) if "ac" in tables else None
    found = _solution(comparison, str(costs.idxmin()), changed)
    return answered(replace(outcome, seconds=time.perf_counter() - started), ac, tables, summary(tables), **found)


def _solution(comparison: Comparison, name: str, changed: Model | None) -> dict[str, Any]:
    """The values and duals of the whole model, with this programme chosen."""
    run, problem = comparison.runs[name], problem_of(comparison.case, comparison.scenarios).with_model(changed)

    def build() -> Model:
        model = problem.model.copy()
        if all(operation.method == "cone" for operation in run.operations):  # The duals then price the losses too.
            add_balance(model, problem.sections, problem.bus_number, flow=dispatch_flow(problem))
        return model

    def point() -> dict[str, Any]:
        points = [operation.schedule.point for operation in run.operations]
        if run.joint:
            return points[0]
        whole = {variable: np.hstack([each[variable] for each in points]) for variable in points[0]}
        whole["load.shed_share"] *= np.hstack([each.factor for each in run.reactions])  # of the load before response
        return whole | comparison.choice(name)

    return solution(build, point)


def summary(tables: Tables) -> str:
    cheapest = tables["costs"].set_index("programme").total_cost.idxmin().replace("base", "the base case")
    ranking, load = tables["ranking"], tables["load"]
    first = ranking.programme[ranking.score >= ranking.score.max() - 1e-9].tolist()
    verdict = f", and {' and '.join(first)} rank{'s' * (len(first) == 1)} first" if first else ""
    parts, names = [f"{cheapest} costs least{verdict}"], load.columns[1:].str.removesuffix("_mw")
    if ruled_out := [name for name in names if name not in set(tables["costs"].programme)]:
        parts.append(f"no schedule keeps the changes under {', '.join(ruled_out)}")
    if idle := [name for name in ranking.programme if (load[f"{name}_mw"] - load.base_mw).abs().max() < 1e-9]:
        parts.append(f"no load moves under {', '.join(idle)}")
    parts += [
        f"{row.programme} would cut more than the participating load in {row.capped_steps} "
        f"step{'s' * (row.capped_steps > 1)}, so its cut is capped"
        for row in tables["indices"].query("capped_steps > 0").itertuples()
    ]
    if "ac" in tables and (failing := tables["ac"].query("not passed").programme.tolist()):
        parts.append(f"the AC check fails for {', '.join(failing)}")
    return "; ".join(parts)


def failure(comparison: Comparison, parameters: ProgramsParameters) -> str:
    """Why the last programme has no schedule."""
    name, run = list(comparison.runs.items())[-1]
    scenario, failed = next((at, each) for at, each in enumerate(run.operations) if not each.schedule.found)
    if run.joint:
        return f"no schedule for {'any programme' if run.is_ruled_out else name}; {cause(failed.schedule, parameters)}"
    why = cause(failed.schedule, parameters).removesuffix(" of scenario 0")  # Each is solved as the only one.
    return f"no schedule for {name} in scenario {scenario}; {why}"
