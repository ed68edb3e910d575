"""A stochastic programme under construction, to which each scheduling block adds its variables and rows."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import cvxpy as cp
import numpy as np

from gridfolio.scenarios.tree import Tree


class Switch(NamedTuple):
    """At each node, `output` lies between 0 and `rating_mw` times the binary `on`, and the asset gives no more."""

    rating_mw: Any
    on: Any
    output: Any


@dataclass(frozen=True, eq=False)
class Asset:
    """What a block gives back. Powers are at the tree's nodes, in MW and Mvar, and positive into the network."""

    name: str
    kind: str
    bus: Any
    p: Any
    q: Any = 0.0
    costs: Mapping[str, Any] = field(default_factory=dict)  # by heading, each for the whole step at each node
    readings: Mapping[str, Any] = field(default_factory=dict)  # whatever else a result should show
    # Its least and most P and its most |Q| as scheduled, if it can hold an island's voltage.
    room: tuple[Any, Any, Any] | None = None
    most_mw: Any = np.inf  # whatever is scheduled
    switch: Switch | None = None


@dataclass(eq=False)
class Programme:
    tree: Tree
    fixed: Mapping[str, np.ndarray] = field(default_factory=dict)  # first-stage decisions that are already taken
    relaxed: bool = False  # binaries may be fractions
    lenient: bool = False  # rules that could make it infeasible may be broken, by the amounts in `breaches`
    rows: list[Any] = field(default_factory=list)
    decisions: dict[str, Any] = field(default_factory=dict)
    binaries: list[str] = field(default_factory=list)
    breaches: dict[str, cp.Variable] = field(default_factory=dict)
    first_stage: list[cp.Variable] = field(
        default_factory=list
    )  # the decisions that are open, and what follows from them

    def require(self, *rows: Any) -> None:
        self.rows += rows

    def decide(self, name: str, most: Any = np.inf, binary: bool = False) -> Any:
        """A first-stage decision, from 0 up, for each step: the same in every scenario."""
        steps = self.tree.n_steps
        if binary:
            self.binaries.append(name)
        if name in self.fixed:
            self.decisions[name] = cp.Constant(self.fixed[name])
        elif binary and not self.relaxed:
            self.decisions[name] = cp.Variable(steps, boolean=True)
            self.first_stage.append(self.decisions[name])
        else:
            self.decisions[name] = self.ahead(1 if binary else most)
        return self.decisions[name]

    def ahead(self, most: Any) -> cp.Variable:
        """A first-stage variable for each step."""
        self.first_stage.append(bounded(self.tree.n_steps, 0, most))
        return self.first_stage[-1]

    def recourse(self, least: Any = 0, most: Any = np.inf) -> cp.Variable:
        """A decision at each node."""
        return bounded(self.tree.size, least, most)

    def breach(self, what: str) -> Any:
        """By how many MW a rule is broken at each node. `what` says so in words, with `{}` for the MWh."""
        if not self.lenient:
            return np.zeros(self.tree.size)
        return self.breaches.setdefault(what, self.recourse())

    def taken(self, only_binaries: bool = False) -> dict[str, np.ndarray]:
        """The first stage, after a solve."""
        names = self.binaries if only_binaries else self.decisions
        return {name: np.maximum(value(self.decisions[name], self.tree.n_steps), 0) for name in names}


def bounded(shape: int | tuple[int, ...], least: Any = -np.inf, most: Any = np.inf) -> cp.Variable:
    return cp.Variable(shape, bounds=[np.array(np.broadcast_to(limit, shape), float) for limit in (least, most)])


def value(term: Any, shape: int | tuple[int, ...]) -> np.ndarray:
    """Of an expression after a solve, or of a plain number."""
    return np.array(np.broadcast_to(term.value if isinstance(term, cp.Expression) else term, shape), float)
