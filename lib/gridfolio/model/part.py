"""One asset's part of a model."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import cvxpy as cp

from gridfolio.model.statement import Statement
from gridfolio.model.terms import Asset, Bound, Cost

# For a component's constraints and costs, by their short names: the equation's number in the study's source.
Source = Mapping[str, str]


@dataclass(frozen=True)
class Part:
    """What a component states its terms through. It puts the asset's name before theirs, and numbers them."""

    model: Statement
    name: str
    kind: str = ""
    source: Source | None = None

    def first_stage(self, quantity: str, upper: Any = None, binary: bool = False) -> Any:
        """A variable from 0 up in each step, the same in every scenario."""
        return self.model.add_variable(f"{self.name}.{quantity}", 1, upper=upper, binary=binary)

    def second_stage(self, quantity: str, lower: Any = 0, upper: Any = None, rows: int = 0) -> cp.Variable:
        """A variable at each node of the scenario tree, or several `rows` of them."""
        return self.model.add_node_variable(f"{self.name}.{quantity}", lower, upper, rows=rows)

    def add_constraint(self, name: str, *rows: Any, meaning: str, **more: Any) -> None:
        """Add a named constraint. Its `bounds` are those of its variables that would keep it in force by themselves."""
        self.model.add_constraint(f"{self.name}.{name}", *rows, **self._about(name, meaning, rows) | more)

    def add_bound(self, name: str, *bounds: Bound, meaning: str) -> None:
        """Name bounds that variables were given, such as `(p, "upper")`."""
        self.model.add_bound(f"{self.name}.{name}", *bounds, **self._about(name, meaning, [each[0] for each in bounds]))

    def add_cost(self, heading: str, money: Any) -> None:
        """Add money at each node, for the whole of its step."""
        self.model.costs.append(Cost(heading, money, True, (self.source or {}).get(heading, ""), self.kind))

    def add_asset(self, bus: Any, p: Any, q: Any = 0.0, **more: Any) -> Asset:
        """Put the asset's power into the balance, and let users read it and its `readings` as variables."""
        self.model.assets.append(asset := Asset(self.name, self.kind, bus, p, q, **more))
        for quantity, term in {"p_mw": p, **asset.readings}.items():
            if f"{self.name}.{quantity}" not in self.model.decisions | self.model.readings:
                self.model.add_reading(f"{self.name}.{quantity}", term)
        return asset

    def _about(self, name: str, meaning: str, terms: Any) -> dict[str, Any]:
        model, used = self.model, {variable.id for term in terms for variable in term.variables()}
        at_nodes = all(term.shape[-1:] == (model.tree.size,) for term in terms) and any(
            getattr(model.decisions.get(own), "id", None) in used for own in model.at_nodes
        )
        return {
            "source": (self.source or {}).get(name, ""),
            "meaning": meaning,
            "kind": self.kind,
            "at_nodes": at_nodes,
        }
