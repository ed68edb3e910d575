"""What the ledgers of the three tariff studies share."""

from collections.abc import Callable, Iterable, Mapping

import pandas as pd

from gridfolio.ledger.verdicts import NOT_RUN, Finding

Tables = Mapping[str, pd.DataFrame]
Rule = Callable[[Tables], Finding]


class LeftOut(LookupError):
    """The run's parameters leave out what a claim is about."""


def need(condition: object) -> None:
    if not condition:
        raise LeftOut


def select(table: pd.DataFrame, **where: object) -> pd.DataFrame:
    chosen = table[(table[list(where)] == pd.Series(where)).all(axis=1)]
    need(len(chosen))
    return chosen


def one(table: pd.DataFrame, **where: object) -> pd.Series:
    return select(table, **where).iloc[0]


def listed(values: Iterable[object], form: str = "") -> str:
    *most, last = [format(value, form) for value in values] or ["none"]
    return f"{', '.join(most)} and {last}" if most else last


def caveat(statuses: Iterable[str]) -> str:
    """The end of a reason whose numbers come from solves that stopped short."""
    short = dict.fromkeys(status for status in statuses if "stopped" in status)
    return f" Solves: {' / '.join(short)}." if short else ""


def apply(study: str, rules: Mapping[int, Rule], tables: Tables) -> dict[str, Finding]:
    found = {}
    for number, rule in rules.items():
        try:
            found[f"{study}-{number:02}"] = rule(tables)
        except LeftOut:
            found[f"{study}-{number:02}"] = NOT_RUN
    return found
