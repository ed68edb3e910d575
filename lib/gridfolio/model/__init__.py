"""A model: named variables, constraints and costs, which anyone can read, change and solve."""

from collections.abc import Callable
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from gridfolio.answer import Answer
from gridfolio.model import files, solution, variants
from gridfolio.model.statement import Statement

__all__ = ["Model"]


@dataclass(eq=False, repr=False)
class Model(Statement):
    """An optimisation model over scenarios and steps. `gridfolio.build` gives a study's, and `Model()` an empty one.

    It minimises the expected cost, plus any weight on risk. With `maximise`, it reports that with its sign turned.

    Args:
        tree: The scenarios and steps, such as `Tree.fan([0.5, 0.5], steps=24)`. By default there is one of each.
        maximise: Whether the objective is a profit or a value.
        buses: Those that an injection may name, or None if there is only one.

    Example:
        >>> model = Model()
        >>> size = model.add_variable("store.energy_mwh", shape=())
        >>> model.add_constraint("cover", size >= 2)
        >>> model.add_cost("capital", 300 * size)
        >>> answer = model.solve()
        >>> answer.objective, float(answer.duals["cover"])
        (600.0, 300.0)
    """

    _original: Statement | None = None
    _method: Callable[[Any], Answer] | None = None

    def __repr__(self) -> str:
        scenarios, steps = self.tree.node.shape
        return f"<Model: {scenarios} scenarios, {steps} steps, {len(self.variables)} named variables>"

    def seal(self, method: Callable[[Any], Answer]) -> None:
        """Mark the model as its study states it, and give it that study's way to solve it. The rest are changes."""
        self._original, self._method = self.copy(), method

    @property
    def changed(self) -> bool:
        """Whether anything was added or removed since `gridfolio.build` gave the model."""
        parts = ("decisions", "stated", "removed", "costs", "assets", "deferred", "maximise")
        return self._original is not None and any(
            _ids(getattr(self, x)) != _ids(getattr(self._original, x)) for x in parts
        )

    def changes_onto(self, other: "Model") -> None:
        """Make the same changes to another model of the same scenarios and steps, such as that of a rival tariff."""
        if self._original is not None:
            other._original = other._original or other.copy()
            variants.carry_changes(self._original, self, other)

    def equations(self) -> pd.DataFrame:
        """A row for each constraint: its `name`, its number in the `source`, its `meaning`, `rows` and `code`."""
        found = [(name, c.source, c.meaning, c.size, c.site.lines) for name, c in self.constraints.items()]
        return pd.DataFrame(found, columns=["name", "source", "meaning", "rows", "code"])

    def write(self, path: str | PathLike[str]) -> None:
        """Write the whole model, with its names, to a file that ends in `.mps` or `.lp`."""
        files.write(self, Path(path))

    def solve(self) -> Answer:
        """Solve the model as it now stands. It can be changed and solved again.

        Unchanged, a study's model gives the answer of `gridfolio.solve`. Changed, it uses only those of the study's
        cuts, decompositions and searches that remain valid, and its changes hold in the AC repair too.
        """
        return self._method(self.copy()) if self._method else solution.answer(self, gap=1e-6, seconds=300)


def _ids(part: Any) -> Any:
    return list(map(id, part.values() if isinstance(part, dict) else part)) if isinstance(part, dict | list) else part
