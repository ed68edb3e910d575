"""How firm each verdict is: whether it survives other draws of the stand-in inputs."""

from pathlib import Path
from typing import Any

import pandas as pd

from gridfolio import resources
from gridfolio.errors import InputError
from gridfolio.reporting.verdicts import claims

FIRMNESS = {"draws": "Int64", "holds_on": "Int64", "firmness": object, "fragile": "boolean"}
_HOLDS = ("reproduced", "calibrated", "consistent", "supported")


def draws_folder(study: str) -> Path:
    return resources.reference(study) / "draws"


def with_firmness(ledger: pd.DataFrame) -> pd.DataFrame:
    """The ledger with `draws`, `holds_on`, `firmness` and `fragile`, from the stored draws.

    Where the draws say nothing of a claim, `firmness` is empty text and the other three are missing values.
    """
    found: dict[str, dict[str, Any]] = {}
    for study in ledger.study.unique():
        found |= _firmness(study)
    rows = [found.get(name, {"firmness": ""}) for name in ledger.id]
    added = pd.DataFrame(rows, index=ledger.index, columns=list(FIRMNESS), dtype=object).astype(FIRMNESS)
    return ledger.assign(**{name: added[name] for name in FIRMNESS})


def read_draws(folder: Path) -> tuple[pd.DataFrame, pd.DataFrame]:
    """As text: a row for each draw and claim, and a row for each draw. Both are empty if the folder has none."""

    def read(name: str, *columns: str) -> pd.DataFrame:
        if not (folder / "claims.csv").is_file():
            return pd.DataFrame(columns=columns)
        try:
            return pd.read_csv(folder / name, dtype=str, keep_default_na=False)[list(columns)]
        except (OSError, ValueError, KeyError):
            fix = "run `gridfolio refresh --draws`"
            raise InputError(f"{folder / name}: is not a table of draws as Gridfolio writes it; {fix}") from None

    return read("claims.csv", "draw", "id", "verdict", "ours", "moved"), read("results.csv", "draw", "status")


def _firmness(study: str) -> dict[str, dict[str, Any]]:
    verdicts, results = read_draws(draws_folder(study))
    if verdicts.empty:
        return {}
    tests, found = claims(study).set_index("id").test, {}
    unrun = len(set(results.draw) - set(verdicts.draw))
    for name, rows in verdicts.groupby("id"):
        if _rests_on_stand_ins(tests.get(name), rows):
            holds, undecided = int(rows.verdict.isin(_HOLDS).sum()), int((rows.verdict == "untestable").sum())
            text = f"holds on {holds} of {len(rows)} draw{'s' * (len(rows) != 1)}"
            fragile = rows.verdict.nunique() > 1
            if len(rows) > 1 and not fragile and rows.ours.nunique() == 1 and (rows.moved == "False").all():
                text += ", with the same evidence on each"
            text += f"; {undecided} could not decide" * bool(undecided) + f"; {unrun} more failed to run" * bool(unrun)
            found[name] = {"draws": len(rows), "holds_on": holds, "firmness": text, "fragile": fragile}
    return found


def _rests_on_stand_ins(test: str | None, rows: pd.DataFrame) -> bool:
    """A verdict that the draws change, any test of a direction, or any other test of a number that they change.

    What is an erratum on every draw follows from the paper's own numbers.
    """
    if rows.verdict.nunique() > 1:
        return True
    if test in (None, "none") or rows.verdict.iloc[0] == "erratum":
        return False
    return test == "direction" or rows.ours.nunique() > 1
