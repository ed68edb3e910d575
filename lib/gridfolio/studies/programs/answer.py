"""Compare the programmes of one case."""

import time
from dataclasses import replace

import pandas as pd

from gridfolio.case.model import Case
from gridfolio.powerflow.ac import summarise
from gridfolio.solving.outcome import Limits, Status, conclude
from gridfolio.studies.answer import Answer, answered
from gridfolio.studies.programs.comparison import Comparison, compare
from gridfolio.studies.programs.parameters import ProgramsParameters
from gridfolio.studies.programs.tables import Tables, tabulate
from gridfolio.studies.scheduling.linear import diagnose


def answer(case: Case, parameters: ProgramsParameters) -> Answer:
    """The objective is the least expected cost (23) among the base case and the programmes."""
    started = time.perf_counter()
    comparison = compare(case, parameters)
    outcomes = [run.outcome for run in comparison.runs.values()]
    if not comparison.found:
        cause = failure(comparison, parameters)
        return answered(replace(outcomes[-1], seconds=time.perf_counter() - started), None, {}, cause)

    tables = tabulate(comparison, parameters.draw)
    least, bounds = float(tables["costs"].total_cost.min()), tables["costs"].linear_bound
    bound = None if bounds.isna().any() else min(float(bounds.min()), least)
    stopped = next((outcome.limit for outcome in outcomes if outcome.limit), None)
    limits = Limits(parameters.gap, seconds=float("inf"), started=started)
    outcome = conclude(least, bound, limits, stopped or "AC repair")
    if stopped or "ac" not in tables or not parameters.ac_repair:  # Each scenario has met the gap, or one has not.
        outcome = replace(outcome, status=Status.STOPPED if stopped else Status.OPTIMAL, limit=stopped)
    return answered(outcome, summarise(tables["ac"]) if "ac" in tables else None, tables, summary(tables))


def summary(tables: Tables) -> str:
    costs = tables["costs"].set_index("programme").total_cost
    cheapest = costs.idxmin().replace("base", "the base case")
    return "; ".join([f"{cheapest} costs least, and {tables['ranking'].programme[0]} ranks first", *caps(tables["indices"])])


def caps(indices: pd.DataFrame) -> list[str]:
    return [
        f"{row.programme} would cut more than the participating load in {row.capped_steps} "
        f"step{'s' * (row.capped_steps > 1)}, so its cut is capped"
        for row in indices.itertuples()
        if row.capped_steps
    ]


def failure(comparison: Comparison, parameters: ProgramsParameters) -> str:
    """Why the last programme has no schedule."""
    name, run = list(comparison.runs.items())[-1]
    scenario, failed = next((at, each) for at, each in enumerate(run.operations) if not each.schedule.found)
    cause = "raise time_limit"
    if failed.linear.status == Status.INFEASIBLE:
        cause = diagnose(failed.schedule.problem, Limits(seconds=parameters.time_limit), parameters.solver)
    return f"no schedule for {name} in scenario {scenario}; {cause.removesuffix(' of scenario 0')}"
