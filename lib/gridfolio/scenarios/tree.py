"""Who knows what, and when. A decision belongs to a node: one step, in the scenarios that cannot yet be told apart."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse


@dataclass(frozen=True, eq=False)
class Tree:
    node: np.ndarray  # scenario by step
    probability: np.ndarray  # of each scenario
    hours: float  # in a step

    @staticmethod
    def fan(probability: Any, steps: int, hours: float = 1.0) -> "Tree":
        """The two-stage tree, in which each scenario is known from the first step."""
        return Tree(np.arange(len(probability) * steps).reshape(-1, steps), np.asarray(probability, float), hours)

    @staticmethod
    def revealed(seen: np.ndarray, probability: Any, hours: float = 1.0) -> "Tree":
        """Scenarios share their nodes for as long as `seen`, scenario by step by signal, has been the same."""
        node, history = np.zeros(seen.shape[:2], int), np.zeros(len(seen), np.intp)
        for step in range(seen.shape[1]):
            history = np.unique(np.c_[history, seen[:, step]], axis=0, return_inverse=True)[1].ravel()
            node[:, step] = history + (node[:, step - 1].max() + 1 if step else 0)
        return Tree(node, np.asarray(probability, float), hours)

    @property
    def size(self) -> int:
        return len(self.step)

    @property
    def n_steps(self) -> int:
        return self.node.shape[1]

    @cached_property
    def _first(self) -> np.ndarray:
        return np.unique(self.node, return_index=True)[1]

    @cached_property
    def step(self) -> np.ndarray:
        return self._first % self.n_steps

    @cached_property
    def scenario(self) -> np.ndarray:
        """The first scenario that passes through each node."""
        return self._first // self.n_steps

    @cached_property
    def paths(self) -> sparse.csr_array:
        """Scenario by node: times a quantity at the nodes, it gives each scenario's sum."""
        rows = np.repeat(np.arange(len(self.node)), self.n_steps)
        return sparse.csr_array((np.ones(self.node.size), (rows, self.node.ravel())))

    @cached_property
    def chance(self) -> np.ndarray:
        return self.probability @ self.paths

    @cached_property
    def last(self) -> np.ndarray:
        return np.unique(self.node[:, -1])

    def at_nodes(self, values: Any) -> np.ndarray:
        """A number, a value a step, or an array of scenario by step, as a value at each node."""
        return np.broadcast_to(values, self.node.shape)[self.scenario, self.step]

    def shared_out(self, amounts: np.ndarray) -> np.ndarray:
        """Amounts whose last axis is the nodes, by scenario and step. A node's is split by its scenarios' chances."""
        chance = self.chance[self.node]
        share = np.divide(self.probability[:, None], chance, out=np.zeros(chance.shape), where=chance > 0)
        return amounts[..., self.node] * share

    def before(self, quantity: Any, initial: Any = None) -> Any:
        """The quantity one step earlier. Before step 0 it is `initial` or, with none, that of the last step."""
        earlier = quantity[self.node[self.scenario, self.step - 1]]
        if initial is None:
            return earlier
        return sparse.diags_array(1.0 * (self.step > 0)) @ earlier + initial * (self.step == 0)
