"""What the ledgers of the three tariff studies share."""

from collections.abc import Iterable

import pandas as pd

from gridfolio.reporting.evidence import NotRun, select


def need(condition: object) -> None:
    if not condition:
        raise NotRun


def one(table: pd.DataFrame, **where: object) -> pd.Series:
    return select(table, **where).iloc[0]


def listed(values: Iterable[object], form: str = "") -> str:
    *most, last = [format(value, form) for value in values] or ["none"]
    return f"{', '.join(most)} and {last}" if most else last
