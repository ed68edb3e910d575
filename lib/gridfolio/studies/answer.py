"""Answer a study's question once, for one case."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from importlib import import_module
from os import PathLike
from typing import Any

import pandas as pd

from gridfolio.algorithms.outcome import Outcome, Status
from gridfolio.case.model import Case
from gridfolio.case.read import read_case
from gridfolio.errors import InputError
from gridfolio.studies.catalogue import find


@dataclass(frozen=True, kw_only=True)
class Answer:
    """What `solve` found. With no solution, `objective` is None and `message` says why."""

    status: str  # "optimal" within the gap, "stopped" at a limit, or "infeasible"
    objective: float | None
    bound: float | None
    gap: float | None
    seconds: float
    message: str
    ac: dict[str, Any] | None
    tables: dict[str, pd.DataFrame] = field(repr=False)
    warnings: tuple[str, ...] = ()  # about the case: what is legal but implausible

    def to_dict(self) -> dict[str, Any]:
        """The object that `gridfolio solve --json` prints."""
        tables = {
            name: json.loads(table.to_json(orient="records", double_precision=15))
            for name, table in self.tables.items()
        }
        return vars(self) | {"tables": tables}


def answered(outcome: Outcome, ac: dict[str, Any] | None, tables: dict[str, pd.DataFrame], cause: str = "") -> Answer:
    return Answer(
        status=str(Status.STOPPED if outcome.status == Status.UNSOLVED else outcome.status),
        objective=outcome.objective,
        bound=outcome.bound,
        gap=outcome.gap,
        seconds=outcome.seconds,
        message=f"{outcome}: {cause}" if cause else str(outcome),
        ac=ac,
        tables=tables,
    )


def solve(study: str, case: Case | str | PathLike[str] | Mapping[str, Any], /, **parameters: Any) -> Answer:
    """Solve a study on a case: a file, a mapping with a file's fields, or the result of `read_case`.

    The parameters are those of `gridfolio params`. Wrong input raises `InputError`.
    """
    checked = find(study).parameters.check(parameters)
    if checked.case is not None:
        raise InputError("parameter case: `solve` takes its case as an argument; leave the parameter out")
    answer = import_module(f"gridfolio.studies.{study}.solve").answer
    case = case if isinstance(case, Case) else read_case(case)
    return replace(answer(case, checked), warnings=case.warnings)
