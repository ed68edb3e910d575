"""How a model is stated: named variables, constraints, costs and injections."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from copy import copy
from dataclasses import dataclass, field, replace
from typing import Any, Self
from weakref import WeakValueDictionary

import cvxpy as cp
import numpy as np

from gridfolio.answer import Named
from gridfolio.errors import InputError, suggest
from gridfolio.model.terms import Asset, Bound, Constraint, Cost, Placeholder, Site, bounded, edges
from gridfolio.scenarios.tree import Tree

# The variables of every model, to tell one of another model from one that a user made with cvxpy.
_declared: WeakValueDictionary[int, cp.Variable] = WeakValueDictionary()


@dataclass(eq=False, repr=False)
class Statement:
    """The part of a `Model` that states it.

    Components work at the nodes of the scenario tree: a node is one step, in the scenarios that cannot yet be told
    apart. Users see the same terms by scenario and step.
    """

    tree: Tree = field(default_factory=lambda: Tree.fan([1.0], 1))
    maximise: bool = False  # The objective is a profit or a value: the cost, with its sign turned.
    buses: Sequence[Any] | None = None  # those that an injection may name; None if there is only one
    kinds: tuple[str, ...] = ()  # of assets, in the order of the tables and of the solver's rows

    decisions: dict[str, Any] = field(default_factory=dict)  # the variables, as the solver has them
    readings: dict[str, Any] = field(default_factory=dict)  # expressions that users read like variables
    stated: dict[str, Constraint] = field(default_factory=dict)
    costs: list[Cost] = field(default_factory=list)
    assets: list[Asset] = field(default_factory=list)
    slacks: dict[str, Any] = field(default_factory=dict)
    demand: Any = None  # what `add_demand` made
    risk: Any = 0.0  # what the objective adds to the expected cost
    cvar: tuple[float, float] | None = None  # alpha and beta, as `add_cvar` last had them
    # What can be stated only once all else is, such as a balance or CVaR. Each is called on a copy of the model.
    deferred: dict[str, Callable[[Any], None]] = field(default_factory=dict)

    first_stage: set[str] = field(default_factory=set)
    at_nodes: set[str] = field(default_factory=set)  # the variables and readings whose last axis is the nodes
    follows: dict[str, tuple[str, Callable]] = field(default_factory=dict)  # a decision as a function of another
    removed: dict[str, Constraint] = field(default_factory=dict)
    elastic: bool = False
    _sites: dict[int, Site | None] = field(default_factory=dict)  # of each variable, by its id

    @property
    def probability(self) -> np.ndarray:
        """The probability of each scenario."""
        return self.tree.probability

    @property
    def step_hours(self) -> float:
        """The length of a step, in hours."""
        return self.tree.hours

    @property
    def variables(self) -> Mapping[str, Any]:
        """The variables, as cvxpy expressions named `ASSET.QUANTITY`.

        Those of the second stage have the shape (scenario, step), and those of the first (step,).
        """
        return _Variables("variable", lambda: self.decisions | self.readings, self)

    @property
    def constraints(self) -> Mapping[str, Constraint]:
        """Every constraint by its name, with its cvxpy `rows`, its `source` and its `meaning`."""
        return Named("constraint", lambda: self.completed().stated)

    @property
    def scenario_costs(self) -> dict[str, Any]:
        """Each heading's cost in each scenario."""
        found: dict[str, Any] = {}
        for cost in self.in_order(self.costs):
            found[cost.name] = found.get(cost.name, 0) + (self.tree.paths @ cost.money if cost.at_nodes else cost.money)
        return found

    @property
    def scenario_cost(self) -> Any:
        """The whole cost in each scenario."""
        at_nodes = sum(self.node_costs.values(), np.zeros(self.tree.size))
        return sum((cost.money for cost in self.costs if not cost.at_nodes), self.tree.paths @ at_nodes)

    @property
    def node_costs(self) -> dict[str, Any]:
        """The components' costs at each node, by heading."""
        found: dict[str, Any] = {}
        for cost in self.in_order(cost for cost in self.costs if cost.at_nodes):
            found[cost.name] = found.get(cost.name, 0) + cost.money
        return found

    @property
    def cost(self) -> Any:
        """What is minimised: the expected cost and, once the model is completed, its weight on risk."""
        return self.probability @ self.scenario_cost + self.risk

    def in_order(self, records: Iterable[Any]) -> list[Any]:
        """Assets, costs or constraints as a solver gets them: by `kinds`, in whatever order they were stated."""
        return sorted(records, key=lambda each: (*self.kinds, each.kind).index(each.kind))

    def expected(self, quantity: Any) -> Any:
        """The sum of a quantity over the steps, averaged over the scenarios.

        Args:
            quantity: An expression or an array, by scenario and step, or by step alone.
        """
        return self.probability @ self._by_step("expected", quantity).sum(axis=1)

    def add_variable(
        self,
        name: str,
        stage: int = 2,
        lower: Any = 0,
        upper: Any = None,
        binary: bool = False,
        shape: int | tuple[int, ...] | None = None,
        integer: bool = False,
    ) -> Any:
        """Add a variable, and return it as a cvxpy expression.

        Args:
            name: By custom `ASSET.QUANTITY`, with the unit in the quantity, such as `pump.p_mw`.
            stage: 1 for a decision in each step, the same in every scenario. 2 for one in each scenario and step, which
                keeps the model's rule on foresight.
            lower: A number, an array that fits the shape, or None for no bound.
            upper: The same.
            binary: Whether it is 0 or 1.
            shape: In place of the stage's shape. `()` is one decision.
            integer: Whether it is a whole number.
        """
        if stage not in (1, 2):
            raise InputError(f"variable '{name}': stage must be 1 or 2, not {stage!r}")
        usual = self.tree.node.shape[2 - stage :]
        shape = usual if shape is None else (shape,) if isinstance(shape, int) else tuple(shape)
        try:
            limits = [np.broadcast_to(np.asarray(limit, float), shape) for limit in _limits(lower, upper)]
        except (ValueError, TypeError):
            raise InputError(f"variable '{name}': its bounds must be numbers that fit its shape, {shape}") from None
        if stage == 1 or shape != usual:
            self._declare(name, shape, limits[0], limits[1], binary, integer)
            self.first_stage |= {name} if stage == 1 or not shape else set()
        else:  # Where scenarios share a node, the tightest of their bounds holds.
            tightest = [np.full(self.tree.size, -np.inf), np.full(self.tree.size, np.inf)]
            np.maximum.at(tightest[0], self.tree.node, limits[0])
            np.minimum.at(tightest[1], self.tree.node, limits[1])
            self.add_node_variable(name, *tightest, binary=binary, integer=integer)
        return self.variables[name]

    def add_node_variable(
        self,
        name: str,
        lower: Any = 0,
        upper: Any = None,
        *,
        rows: int = 0,
        binary: bool = False,
        integer: bool = False,
    ) -> cp.Variable:
        """Add a second-stage variable with an entry at each node, or with several `rows` of them, for a component."""
        shape = (rows, self.tree.size) if rows else (self.tree.size,)
        variable = self._declare(name, shape, *_limits(lower, upper), binary, integer)
        self.at_nodes.add(name)
        return variable

    def add_reading(self, name: str, term: Any, at_nodes: bool = True) -> Any:
        """Let users read an expression like a variable, and return it."""
        self._claim(name)
        self.readings[name] = term if isinstance(term, cp.Expression) else cp.Constant(term)
        self.at_nodes |= {name} if at_nodes else set()
        return term

    def add_constraint(self, name: str, *constraints: Any, source: str = "", meaning: str = "", **more: Any) -> None:
        """Add cvxpy constraints under a name.

        Args:
            name: The name under which `equations` lists them and `Answer.duals` prices them.
            constraints: Convex constraints on this model's variables, such as `p <= 2`, or a list of them.
            source: The equation's number in the model's source, such as "(23)".
            meaning: A sentence on what they require.
            more: For components, further fields of a `Constraint`.
        """
        rows = tuple(row for each in constraints for row in (each if isinstance(each, list | tuple) else [each]))
        if name in self.stated:
            raise InputError(f"constraint '{name}': the name is taken; remove that constraint, or choose another name")
        if not rows or not all(isinstance(row, cp.Constraint) for row in rows):
            raise InputError(f"constraint '{name}': must compare expressions of the model's variables, as in `p <= 2`")
        for row in rows:
            self._check(f"constraint '{name}'", row, row.is_dcp())
        self.stated[name] = Constraint(rows, source, meaning, more.pop("site", None) or Site.of_caller(), **more)

    def add_bound(self, name: str, *bounds: Bound, **about: Any) -> None:
        """Name bounds that variables were given, such as `(p, "upper")`, so that they can be priced or removed."""
        rows = []
        for variable, side in bounds:
            # No solver takes a row with no limit, so such an entry says only that 0 is at most 1.
            sign, finite = (-1 if side == "lower" else 1), np.isfinite(limit := edges(variable)[side])
            rows.append(cp.multiply(sign * finite, variable) <= np.where(finite, sign * limit, 1))
        site = self._sites.get(bounds[0][0].id)
        self.add_constraint(name, *rows, bounds=bounds, is_bound=True, site=site, **about)

    def remove_constraint(self, name: str) -> None:
        """Take a constraint out of the model, by its name in `constraints`."""
        constraint = self.stated.get(name) or self.constraints[name]
        if constraint.required:
            raise InputError(f"constraint '{name}': the rest of the model is defined by it, so it cannot be removed")
        self.stated.pop(name, None)
        self.removed.setdefault(name, constraint)

    def add_cost(self, name: str, money: Any, source: str = "") -> None:
        """Add to the cost of each scenario. It counts in CVaR, and lowers a profit.

        Args:
            name: Its heading in the table of costs. Costs with the same name are added up.
            money: One number or expression for the whole horizon, or one by scenario and step, or by step alone. With
                the shape (scenario, 1), it is each scenario's total. It must be convex.
            source: The equation's number in the model's source.
        """
        label, count = f"cost '{name}'", len(self.probability)
        money = self._expression(label, money)
        if money.shape == ():
            money = money * np.ones(count)
        else:
            money = (money if money.shape == (count, 1) else self._by_step(label, money)).sum(axis=1)
        self._check(label, money, money.is_convex())
        self.costs.append(Cost(name, money, False, source))

    def add_injection(self, name: str, mw: Any, bus: Any = None, mvar: Any = None) -> None:
        """Feed power into a bus's balance. A load is a negative injection.

        Args:
            name: Its name in the table of dispatch.
            mw: A number, or a linear expression or an array by scenario and step, or by step alone.
            bus: A bus of the case's network. None is the grid's bus.
            mvar: Its reactive power, in the same form. By default it has none.
        """
        label = f"injection '{name}'"
        if "balance" not in self.deferred:
            raise InputError(f"{label}: this model has no balance of power to add it to")
        if any(asset.name == name for asset in self.assets):
            raise InputError(f"{label}: an asset has that name already; choose another")
        if bus is not None:
            known = {str(each): each for each in self.buses or ()}
            if str(bus) not in known:
                advice = suggest(bus, known) if known else "the model has one bus, so leave `bus` out"
                raise InputError(f"{label}: there is no bus {bus!r}; {advice}")
            bus = known[str(bus)]
        powers = [self._by_step(label, power) for power in ([mw] if mvar is None else [mw, mvar])]
        at_nodes = [power[self.tree.scenario, self.tree.step] for power in powers]
        for power in powers:
            self._check(label, power, power.is_affine(), "linear")
        if self.tree.size < self.tree.node.size:
            alike = [power == once[self.tree.node] for power, once in zip(powers, at_nodes, strict=True)]
            if any(not row.variables() and not row.value() for row in alike):
                raise InputError(f"{label}: differs between scenarios that cannot yet be told apart")
            self.add_constraint(f"{name}.no_foresight", alike, meaning="It is the same until scenarios differ.")
        self.assets.append(Asset(name, "added", bus, *at_nodes))

    def slack(self, message: str) -> Any:
        """By how many MW a rule is broken at each node: 0, unless the model is elastic.

        `message` says in words what is broken, with `{}` for the MWh.
        """
        if message not in self.slacks:
            size = self.tree.size
            self.slacks[message] = bounded(size, 0) if self.elastic else Placeholder(np.zeros(size))
            self.adopt([self.slacks[message]])
        return self.slacks[message]

    def completed(self, **instead: Callable[[Any], None] | None) -> Self:
        """A copy in which all that was deferred is stated. A keyword replaces the deferred step of that name."""
        whole = self.copy()
        whole.deferred, whole.stated = {}, {}
        for step in filter(None, (self.deferred | instead).values()):
            step(whole)
        gone = {name: whole.stated.pop(name) for name in self.removed if name in whole.stated}
        if taken := sorted(whole.stated.keys() & self.stated):
            raise InputError(f"constraint '{taken[0]}': the name is taken; choose another")
        whole.stated, whole.removed = self.stated | whole.stated, self.removed | gone
        return whole

    def copy(self) -> Self:
        """A model that can be changed without changing this one."""
        twin = copy(self)
        vars(twin).update({key: copy(part) for key, part in vars(self).items() if isinstance(part, dict | list | set)})
        twin.demand = self.demand and replace(self.demand)
        return twin

    def adopt(self, variables: Iterable[Any]) -> None:
        """Count these variables as the model's own, though they have no name in it."""
        self._sites = {each.id: None for each in variables if isinstance(each, cp.Variable)} | self._sites

    def _claim(self, name: str) -> None:
        if name in self.decisions or name in self.readings:
            raise InputError(f"variable '{name}': the name is taken; choose another")

    def _declare(
        self, name: str, shape: tuple[int, ...], lower: Any, upper: Any, binary: bool, integer: bool
    ) -> cp.Variable:
        self._claim(name)
        if binary:
            lower, upper = np.maximum(lower, 0), np.minimum(upper, 1)
        if not np.all(np.less_equal(lower, upper)):
            raise InputError(f"variable '{name}': its lower bound must be a number at or below its upper bound")
        if binary and np.all(lower == 0) and np.all(upper == 1):
            variable = cp.Variable(shape, boolean=True)
        else:
            variable = bounded(shape, lower, upper, integer=binary or integer)
        self.decisions[name] = _declared[variable.id] = variable
        self._sites[variable.id] = Site.of_caller()
        return variable

    def _expression(self, label: str, term: Any) -> cp.Expression:
        try:
            return term if isinstance(term, cp.Expression) else cp.Constant(np.asarray(term, float))
        except (ValueError, TypeError):
            raise InputError(f"{label}: must be a number, an array or an expression of the model's variables") from None

    def _by_step(self, label: str, term: Any) -> cp.Expression:
        term, shape = self._expression(label, term), self.tree.node.shape
        if term.shape not in ((), (1,), shape[1:], (1, shape[1]), shape):
            raise InputError(
                f"{label}: has the shape {term.shape}, but needs {shape} for each scenario and step, "
                f"{shape[1:]} for each step, or a single value"
            )
        return (
            term
            if term.shape == shape
            else np.ones((shape[0], 1)) @ cp.reshape(term + np.zeros(shape[1]), (1, -1), "C")
        )

    def _check(self, label: str, term: Any, is_fit: bool, needed: str = "convex") -> None:
        """Refuse what no solver here can take, and adopt the variables that were made with cvxpy itself."""
        if not is_fit:
            raise InputError(
                f"{label}: is not {needed} by cvxpy's rules, as a product of two variables is not; "
                "state it in linear pieces, with binary variables where they are needed"
            )
        for variable in (variable for variable in term.variables() if variable.id not in self._sites):
            if variable.id in _declared:
                raise InputError(f"{label}: uses a variable of another model; take it from this model's `variables`")
            self.decisions[variable.name() if variable.name() not in self.decisions else f"var{variable.id}"] = variable
            self.adopt([variable])


def _limits(lower: Any, upper: Any) -> tuple[Any, Any]:
    return -np.inf if lower is None else lower, np.inf if upper is None else upper


class _Variables(Named):
    """Spreads a term at the nodes over scenarios and steps as it is read."""

    def __init__(self, kind: str, compute: Callable[[], Mapping[str, Any]], model: Statement) -> None:
        super().__init__(kind, compute)
        self._model = model

    def __getitem__(self, name: str) -> Any:
        term, node = super().__getitem__(name), self._model.tree.node
        return term if name not in self._model.at_nodes else term[node] if term.ndim == 1 else term[:, node]
