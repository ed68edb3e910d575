"""A scheduling problem, its model in blocks, and a solved schedule."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import cvxpy as cp
import numpy as np
from scipy import sparse

from gridfolio.algorithms.outcome import Outcome
from gridfolio.case.model import Case
from gridfolio.case.parts import Load
from gridfolio.components.demand import Demand, add_shedding, add_shifting, spread
from gridfolio.components.programme import Asset, Programme, value
from gridfolio.components.risk import add_cvar, cvar
from gridfolio.components.storage import add_storage
from gridfolio.components.supply import add_grid, add_renewable, add_unit
from gridfolio.powerflow.sections import Section, split
from gridfolio.records import Location
from gridfolio.scenarios.forecasts import Scenarios
from gridfolio.scenarios.tree import Tree

Parts = tuple[list[Asset], Demand]


def add_parts(
    programme: Programme, problem: "Problem", with_reserve: bool = False, load_mw: np.ndarray | None = None
) -> Parts:
    """A block for everything in the case, short of shedding. `load_mw` replaces the scenarios' load."""
    case, futures, reactive = problem.case, problem.futures, bool(problem.sections)
    assets = [add_grid(programme, case.grid, futures.price, futures.connected, reactive)] if case.grid else []
    assets += [add_unit(programme, unit, with_reserve, reactive) for unit in case.units]
    assets += [add_renewable(programme, plant, futures.available_mw[plant.name], reactive) for plant in case.renewables]
    assets += [add_storage(programme, store, reactive) for store in (*case.storage, *case.vehicles)]
    demand = spread(programme, problem.loads, futures.load_mw if load_mw is None else load_mw)
    if case.shifting:
        add_shifting(programme, demand, case.shifting)
    return assets, demand


@dataclass(frozen=True, eq=False)
class Problem:
    """Minimise the expected cost, less `beta` times the CVaR of the profit, which is the cost with its sign changed."""

    case: Case
    futures: Scenarios
    parts: Callable[[Programme, "Problem"], Parts] = add_parts
    foresight: bool = True  # of outages
    one_bus: bool = False  # even if the case has a network
    beta: float = 0.0
    alpha: float = 0.95

    @cached_property
    def tree(self) -> Tree:
        return self.futures.tree(self.case.hours, self.foresight)

    @cached_property
    def scale_mw(self) -> float:
        return float(self.futures.load_mw.max()) or 1.0

    @cached_property
    def bus_number(self) -> dict[Any, int]:
        """Whatever names no bus stands at the grid's or, failing that, at the first."""
        buses: dict[Any, int] = {bus: at for at, bus in enumerate(self.case.network.buses if self.case.network else ())}
        return buses | {None: buses.get(self.case.grid.bus if self.case.grid else None, 0)}

    @cached_property
    def sections(self) -> list[Section]:
        """None on one bus."""
        case, tree = self.case, self.tree
        if self.one_bus or case.network is None:
            return []
        held = np.where(tree.at_nodes(self.futures.connected), case.grid.voltage_pu if case.grid else 1, np.nan)
        lines_out = {name: tree.at_nodes(out) for name, out in self.futures.lines_out.items()}
        return split(case.network, self.bus_number[None], held, lines_out, self.scale_mw)

    @property
    def loads(self) -> tuple[Load, ...]:
        """On one bus, all that matters of a load's place is whether it can shift."""
        if self.sections:
            return self.case.demand
        flexible = (self.case.shifting and self.case.shifting.buses) or ()
        places = [flexible[0] if load.bus in flexible else None for load in self.case.demand]
        return tuple(load.model_copy(update={"bus": bus}) for load, bus in zip(self.case.demand, places, strict=True))


def missing(case: Case) -> Iterator[tuple[Location, str]]:
    """What any schedule needs of a case."""
    if case.load_mw is None and not case.demand:
        yield ("load_mw",), "is missing, and a schedule needs it; give a value for each step"
    elif not case.n_steps:
        yield ("steps",), "is missing, and no list sets the horizon; add it, or give `load_mw` a value for each step"
    if case.network and not any(load.p_mw for load in case.demand):
        yield ("loads",), "is missing, so nothing says at which buses the load is; add it"
    if (
        case.network
        and case.grid
        and not case.network.voltage_pu[0] <= case.grid.voltage_pu <= case.network.voltage_pu[1]
    ):
        yield ("grid", "voltage_pu"), f"lies outside the network's band, {list(case.network.voltage_pu)}; change one"
    if case.uncertainty and case.uncertainty.outages and not case.grid:
        yield ("uncertainty", "outages"), "are outages of the grid, but the case has no `grid`; add it, or remove them"


@dataclass(frozen=True, eq=False)
class Schedule:
    """Numbers at the nodes of the problem's tree. With no solution there is only the outcome."""

    problem: Problem
    outcome: Outcome
    decisions: dict[str, np.ndarray] = field(default_factory=dict)  # the first stage
    binaries: dict[str, np.ndarray] = field(default_factory=dict)  # its binaries alone
    assets: list[Asset] = field(default_factory=list)
    demand: dict[str, np.ndarray] = field(default_factory=dict)
    costs: dict[str, np.ndarray] = field(default_factory=dict)  # by heading
    injection: np.ndarray = field(default_factory=lambda: np.empty((0, 0)))  # P + jQ, node by bus
    voltage: np.ndarray = field(default_factory=lambda: np.empty((0, 0)))  # as its own model has it
    shifted: np.ndarray = field(default_factory=lambda: np.empty((0, 0)))  # MW, flexible load by node

    @property
    def found(self) -> bool:
        return self.outcome.objective is not None

    @property
    def scenario_costs(self) -> np.ndarray:
        return self.problem.tree.paths @ sum(self.costs.values())

    @property
    def expected_cost(self) -> float:
        return float(self.problem.tree.probability @ self.scenario_costs)

    @property
    def cvar(self) -> float:
        return cvar(-self.scenario_costs, self.problem.tree.probability, self.problem.alpha)

    @property
    def objective(self) -> float:
        return self.expected_cost - self.problem.beta * self.cvar

    def expected(self, at_nodes: Any) -> float:
        return float(np.sum(self.problem.tree.chance * at_nodes))

    def mwh(self, power: Any) -> float:
        """The expected energy of a power at the nodes."""
        return self.expected(power) * self.problem.tree.hours

    def of_kind(self, *kinds: str) -> list[Asset]:
        return [asset for asset in self.assets if asset.kind in kinds]


class Model:
    """A problem's blocks and their injections, node by bus, with no network yet to join them."""

    def __init__(self, problem: Problem, **stage: Any) -> None:
        self.problem, self.programme = problem, Programme(problem.tree, **stage)
        self.assets, self.demand = problem.parts(self.programme, problem)
        add_shedding(self.programme, self.demand, problem.case.lost_load_cost_per_mwh)
        tree = problem.tree

        self.gauge: Any = None  # what the network's cuts are written in
        self.excuses: Any = np.zeros(tree.size)  # the price, at each node, of losses that are not covered
        self.costs: dict[str, Any] = {}
        for costs in (*(asset.costs for asset in self.assets), self.demand.costs):
            for heading, cost in costs.items():
                self.costs[heading] = self.costs.get(heading, 0) + cost
        by_scenario = tree.paths @ sum(self.costs.values())
        self.objective = tree.probability @ by_scenario
        if problem.beta:
            self.objective -= problem.beta * add_cvar(self.programme, -by_scenario, problem.alpha)

        self.p, self.q = (
            -cp.multiply(part, self.demand.share).T @ self._placed(self.demand.buses)
            for part in (self.demand.wished.real, self.demand.wished.imag)
        )
        if self.assets:
            self.p += cp.vstack([asset.p for asset in self.assets]).T @ self._placed([a.bus for a in self.assets])
        if reactive := [asset for asset in self.assets if isinstance(asset.q, cp.Expression)]:
            self.q += cp.vstack([asset.q for asset in reactive]).T @ self._placed([a.bus for a in reactive])

    def _placed(self, buses: list[Any]) -> Any:
        number = self.problem.bus_number if self.problem.sections else {}
        columns = [number.get(bus, 0) for bus in buses]
        return sparse.csr_array(
            (np.ones(len(buses)), (np.arange(len(buses)), columns)), (len(buses), max(1, len(number) - 1))
        )

    def at(self, section: Section) -> tuple[Any, Any]:
        """The injections of one section."""
        if (len(section.nodes), len(section.buses)) == self.p.shape:
            return self.p, self.q
        return self.p[section.nodes][:, section.buses], self.q[section.nodes][:, section.buses]

    def read(self, outcome: Outcome) -> Schedule:
        """The schedule after a solve. Its objective is recomputed, free of any term that only steered the solver."""
        if outcome.objective is None:
            return Schedule(self.problem, outcome)
        size = self.problem.tree.size

        def numbers(terms: Any) -> dict[str, np.ndarray]:
            return {name: value(term, size) for name, term in terms.items()}

        assets = [
            Asset(
                *(asset.name, asset.kind, asset.bus, value(asset.p, size), value(asset.q, size)),
                readings=numbers(asset.readings),
                room=asset.room
                and (value(asset.room[0], size), value(asset.room[1], size), value(asset.room[2], size)),
            )
            for asset in self.assets
        ]
        first, binaries = self.programme.taken(), self.programme.taken(only_binaries=True)
        injection = value(self.p, self.p.shape) + 1j * value(self.q, self.p.shape)
        schedule = Schedule(
            self.problem,
            outcome,
            first,
            binaries,
            assets,
            numbers(self.demand.readings),
            numbers(self.costs),
            injection,
        )
        steering = outcome.objective - schedule.objective
        bound = None if outcome.bound is None else outcome.bound - steering
        shifted = np.empty((0, size)) if self.demand.shifted is None else self.demand.shifted.value
        return replace(schedule, outcome=replace(outcome, objective=schedule.objective, bound=bound), shifted=shifted)
