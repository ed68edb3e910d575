"""Where an exhibit comes from: the library's functions that made it, and the solves that it may rest on."""

import ast
import inspect
import re
import sys
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import fields
from pathlib import Path
from types import ModuleType
from typing import Any

import pandas as pd

from gridfolio import resources
from gridfolio.publishing import slicing

Record = dict[str, Any]


class Tracer:
    """Follows a notebook in a kernel, whose namespace lists the cells that have run as `In`."""

    def __init__(self, namespace: Mapping[str, Any], solves: Sequence[Record], on_paper: bool) -> None:
        self._namespace, self._solves, self._on_paper = namespace, solves, on_paper
        self._steps: list[slicing.Step] = []
        self._cells = self._at = 0
        self._suspects: list[set[int]] = []  # for each solve, the steps that may have made it
        self._stored: dict[int, list[Record]] = {}

    def note(self) -> None:
        """Called from the notebook: the solves since the last call were made by the steps since then."""
        cells = self._namespace.get("In", ())
        for number in range(self._cells, len(cells)):
            self._steps += slicing.steps(number, cells[number], self._on_paper)
        self._cells, line, last = len(cells), self._line(), self._at
        here = [n for n, step in enumerate(self._steps) if step.cell == len(cells) - 1 and step.lines.start <= line]
        if not here:
            return
        self._at = here[-1]
        loops = self._steps[last].loops | self._steps[self._at].loops
        since = {n for n, step in enumerate(self._steps) if last <= n <= self._at or step.loops & loops}
        if last != self._at and not loops and isinstance(self._steps[last].nodes[0], ast.Expr):
            since.discard(last)  # It ended with the call that was noted.
        self._suspects += [since] * (len(self._solves) - len(self._suspects))

    def stored(self, name: str, table: pd.DataFrame) -> None:
        """The present step has read the table of a long experiment, in place of running it."""
        self.note()
        statuses = table.status.dropna().astype(str) if "status" in table else pd.Series([], dtype=str)
        gaps = [float(found[1]) / 100 for status in statuses if (found := re.search(r"([\d.]+)%", status))]
        stopped = int(statuses.str.contains("stopped").sum())
        record = {"table": name, "rows": len(table), "stopped": stopped if len(statuses) else None}
        self._stored.setdefault(self._at, []).append(record | {"worst_gap": max(gaps, default=None)})

    def origin(self) -> Record:
        """Of the exhibit that the present step shows."""
        self.note()
        if not self._steps:
            return self.whole(())
        direct = sorted(slicing.behind(self._steps, self._at))
        wider = slicing.behind(self._steps, self._at, lambda name: _remembers(self._namespace.get(name)))
        used = [found for n in direct for node in self._steps[n].nodes for found in self._mentioned(node)]
        solves = [solve for solve, steps in zip(self._solves, self._suspects, strict=False) if steps & wider]
        return self._record(used, solves, wider)

    def whole(self, functions: Iterable[Any]) -> Record:
        """Of an exhibit that these functions make from everything so far."""
        return self._record(functions, self._solves, self._stored)

    def _record(self, functions: Iterable[Any], solves: Sequence[Record], steps: Iterable[int]) -> Record:
        stored = [record for step in sorted(steps) for record in self._stored.get(step, ())]
        return {"functions": located(functions), "solves": summary(solves), "stored": stored}

    def _line(self) -> int:
        """The line that the notebook has reached in its present cell."""
        frame = inspect.currentframe()
        while frame and not (frame.f_globals is self._namespace and frame.f_code.co_name == "<module>"):
            frame = frame.f_back
        return frame.f_lineno if frame else 0

    def _mentioned(self, node: ast.AST) -> Iterator[Any]:
        """What a statement names, inner calls first. Nothing is evaluated but modules' attributes."""
        for child in (
            [*node.args, *node.keywords, node.func] if isinstance(node, ast.Call) else ast.iter_child_nodes(node)
        ):
            yield from self._mentioned(child)
        if isinstance(node, ast.Name | ast.Attribute) and isinstance(node.ctx, ast.Load):
            yield self._value(node)
        if isinstance(node, ast.Call) and ast.unparse(node.func) == "gridfolio.solve" and node.args:
            study = getattr(node.args[0], "value", None)  # `solve` only hands over to the study's own answer.
            yield getattr(sys.modules.get(f"gridfolio.studies.{study}.solve"), "answer", None)

    def _value(self, node: ast.AST) -> Any:
        if isinstance(node, ast.Attribute):
            owner = self._value(node.value)
            return getattr(owner if isinstance(owner, ModuleType | type) else type(owner), node.attr, None)
        return self._namespace.get(node.id) if isinstance(node, ast.Name) else None


def located(candidates: Iterable[Any]) -> list[Record]:
    """The name, file and line of each that is a function or class of the library, the press aside."""
    found = {}
    for candidate in filter(callable, candidates):
        function = inspect.unwrap(candidate)
        module = getattr(function, "__module__", None) or ""
        if not (inspect.isfunction(function) or inspect.isclass(function)) or not module.startswith("gridfolio."):
            continue
        if not module.startswith(("gridfolio.publishing", "gridfolio.errors")):
            file = Path(inspect.getfile(function)).resolve().relative_to(resources.LIBRARY).as_posix()
            line = inspect.getsourcelines(function)[1]
            found[file, line] = {"name": f"{module}.{function.__qualname__}", "file": file, "line": line}
    return list(found.values())


def summary(solves: Sequence[Record]) -> Record:
    """`worst_gap` is that of the solves with a finite one, and `no_gap` counts the solutions with none."""
    gaps = [solve["gap"] for solve in solves if solve["objective"] is not None]
    return {
        "statuses": dict(Counter(solve["status"] for solve in solves)),
        "worst_gap": max((gap for gap in gaps if gap is not None), default=None),
        "no_gap": gaps.count(None),
    }


def _remembers(value: Any) -> bool:
    """Whether an object may hand a later step the result of an earlier step's solve."""
    if isinstance(value, dict | list | tuple):
        return any(map(_remembers, value.values() if isinstance(value, dict) else value))
    if hasattr(type(value), "cache_info"):
        return True
    kind = type(value)
    if not kind.__module__.startswith("gridfolio.") or hasattr(kind, "model_fields") or isinstance(value, str):
        return False
    frozen = getattr(getattr(kind, "__dataclass_params__", None), "frozen", False)
    return not frozen or any(not field.init or not field.compare for field in fields(value))
