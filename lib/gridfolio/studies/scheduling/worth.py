"""What the stochastic model is worth, and how its schedule fares on draws that it has not seen."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import stats

from gridfolio import progress
from gridfolio.algorithms.outcome import Status, note
from gridfolio.components.risk import cvar
from gridfolio.errors import InputError
from gridfolio.scenarios.forecasts import Scenarios
from gridfolio.studies.scheduling.linear import Search
from gridfolio.studies.scheduling.parameters import SchedulingParameters
from gridfolio.studies.scheduling.planning import limits, needed, uncertainty
from gridfolio.studies.scheduling.problem import Problem, Schedule

_NODES_AT_ONCE = 1200  # in one LP


def replay(
    name: str, problem: Problem, decisions: Mapping[str, np.ndarray], parameters: SchedulingParameters
) -> Schedule:
    """The best that can be done with this first stage. A rule that it cannot keep is priced as lost load."""
    progress.report(name)
    found = Search(replace(problem, beta=0), limits(parameters)).dispatch(decisions, elastic=True)
    if not found.found:
        raise InputError(f"there is no dispatch for {name}: {found.outcome}")
    note(name, found.outcome)
    return found


def information(stochastic: Schedule, parameters: SchedulingParameters) -> pd.DataFrame:
    """Expected costs with each scenario known, with the stochastic schedule, and with one made for the mean.

    The differences from the middle one are the values of perfect information and of the stochastic solution.
    """
    problem, scenarios = stochastic.problem, stochastic.problem.scenarios
    mean = needed("the mean scenario", replace(problem, scenarios=scenarios.mean()), parameters)
    naive = replay("the mean's schedule, in every scenario", problem, mean.decisions, parameters)
    progress.report("each scenario alone")
    with progress.muted():
        alone = [
            needed(f"scenario {s} alone", replace(problem, scenarios=scenarios.take([s])), parameters)
            for s in range(len(scenarios))
        ]
    stopped = [found.outcome for found in alone if found.outcome.status != Status.OPTIMAL]
    status = f"{len(stopped)} {max(stopped, key=uncertainty)} at worst" if stopped else "optimal"
    rows = [
        ("each scenario known", scenarios.probability @ [found.expected_cost for found in alone], status),
        ("stochastic", stochastic.expected_cost, str(stochastic.outcome)),
        ("made for the mean", naive.expected_cost, str(mean.outcome)),
    ]
    table = pd.DataFrame(rows, columns=["schedule", "expected_cost", "status"])
    return table.assign(difference=table.expected_cost - stochastic.expected_cost)


def judged(name: str, schedule: Schedule, draws: Scenarios, parameters: SchedulingParameters) -> dict[str, float]:
    """Cost, lost load and CVaR on fresh draws, each with half the width of its 95% confidence interval.

    The sample is of weathers. Each meets every outage, with that outage's probability. Rules that the schedule
    cannot keep are counted apart, as `breached_mwh`, and are not in the cost.
    """
    weathers = np.unique(draws.weather)
    batches = np.array_split(weathers, min(len(weathers), -(-draws.load_mw.size // _NODES_AT_ONCE)))
    progress.report(f"{name}, on fresh draws")
    costs, lost, breached = [], [], []
    for batch in batches:
        problem = replace(schedule.problem, scenarios=draws.take(np.flatnonzero(np.isin(draws.weather, batch))))
        with progress.muted():
            found = replay(f"{name}, fresh draws {batch[0]} to {batch[-1]}", problem, schedule.decisions, parameters)
        penalty = problem.tree.paths @ found.costs["slack"]
        costs.append(found.scenario_costs - penalty)
        breached.append(penalty / (problem.case.lost_load_cost_per_mwh or 1))
        lost.append(problem.tree.hours * problem.tree.paths @ found.demand["shed_mw"])
    cost, row = np.concatenate(costs), {"breached_mwh": draws.probability @ np.concatenate(breached)}
    for heading, values in (("cost", cost), ("lost_mwh", np.concatenate(lost))):
        means = np.bincount(draws.weather, draws.probability * values) * len(weathers)
        half = stats.t.ppf(0.975, len(means) - 1) * stats.sem(means) if len(means) > 1 else np.nan
        row |= {heading: means.mean(), f"{heading}_half_width": half}
    rng, alpha = np.random.default_rng(parameters.draw), schedule.problem.alpha
    counts = rng.multinomial(len(weathers), np.full(len(weathers), 1 / len(weathers)), 400)
    resampled = [cvar(-cost, draws.probability * count[draws.weather], alpha) for count in counts]
    return row | {"cvar": cvar(-cost, draws.probability, alpha), "cvar_half_width": 1.96 * float(np.std(resampled))}
