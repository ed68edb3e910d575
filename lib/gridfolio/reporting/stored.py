"""Ledgers on disk: a build's, or else the reference results."""

import json
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from gridfolio import resources
from gridfolio.errors import InputError
from gridfolio.reporting.firmness import draws_folder, read_draws, with_firmness
from gridfolio.reporting.verdicts import COLUMNS, MEANINGS


def read_ledger(studies: Iterable[str], folders: Mapping[str, Path]) -> pd.DataFrame:
    """The verdicts of each study, from its folder of results if that has any. `source` says which.

    Their firmness always comes from the stored draws.
    """
    parts = []
    for study in studies:
        if study in folders and (built := _read(folders[study] / "claims.csv")) is not None:
            parts.append(built.assign(source="build"))
        elif (stored := _read(resources.reference(study) / "claims.csv")) is not None:
            parts.append(stored.assign(source="reference"))
    return with_firmness(pd.concat(parts, ignore_index=True) if parts else pd.DataFrame(columns=[*COLUMNS, "source"]))


def run_of(results: Path) -> dict[str, Any]:
    """The record in a folder's `run.json`."""
    return json.loads((results / "run.json").read_text(encoding="utf-8"))


def stored_draws(study: str) -> dict[str, Any] | None:
    """How many `draws` of the study are stored, their `commit`, and whether its tree was `clean`. None if none are."""
    verdicts, _ = read_draws(draws_folder(study))
    if verdicts.empty:
        return None
    try:
        record = run_of(draws_folder(study))
    except (OSError, ValueError):
        record = {}
    return {"draws": verdicts.draw.nunique(), "commit": record.get("commit"), "clean": record.get("clean")}


def scoreboard(ledger: pd.DataFrame) -> pd.DataFrame:
    """How many claims of each study got each verdict."""
    counts = pd.crosstab(ledger.study, ledger.verdict).reindex(ledger.study.unique(), columns=[*MEANINGS], fill_value=0)
    return counts.assign(claims=counts.sum(axis=1)).rename_axis(index="study", columns=None).reset_index()


def _read(path: Path) -> pd.DataFrame | None:
    if not path.is_file():
        return None
    try:
        table = pd.read_csv(path, dtype=str, keep_default_na=False)[COLUMNS]
    except (ValueError, KeyError):
        raise InputError(f"{path}: is not a ledger as Gridfolio writes it; run `gridfolio build --force`") from None
    table = table.replace(r"^'(?=[=+\-@])", "", regex=True)  # The mark that keeps a spreadsheet from running it.
    return table if len(table) else None  # A chapter on a user's own case gives no verdicts.
