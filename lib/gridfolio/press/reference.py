"""Reference results: a chapter's tables and verdicts, kept under `data/` in a form that diffs well."""

import shutil
from pathlib import Path

import pandas as pd

from gridfolio import resources
from gridfolio.press.sheets import write_csv


def store(study: str, results: Path) -> Path:
    """Timings are left out and numbers keep seven digits, so that a rerun changes nothing unless a result changes."""
    folder = resources.reference(study)
    tables = {path.name: pd.read_csv(path) for path in sorted((results / "tables").glob("*.csv"))}
    (folder / "tables").mkdir(parents=True, exist_ok=True)
    for old in (folder / "tables").glob("*.csv"):
        if old.name not in tables:
            old.unlink()
    for name, table in tables.items():
        write_csv(table.loc[:, ~table.columns.str.endswith("seconds")].round(9), folder / "tables" / name, digits=7)
    if (results / "long").is_dir():  # Whole, timings and all: later builds show these in place of a run.
        shutil.copytree(results / "long", folder / "long", dirs_exist_ok=True)
    shutil.copyfile(results / "claims.csv", folder / "claims.csv")
    return folder
