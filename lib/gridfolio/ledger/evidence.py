"""What every study's findings need: rows of a run's tables, and a way to say that the run has none."""

from collections.abc import Callable, Mapping

import pandas as pd

from gridfolio.ledger.verdicts import NOT_RUN, Finding

Tables = Mapping[str, pd.DataFrame]
Evidence = Mapping[int, Callable[[Tables], Finding]]


class NotRun(LookupError):
    """The run has no such row."""


def select(table: pd.DataFrame, **where: object) -> pd.DataFrame:
    """The rows whose columns have these values, or any of a tuple of them. There is at least one."""
    for column, wanted in where.items() if len(table) else ():
        table = table[table[column].isin(wanted if isinstance(wanted, tuple) else [wanted])]
    if table.empty:
        raise NotRun
    return table


def rows_of(tables: Tables, name: str, /, **where: object) -> pd.DataFrame:
    return select(tables.get(name, pd.DataFrame()), **where)


def all_hold(*tests: bool | None) -> bool | None:
    """One failure settles it. Short of that, so does one test that the run cannot decide."""
    return False if False in tests else None if None in tests else True


def caveat(rows: pd.DataFrame) -> str:
    """A sentence for any solves among these rows that stopped short, and nothing if none did."""
    stopped = rows.status[rows.status.str.contains("stopped")]
    return f" Not all are proven: {'; '.join(stopped.unique()[:3])}." if len(stopped) else ""


def collect(study: str, evidence: Evidence, tables: Tables) -> dict[str, Finding]:
    found = {}
    for number, finding in evidence.items():
        try:
            found[f"{study}-{number:02}"] = finding(tables)
        except NotRun:
            found[f"{study}-{number:02}"] = NOT_RUN
    return found
