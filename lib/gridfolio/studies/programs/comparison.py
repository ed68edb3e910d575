"""The base case and every programme that a case offers, on the same scenarios."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from gridfolio import progress
from gridfolio.algorithms.outcome import Outcome, Status, note
from gridfolio.case.model import Case
from gridfolio.case.programs import NAMES
from gridfolio.records import Location
from gridfolio.studies.programs.operation import Operation, operate
from gridfolio.studies.programs.response import Reaction, flat_tariff, offer, react
from gridfolio.studies.programs.scenarios import Draws, graded, monte_carlo
from gridfolio.studies.scheduling.parameters import SchedulingParameters
from gridfolio.studies.scheduling.problem import missing

BASE = "base"


@dataclass(frozen=True, eq=False)
class Run:
    """One programme, scenario by scenario."""

    probability: np.ndarray
    reactions: list[Reaction]
    operations: list[Operation]

    def expected(self, values: list) -> np.ndarray:
        return self.probability @ np.array(values)

    def total(self, field: str) -> float:
        """The expected sum, over customers and steps, of a field of the reactions."""
        return float(self.expected([getattr(reaction, field).sum() for reaction in self.reactions]))

    @property
    def dr_cost(self) -> float:
        return self.total("incentives") - self.total("penalties")  # (14)

    @property
    def outcome(self) -> Outcome:
        """Of the commitments together, with no losses. It is optimal if each of them is."""
        each = [operation.linear for operation in self.operations]
        seconds = sum(outcome.seconds for outcome in each)
        if failed := [outcome for outcome in each if outcome.objective is None]:
            return Outcome(failed[0].status, None, None, seconds, failed[0].limit)
        cost, bounds = float(self.expected([o.objective for o in each])), [outcome.bound for outcome in each]
        bound = None if None in bounds else float(self.expected(bounds)) + self.dr_cost
        limit = next((outcome.limit for outcome in each if outcome.status == Status.STOPPED), None)
        return Outcome(Status.STOPPED if limit else Status.OPTIMAL, cost + self.dr_cost, bound, seconds, limit)


@dataclass(frozen=True, eq=False)
class Comparison:
    case: Case
    draws: Draws
    scenarios: Draws
    runs: dict[str, Run]  # by short name. If one has no solution, it is the last.

    @property
    def found(self) -> bool:
        return all(operation.schedule.found for run in self.runs.values() for operation in run.operations)


def compare(case: Case, parameters: SchedulingParameters, label: str = "") -> Comparison:
    if found := list(missing(case)) or list(_faults(case)):
        raise case.refuse(found)
    assert case.programs is not None
    draws = monte_carlo(case, parameters.draw)
    scenarios = graded(case, draws, parameters.draw)
    comparison = Comparison(case, draws, scenarios, {})
    solved: dict[tuple[int, bytes], Operation] = {}  # A programme that is not called leaves the base case's problem.
    for field in (None, *case.programs.offered):
        name, run = NAMES.get(field or "", BASE), Run(scenarios.futures.probability, [], [])
        for scenario, load_mw in enumerate(scenarios.futures.load_mw):
            progress.report(f"{label}{name}, scenario {scenario + 1} of {len(scenarios)}")
            run.reactions.append(reaction := react(case, offer(case, field, scenarios, scenario), load_mw))
            if (key := (scenario, reaction.factor.tobytes())) not in solved:
                with progress.muted():
                    solved[key] = operate(case, scenarios, scenario, reaction.factor, parameters)
                note(f"{label}{name}, scenario {scenario}", solved[key].linear)
            run.operations.append(solved[key])
        comparison.runs[name] = run
        if not comparison.found:
            break
    return comparison


def _faults(case: Case) -> Iterator[tuple[Location, str]]:
    examples = {
        "retail": "{price_per_mwh: 150}",
        "response": "{participation: 0.2}",
        "programs": "{direct_control: {incentive_per_mwh: 200}}",
    }
    for field, example in examples.items():
        if getattr(case, field) is None:
            yield (field,), f"is missing, and this study needs it; add it, as in `{field}: {example}`"
    if case.retail and (least := flat_tariff(case).min()) <= 0:
        yield ("retail", "price_per_mwh"), f"must be above 0, as every change is a share of it, but is {least:g}"
    if case.programs is None or case.response is None:
        return
    programs, periods = case.programs, len(case.response.elasticity)
    for field in programs.offered:
        if (last := max(getattr(getattr(programs, field), "steps", None) or (0,))) >= case.n_steps:
            yield ("programs", field, "steps"), f"names step {last}, but the steps run from 0 to {case.n_steps - 1}"
    if programs.time_of_use and case.response.periods is None:
        yield ("response", "periods"), "is missing, and `time_of_use` needs it; give each step's period"
    elif programs.time_of_use and (count := len(programs.time_of_use.period_prices_per_mwh)) != periods:
        place = ("programs", "time_of_use", "period_prices_per_mwh")
        yield place, f"has {count} prices, but `response.elasticity` has {periods} periods; give one for each"
    if not case.grid:
        if programs.real_time:
            yield (
                ("programs", "real_time"),
                "follows the grid's price, but the case has no `grid`; add it, or drop this",
            )
        for field in ("direct_control", "interruptible"):
            if field in programs.offered and getattr(programs, field).steps is None:
                yield ("programs", field, "steps"), "is missing, and with no `grid` no price calls it; list the steps"
    if case.uncertainty is None and any(failure for _, failure in programs.failures):
        yield ("programs", "failures"), "are drawn at random; add `uncertainty`, as in `uncertainty: {scenarios: 4}`"
