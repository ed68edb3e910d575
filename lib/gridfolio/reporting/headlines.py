"""The few numbers that answer each study's question, from a chapter's kept tables alone."""

import math
from importlib import import_module

import pandas as pd

from gridfolio.reporting.evidence import NotRun, Tables
from gridfolio.reporting.readers import (
    worst_stop,
)

COLUMNS = ["name", "label", "value", "unit", "caveat"]


def headlines(study: str, tables: Tables) -> pd.DataFrame:
    """A row for each number, the study's main result first. A value is NaN if the run left its experiment out.

    On a user's case the main result is that case's, and money is in its currency.
    """
    rows = []
    for headline in import_module(f"gridfolio.papers.{study}.headlines").HEADLINES:
        try:
            value, statuses = headline.find(tables)
        except (NotRun, KeyError):  # A table of solves that found no plan lacks their columns.
            value, statuses = math.nan, ()
        value = float(value) + 0.0 if pd.notna(value) and math.isfinite(value) else math.nan
        rows.append((headline.name, headline.label, value, headline.unit, worst_stop(statuses)))
    return pd.DataFrame(rows, columns=COLUMNS)
