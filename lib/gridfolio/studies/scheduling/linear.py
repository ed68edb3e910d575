"""The schedule under the lossless linear flow."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import cvxpy as cp
import numpy as np
from scipy import sparse

from gridfolio.algorithms import cvx
from gridfolio.algorithms.narrowing import narrowed
from gridfolio.algorithms.outcome import Limits, Outcome, Status, conclude
from gridfolio.algorithms.two_stage import Aim, l_shaped
from gridfolio.components.adequacy import Adequacy
from gridfolio.components.network_cuts import Cut, Offsets, broken, cut_rows, gauge, no_offsets, voltages
from gridfolio.components.networks import add_linear_flow
from gridfolio.components.programme import value
from gridfolio.powerflow.sections import Section
from gridfolio.studies.scheduling.problem import Model, Problem, Schedule

Separator = Callable[[Section, np.ndarray, Offsets], list[Cut]]
MANY_SCENARIOS = 50  # From here on, decomposition beats the extensive form.
_IDLE_Q = 1e-5  # The rule for ties: reactive power that nothing needs is not made.
_RELAXED_ROUNDS, _MILP_ROUNDS, _LP_ROUNDS = 12, 8, 60
_STALLED = 1e-5
_GROUPS = 25  # of scenarios, each with cuts of its own in the L-shaped master
_BREACH = 10  # times the cost of lost load, while decomposing


@dataclass(eq=False)
class Search:
    """Solves with no network, adds the limits that the solution breaks as cuts, and solves again."""

    problem: Problem
    limits: Limits
    solver: cvx.Solver = "scip"
    offsets: Sequence[Offsets] = ()  # for each section
    separate: Separator = broken
    steer: Callable[[Model], Any] = lambda model: 0  # a term added to the objective
    cuts: list[Cut] = field(default_factory=list)
    rounds: list[dict[str, Any]] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.offsets = self.offsets or [no_offsets(section) for section in self.problem.sections]

    def commit(self) -> Schedule:
        """The optimum. Most cuts come from LPs: first with the binaries relaxed, then with them fixed."""
        if len(self.problem.futures) >= MANY_SCENARIOS and (decomposed := self.decompose()):
            return decomposed
        loaded = self._loaded()
        loaded.tighten()
        best, bound, binaries = None, None, loaded.linear.whole
        for _ in range(_MILP_ROUNDS):
            outcome, point, is_cut = loaded.round("MILP")
            if outcome.objective is None and best is None:
                return Schedule(self.problem, replace(outcome, seconds=self.limits.elapsed))
            found, limit = loaded.read(outcome, point), outcome.limit or "round limit"
            bound = max((x for x in (bound, found.outcome.bound) if x is not None), default=None)
            if is_cut:
                loaded.linear.fix(binaries, point[binaries])
                found = loaded.settle()
                loaded.linear.fix(binaries, None)
            if found.found and (best is None or found.objective < best.objective):
                best = found
            outcome = self._concluded(best, bound, limit)
            if outcome.status == Status.OPTIMAL or not is_cut or not self.limits.remaining:
                break
        return replace(best, outcome=outcome) if best else Schedule(self.problem, outcome)

    def dispatch(self, fixed: Mapping[str, np.ndarray], lenient: bool = False) -> Schedule:
        """The optimum with these first-stage decisions taken. If `lenient`, a breach is priced as lost load."""
        return self._loaded(fixed=fixed, lenient=lenient).settle()

    def decompose(self) -> Schedule | None:
        """The optimum by the L-shaped method. None if scenarios share decisions, or its choice breaks a rule."""
        problem, tree = self.problem, self.problem.tree
        if tree.size < tree.node.size:
            return None
        neutral = replace(self, problem=replace(problem, beta=0))  # With the first stage taken, each does its best.
        model = neutral.model(lenient=True)
        if not model.programme.first_stage:
            return None
        costs = tree.paths @ (sum(model.costs.values()) + _BREACH * _breaches(model) + model.excuses)
        loaded = _Loaded(neutral, model, cp.sum(costs), costs=costs)
        columns = [loaded.linear.columns(variable) for variable in model.programme.first_stage]
        order = np.lexsort([problem.futures.connected.argmin(axis=1), problem.futures.connected.all(axis=1)])
        groups = np.array([np.isin(np.arange(len(order)), part) for part in np.array_split(order, _GROUPS)])
        aim, first = Aim(groups * tree.probability, problem.beta, problem.alpha), np.concatenate(columns)
        outcome, chosen = l_shaped(loaded.linear, first, loaded.watched["costs"], aim, loaded.refine, self.limits)
        if chosen is None:
            return None if self.limits.remaining else Schedule(problem, outcome)
        for variable, values in zip(model.programme.first_stage, np.split(chosen, len(columns)), strict=True):
            variable.save_value(values)
        found = replace(neutral, limits=Limits(seconds=np.inf)).dispatch(model.programme.taken())
        if not found.found:
            return None
        found = replace(found, problem=problem)
        return replace(found, outcome=self._concluded(found, outcome.bound, outcome.limit or "round limit"))

    def model(self, **stage: Any) -> Model:
        """With each section's balance, but none of its limits."""
        model = Model(self.problem, **stage)
        if not self.problem.sections:
            model.programme.require(model.p == 0)
        for section, offsets in zip(self.problem.sections, self.offsets, strict=True):
            for injection, loss in zip(model.at(section), (offsets.loss.real, offsets.loss.imag), strict=True):
                excused = 0
                if offsets.loss.any():  # An island that goes dark has no losses to cover, whatever it had before.
                    excused = cp.multiply(loss, spared := cp.Variable(len(loss), bounds=[0, 1]))
                    at_nodes = sparse.eye_array(self.problem.tree.size, format="csc")[:, section.nodes]
                    price = 100 * self.problem.case.lost_load_cost_per_mwh * abs(loss)
                    model.excuses = model.excuses + at_nodes @ cp.multiply(price, spared)
                model.programme.require(cp.sum(injection, axis=1) == loss - excused)
        model.gauge = gauge(model.programme, model.p, model.q) if self.problem.sections else None
        return model

    def _loaded(self, **stage: Any) -> "_Loaded":
        model = self.model(**stage)
        if model.programme.lenient:
            model.costs["breaches"] = _breaches(model)
            model.objective += self.problem.tree.chance @ model.costs["breaches"]
        idle = sum(cp.sum(cp.abs(a.q)) for a in model.assets if isinstance(a.q, cp.Expression) and a.kind != "grid")
        return _Loaded(self, model, model.objective + cp.sum(model.excuses) + _IDLE_Q * idle + self.steer(model))

    def _concluded(self, best: Schedule | None, bound: float | None, limit: str) -> Outcome:
        cost = best.objective if best else None
        return conclude(cost, bound if bound is None or cost is None else min(bound, cost), self.limits, limit)


class _Loaded:
    """A model that stays in the solver while cuts are added, so that each LP starts from the last."""

    def __init__(self, search: Search, model: Model, cost: Any, **watch: Any) -> None:
        self.search, self.model, self.adequacy = search, model, Adequacy(model.assets, model.demand)
        watch |= {"network": model.gauge, "adequacy": self.adequacy.gauge}
        watch = {name: term for name, term in watch.items() if term is not None}
        self.linear = cvx.Linear(cp.Problem(cp.Minimize(cost), model.programme.rows), list(watch.values()))
        self.watched = dict(zip(watch, self.linear.watched, strict=True))
        if search.cuts:
            self._add("network", *cut_rows(search.cuts, *model.p.shape))

    def round(self, kind: str) -> tuple[Outcome, np.ndarray, int]:
        """A solve, and how many cuts it broke. Only a "MILP" keeps the binaries whole."""
        limits, solver = self.search.limits, self.search.solver
        if kind == "MILP" and self.watched:  # With nothing to cut, the relaxation is seldom tight enough to pay.
            outcome, point = narrowed(self.linear, limits, solver)
        else:
            outcome, point = self.linear.run(limits, solver, relaxed=kind != "MILP")
        added = 0 if outcome.objective is None else self.refine(point) if kind == "relaxed" else self.cut(point)
        self.search.rounds.append({"solve": kind, "objective": outcome.objective, "cuts_added": added})
        return outcome, point, added

    def tighten(self) -> None:
        """Rounds on the relaxation, for as long as their cuts raise its cost."""
        last = -np.inf
        for _ in range(_RELAXED_ROUNDS if self.watched else 0):
            outcome, _, is_cut = self.round("relaxed")
            if outcome.objective is None or not is_cut or outcome.objective - last < _STALLED * abs(outcome.objective):
                break
            last = outcome.objective

    def refine(self, point: np.ndarray) -> int:
        """As `cut`, for a point with fractional binaries."""
        if "adequacy" not in self.watched:
            return self.cut(point)
        return self.cut(point) + self._add("adequacy", *self.adequacy.cuts(self.watched["adequacy"].at(point)))

    def settle(self, kind: str = "fixed") -> Schedule:
        """Rounds, until one breaks nothing."""
        started = self.search.limits.elapsed
        for _ in range(_LP_ROUNDS):
            outcome, point, is_cut = self.round(kind)
            if not is_cut:
                return self.read(replace(outcome, seconds=self.search.limits.elapsed - started), point)
        return Schedule(
            self.model.problem, Outcome(Status.UNSOLVED, None, None, self.search.limits.elapsed, "round limit")
        )

    def cut(self, point: np.ndarray) -> int:
        """Adds the cuts that a point breaks, and counts them."""
        if self.model.gauge is None:
            return 0
        (nodes, buses), search = self.model.p.shape, self.search
        p, q = self.watched["network"].at(point)[:-nodes].reshape(2, buses, nodes)
        injection, cuts = (p + 1j * q).T, []
        for section, offsets in zip(search.problem.sections, search.offsets, strict=True):
            cuts += search.separate(section, injection[np.ix_(section.nodes, section.buses)], offsets)
        search.cuts += cuts
        return self._add("network", *cut_rows(cuts, nodes, buses)) if cuts else 0

    def read(self, outcome: Outcome, point: np.ndarray) -> Schedule:
        self.linear.unpack(outcome, point)
        found = self.model.read(outcome)
        voltage = np.full(found.injection.shape, np.nan)
        for section, offsets in zip(found.problem.sections if found.found else (), self.search.offsets, strict=False):
            here = np.ix_(section.nodes, section.buses)
            voltage[here] = voltages(section, found.injection[here], offsets)
        return replace(found, voltage=voltage)

    def _add(self, gauge: str, rows: sparse.csr_array, most: np.ndarray) -> int:
        if len(most):
            self.linear.add_rows(rows @ self.watched[gauge].matrix, most - rows @ self.watched[gauge].constant)
        return len(most)


def _breaches(model: Model) -> Any:
    """At each node, priced as lost load."""
    tree = model.problem.tree
    return (
        tree.hours
        * model.problem.case.lost_load_cost_per_mwh
        * sum(model.programme.breaches.values(), np.zeros(tree.size))
    )


def add_whole_network(model: Model, chords: int = 0) -> list[Any]:
    """A variable for every line and bus. Returns each section's voltage levels."""
    sections = model.problem.sections
    if not sections:
        model.programme.require(model.p == 0)
    return [add_linear_flow(model.programme, section, *model.at(section), chords) for section in sections]


def in_full(problem: Problem, limits: Limits, solver: cvx.Solver = "scip", chords: int = 0, **stage: Any) -> Schedule:
    """The extensive form, with a variable for every line and bus. With no `chords`, its optimum is that of `Search`."""
    model = Model(problem, **stage)
    levels = add_whole_network(model, chords)
    found = model.read(cvx.solve(cp.Minimize(model.objective), model.programme.rows, limits, solver))
    voltage = np.full(found.injection.shape, np.nan)
    for section, level in zip(problem.sections if found.found else (), levels, strict=False):
        voltage[np.ix_(section.nodes, section.buses)] = section.voltage(value(level, level.shape))
    return replace(found, voltage=voltage)


def diagnose(problem: Problem, limits: Limits, solver: cvx.Solver = "scip") -> str:
    """Why a problem is infeasible: the largest breach, when the rules are broken as little and as late as can be."""
    search, tree = Search(problem, replace(limits, gap=1e-3), solver), problem.tree
    model = search.model(lenient=True)
    breaches, weight = model.programme.breaches, 2 - tree.step / tree.n_steps / 100
    least = sum((weight @ amount for amount in breaches.values()), cp.Constant(0)) + 0 * model.objective
    if not _Loaded(search, model, least).settle("MILP").found:
        return "the cause was not found within the limits"
    what, amount = max(((what, x.value) for what, x in breaches.items()), key=lambda pair: pair[1].max())
    node = int(np.flatnonzero(amount > 1e-3 * amount.max())[0])
    scenario, step = tree.scenario[node], tree.step[node]
    mwh = tree.hours * amount[tree.node[scenario]].sum()
    before, _, after = what.rpartition("{}")
    return f"{before}{mwh:.4g} MWh{after} in step {step} (hour {step * tree.hours:g}) of scenario {scenario}"
