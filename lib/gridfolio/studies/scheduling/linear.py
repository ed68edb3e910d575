"""The schedule under the lossless linear flow."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import cvxpy as cp
import numpy as np

from gridfolio.blocks.network_cuts import Cut, Offsets, add_cuts, broken, no_offsets, voltages
from gridfolio.blocks.networks import add_linear_flow
from gridfolio.blocks.programme import value
from gridfolio.powerflow.sections import Section
from gridfolio.solving import cvx
from gridfolio.solving.outcome import Limits, Outcome, Status, conclude
from gridfolio.studies.scheduling.problem import Model, Problem, Schedule

Separator = Callable[[Section, np.ndarray, Offsets], list[Cut]]
_IDLE_Q = 1e-5  # The rule for ties: reactive power that nothing needs is not made.
_MILP_ROUNDS, _LP_ROUNDS = 8, 60


@dataclass(eq=False)
class Search:
    """Solves with no network, adds the limits that the solution breaks as cuts, and solves again."""

    problem: Problem
    limits: Limits
    solver: cvx.Solver = "scip"
    offsets: Sequence[Offsets] = ()  # for each section
    separate: Separator = broken
    steer: Callable[[Model], Any] = lambda model: 0  # a term added to the objective
    relaxed_rounds: int = 3  # They only cost time where the network does not bind.
    cuts: list[Cut] = field(default_factory=list)
    rounds: list[dict[str, Any]] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.offsets = self.offsets or [no_offsets(section) for section in self.problem.sections]

    def commit(self) -> Schedule:
        """The optimum. Most cuts come from LPs: first with the binaries relaxed, then with them fixed."""
        for _ in range(self.relaxed_rounds if self.problem.sections else 0):
            if not self._round("relaxed", relaxed=True)[1]:
                break
        best, bound = None, None
        for _ in range(_MILP_ROUNDS):
            found, is_cut = self._round("MILP")
            if not found.found and best is None:
                return replace(found, outcome=replace(found.outcome, seconds=self.limits.elapsed))
            limit = found.outcome.limit or "round limit"
            bound = max((x for x in (bound, found.outcome.bound) if x is not None), default=None)
            if is_cut:
                found = self.dispatch(found.binaries)
            if found.found and (best is None or found.objective < best.objective):
                best = found
            value = best.objective if best else None
            outcome = conclude(
                value, bound if bound is None or value is None else min(bound, value), self.limits, limit
            )
            if outcome.status == Status.OPTIMAL or not is_cut or not self.limits.remaining:
                break
        return replace(best, outcome=outcome) if best else Schedule(self.problem, outcome)

    def dispatch(self, fixed: Mapping[str, np.ndarray], lenient: bool = False) -> Schedule:
        """The optimum with these first-stage decisions taken. If `lenient`, a breach is priced as lost load."""
        for _ in range(_LP_ROUNDS):
            found, is_cut = self._round("fixed", fixed=fixed, lenient=lenient)
            if not is_cut:
                return found
        return Schedule(self.problem, Outcome(Status.UNSOLVED, None, None, self.limits.elapsed, "round limit"))

    def model(self, **stage: Any) -> Model:
        """With each section's balance, and the cuts so far."""
        model = Model(self.problem, **stage)
        if not self.problem.sections:
            model.programme.require(model.p == 0)
        for section, offsets in zip(self.problem.sections, self.offsets, strict=True):
            for injection, loss in zip(model.at(section), (offsets.loss.real, offsets.loss.imag), strict=True):
                excused = 0
                if offsets.loss.any():  # An island that goes dark has no losses to cover, whatever it had before.
                    spared = cp.Variable(len(loss), bounds=[0, 1])
                    model.objective += 100 * self.problem.case.lost_load_cost_per_mwh * abs(loss) @ spared
                    excused = cp.multiply(loss, spared)
                model.programme.require(cp.sum(injection, axis=1) == loss - excused)
        add_cuts(model.programme, self.cuts, model.p, model.q)
        return model

    def cut(self, found: Schedule) -> tuple[Schedule, int]:
        """Adds the cuts that a solution breaks, and counts them. Returns it with its voltages."""
        voltage, before = np.full(found.injection.shape, np.nan), len(self.cuts)
        for section, offsets in zip(self.problem.sections if found.found else (), self.offsets, strict=False):
            here = np.ix_(section.nodes, section.buses)
            self.cuts += self.separate(section, found.injection[here], offsets)
            voltage[here] = voltages(section, found.injection[here], offsets)
        return replace(found, voltage=voltage), len(self.cuts) - before

    def _round(self, kind: str, **stage: Any) -> tuple[Schedule, int]:
        model, tree = self.model(**stage), self.problem.tree
        if model.programme.lenient:
            model.costs["breaches"] = (
                tree.hours
                * self.problem.case.lost_load_cost_per_mwh
                * sum(model.programme.breaches.values(), np.zeros(tree.size))
            )
            model.objective += tree.chance @ model.costs["breaches"]
        idle = sum(cp.sum(cp.abs(a.q)) for a in model.assets if isinstance(a.q, cp.Expression) and a.kind != "grid")
        objective = cp.Minimize(model.objective + _IDLE_Q * idle + self.steer(model))
        found, added = self.cut(model.read(cvx.solve(objective, model.programme.rows, self.limits, self.solver)))
        self.rounds.append({"solve": kind, "objective": found.outcome.objective, "cuts_added": added})
        return found, added


def in_full(problem: Problem, limits: Limits, solver: cvx.Solver = "scip", chords: int = 0, **stage: Any) -> Schedule:
    """The extensive form, with a variable for every line and bus. With no `chords`, its optimum is that of `Search`."""
    model = Model(problem, **stage)
    levels = [add_linear_flow(model.programme, section, *model.at(section), chords) for section in problem.sections]
    if not levels:
        model.programme.require(model.p == 0)
    found = model.read(cvx.solve(cp.Minimize(model.objective), model.programme.rows, limits, solver))
    voltage = np.full(found.injection.shape, np.nan)
    for section, level in zip(problem.sections if found.found else (), levels, strict=False):
        voltage[np.ix_(section.nodes, section.buses)] = section.voltage(value(level, level.shape))
    return replace(found, voltage=voltage)


def diagnose(problem: Problem, limits: Limits, solver: cvx.Solver = "scip") -> str:
    """Why a problem is infeasible: the largest breach, when the rules are broken as little and as late as can be."""
    search, tree = Search(problem, limits, solver), problem.tree
    for _ in range(_LP_ROUNDS):
        model = search.model(lenient=True)
        breaches, weight = model.programme.breaches, 2 - tree.step / tree.n_steps / 100
        least = cp.Minimize(
            sum((weight @ amount for amount in breaches.values()), cp.Constant(0)) + 0 * model.objective
        )
        found, is_cut = search.cut(
            model.read(cvx.solve(least, model.programme.rows, replace(limits, gap=1e-3), solver))
        )
        if not found.found:
            break
        if not is_cut:
            what, amount = max(((what, x.value) for what, x in breaches.items()), key=lambda pair: pair[1].max())
            node = int(np.flatnonzero(amount > 1e-3 * amount.max())[0])
            scenario, step = tree.scenario[node], tree.step[node]
            mwh = tree.hours * amount[tree.node[scenario]].sum()
            before, _, after = what.rpartition("{}")
            return f"{before}{mwh:.4g} MWh{after} in step {step} (hour {step * tree.hours:g}) of scenario {scenario}"
    return "the cause was not found within the limits"
