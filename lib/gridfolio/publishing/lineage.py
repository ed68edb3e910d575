"""What a notebook states about a result: the functions that made it, and the solves that it may rest on."""

import inspect
import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType
from typing import Any

import pandas as pd

from gridfolio import resources
from gridfolio.errors import InputError

Record = dict[str, Any]
Maker = Callable[..., Any] | ModuleType | str
MadeBy = Maker | Sequence[Maker] | None


@dataclass(frozen=True)
class Origin:
    """Where one result comes from. If it is not `stated`, its solves are all that it could possibly rest on."""

    functions: tuple[Any, ...] = ()
    solves: frozenset[int] = frozenset()  # places in the journal
    stored: frozenset[str] = frozenset()  # names of long tables that were read, and not rerun
    stated: bool = True

    def __or__(self, other: "Origin") -> "Origin":
        functions = (*self.functions, *other.functions)
        return Origin(functions, self.solves | other.solves, self.stored | other.stored, self.stated and other.stated)


class Lineage:
    """The origins of a chapter's results, over its journal of solves. `named` has those of its tables and steps."""

    def __init__(self, solves: Sequence[Record]) -> None:
        self.named: dict[str, Origin] = {}
        self._solves, self._taken = solves, 0
        self._stored: dict[str, Record] = {}

    def state(self, made_by: MadeBy) -> Origin:
        """The origin of a result: the solves since the last one that was stated, and all that `made_by` names."""
        if made_by is None:
            return self.everything() | Origin(stated=False)
        found = Origin()
        for maker in made_by if isinstance(made_by, tuple | list) else [made_by]:
            if isinstance(maker, str) and maker in self.named:
                found = self.named[maker] | found
            elif callable(maker) or inspect.ismodule(maker):
                found |= Origin((maker,))
            else:
                wrong = repr(maker) if isinstance(maker, str) else f"a {type(maker).__name__}"
                known = ", ".join(self.named) or "none so far"
                raise InputError(f"made_by: {wrong} is not a function, nor the name of a kept table or step ({known})")
        fresh, self._taken = range(self._taken, len(self._solves)), len(self._solves)
        return found | Origin(solves=frozenset(fresh))

    def everything(self, *functions: Any) -> Origin:
        """The origin of a result that these functions make from all the work so far."""
        return Origin(functions, frozenset(range(len(self._solves))), frozenset(self._stored))

    def stored(self, name: str, table: pd.DataFrame) -> None:
        """Enter a kept table as read from a long experiment, with the stops and gaps that its `status` column gives."""
        statuses = table.status.dropna().astype(str) if "status" in table else pd.Series([], dtype=str)
        gaps = [float(found[1]) / 100 for status in statuses if (found := re.search(r"([\d.]+)%", status))]
        stopped = int(statuses.str.contains("stopped").sum()) if len(statuses) else None
        worst = max(gaps, default=None)
        self._stored[name] = {"table": name, "rows": len(table), "stopped": stopped, "worst_gap": worst}
        self.named[name] |= Origin(stored=frozenset([name]))

    def record(self, origin: Origin) -> Record:
        """An origin as `run.json` has it. `no_gap` counts the solutions whose gap is not finite."""
        solves = [self._solves[place] for place in sorted(origin.solves)]
        gaps = [solve["gap"] for solve in solves if solve["objective"] is not None]
        summary = {
            "statuses": dict(Counter(solve["status"] for solve in solves)),
            "worst_gap": max((gap for gap in gaps if gap is not None), default=None),
            "no_gap": gaps.count(None),
        }
        stored = [found for name, found in self._stored.items() if name in origin.stored]
        return {"functions": located(origin.functions), "solves": summary, "stored": stored, "stated": origin.stated}


def located(candidates: Iterable[Any]) -> list[Record]:
    """The name, file and line of each that is a function, method, class or module of the library."""
    found = {}
    for code in map(inspect.unwrap, candidates):
        if not (inspect.isroutine(code) or inspect.isclass(code) or inspect.ismodule(code)):
            continue
        name = code.__name__ if inspect.ismodule(code) else f"{getattr(code, '__module__', '')}.{code.__qualname__}"
        if name.startswith("gridfolio."):
            file = Path(inspect.getfile(code)).resolve().relative_to(resources.LIBRARY).as_posix()
            found[name] = {"name": name, "file": file, "line": max(1, inspect.getsourcelines(code)[1])}
    return list(found.values())
