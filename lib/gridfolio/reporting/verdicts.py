"""From a claim's stated rule and a run's finding to a verdict."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from gridfolio.errors import InputError
from gridfolio.studies.catalogue import CHAPTERS, StudySource, find

COLUMNS = ["id", "study", "exhibit", "statement", "printed", "ours", "verdict", "reason", "kind", "unit", "rule"]
_STATED = ["id", "exhibit", "kind", "statement", "printed", "unit", "test", "tolerance", "rule"]

MEANINGS = {
    "reproduced": "Our model gives the printed value, from inputs that owe nothing to that value.",
    "calibrated": "It gives the printed value, but with an input that was inferred from that same result.",
    "consistent": "It follows from the paper's other printed numbers.",
    "supported": "Some inputs are stand-ins, and the claim's direction or ordering holds.",
    "unsupported": "We ran the test, and it does not hold.",
    "erratum": "The paper contradicts its own numbers or equations, and a computation shows it.",
    "untestable": "No fair test exists; the reason names what is missing.",
}

# For each kind of test in a study's claims.csv: the verdict if it passes, and if it fails.
_TESTS = {
    "reproduce": ("reproduced", "unsupported"),
    "calibrate": ("calibrated", "unsupported"),
    "follow": ("consistent", "erratum"),
    "direction": ("supported", "unsupported"),
    "none": ("untestable", "untestable"),
}
_SIGN_OF_ZERO = re.compile(r"(?<![\w.)])-(?=0(?:\.0+)?(?![.,]?\d))")  # A solver's noise can round to "-0.00".


@dataclass(frozen=True)
class Finding:
    """What a run has to say on one claim."""

    ours: float | str | None
    evidence: str
    holds: bool | np.bool_ | None = True  # the rule's conditions besides the tolerance; None if the run cannot decide
    contradicted: bool = False  # by the paper's own numbers, as the evidence shows


NOT_RUN = Finding(None, "This run's parameters leave out the experiment, or its solves found no plan.", holds=None)


def claims(study: StudySource) -> pd.DataFrame:
    """A study's claims, each with its test, tolerance and rule. A study with no `claims.csv` has none."""
    path = find(study, CHAPTERS).claims
    if not path.is_file():
        return pd.DataFrame(columns=_STATED)
    try:
        table = pd.read_csv(path, dtype=str, keep_default_na=False)
    except ValueError as error:
        raise InputError(f"{path}: must be a CSV file in UTF-8: {str(error).strip()}") from None
    if lacking := [name for name in _STATED if name not in table]:
        raise InputError(f"{path}: has no column '{lacking[0]}'; add it")
    numbers = table[["printed", "tolerance"]].apply(pd.to_numeric, errors="coerce")
    for wrong, fault in (
        (~table.test.isin(_TESTS), f"its test must be one of {', '.join(_TESTS)}"),
        (table.id.duplicated(), "its id is used twice"),
        (table.tolerance.ne("") & numbers.tolerance.isna(), "its tolerance must be a number, or empty"),
        (table.tolerance.ne("") & table.printed.ne("") & numbers.printed.isna(), "its printed value must be a number"),
    ):
        if wrong.any():
            raise InputError(f"{path}, claim {table.id[wrong].iloc[0]}: {fault}")
    return table


def verdict(claim: Mapping[str, str], finding: Finding) -> str:
    if finding.contradicted:
        return "erratum"
    if finding.holds is None:
        return "untestable"
    passed = finding.holds
    if claim["tolerance"]:
        passed &= abs(float(finding.ours or 0) - float(claim["printed"] or 0)) <= float(claim["tolerance"]) + 1e-9
    return _TESTS[claim["test"]][not passed]


def judge(study: StudySource, tables: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """The study's ledger, computed from a chapter's tables alone."""
    study, stated, rows = find(study, CHAPTERS), claims(study).to_dict("records"), []
    findings = study.call("claims", "findings", dict, tables) if stated else {}
    for claim in stated:
        finding = findings.get(claim["id"])
        if not isinstance(finding, Finding):
            raise InputError(f"{study.file('claims')}: gives no Finding for the claim '{claim['id']}'; add one")
        ours, reason = (_SIGN_OF_ZERO.sub("", text) for text in (_written(finding.ours), finding.evidence))
        found = {"ours": ours, "verdict": verdict(claim, finding), "reason": reason}
        rows.append(claim | {"study": study.name} | found)
    return pd.DataFrame(rows, columns=COLUMNS)


def _written(ours: float | str | None) -> str:
    if ours is None or isinstance(ours, str):
        return ours or ""
    if math.isnan(ours):
        return ""
    return f"{round(ours, 7) + 0.0:.4g}" if abs(ours) < 1 else f"{round(ours, 2 if abs(ours) >= 200 else 3):.10g}"
