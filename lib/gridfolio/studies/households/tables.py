"""Schedules as the tables, values and duals that `solve` returns."""

from collections import ChainMap
from collections.abc import Callable, Mapping, Sequence
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from gridfolio.answer import Named
from gridfolio.components.appliances import DROPPED
from gridfolio.studies.households.scheduler import Schedule


def change_percent(before: float, after: float) -> float:
    return 100 * (after - before) / abs(before) if before else np.nan


def starts(schedules: Mapping[str, Sequence[Schedule]], key: str) -> pd.DataFrame:
    """A row for each run of an appliance, under each name. One that is left out has no steps."""
    rows = []
    for name, several in schedules.items():
        for found in several:
            for task, start in zip(found.customer.tasks, found.starts.tolist(), strict=True):
                steps = (None, None) if start == DROPPED else (start, start + task.kind.steps - 1)
                rows.append((name, task.home, task.name, task.kind.power_kw, start != DROPPED, *steps))
    table = pd.DataFrame(rows, columns=[key, "home", "appliance", "power_kw", "runs", "start_step", "end_step"])
    return table.astype({"start_step": "Int64", "end_step": "Int64"})


def profiles(loads_kw: Mapping[str, np.ndarray], key: str, **shared: np.ndarray) -> pd.DataFrame:
    """A row for each name and step."""
    parts = [{key: name, "step": np.arange(len(load)), "load_kw": load, **shared} for name, load in loads_kw.items()]
    return pd.concat(map(pd.DataFrame, parts), ignore_index=True)


def solution(schedules: Sequence[Schedule]) -> dict[str, Any]:
    """The `values` and `duals` of the model at these schedules, which is built when they are first read."""

    @cache
    def built() -> dict[str, Any]:
        from gridfolio.studies.households.changed import solution_at

        return solution_at(schedules)

    return joined(built)


def joined(*solutions: Callable[[], dict[str, Any]]) -> dict[str, Any]:
    """The `values` and `duals` of several models, as one."""
    return {
        "values": Named("variable", lambda: ChainMap(*(dict(part()["values"]) for part in solutions))),
        "duals": Named("constraint", lambda: ChainMap(*(dict(part()["duals"]) for part in solutions))),
    }
