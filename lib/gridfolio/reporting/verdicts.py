"""From a claim's stated rule and a run's finding to a verdict."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from importlib import import_module

import pandas as pd

from gridfolio import resources

COLUMNS = ["id", "study", "exhibit", "statement", "printed", "ours", "verdict", "reason", "kind", "unit", "rule"]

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
    holds: bool | None = True  # the rule's conditions other than the tolerance; None if the run cannot decide
    contradicted: bool = False  # by the paper's own numbers, as the evidence shows


NOT_RUN = Finding(None, "This run's parameters leave out the experiment, or its solves found no plan.", holds=None)


def claims(study: str) -> pd.DataFrame:
    """A study's claims, each with its test, tolerance and rule."""
    return pd.read_csv(resources.DATA / study / "claims.csv", dtype=str, keep_default_na=False)


def verdict(claim: Mapping[str, str], finding: Finding) -> str:
    if finding.contradicted:
        return "erratum"
    if finding.holds is None:
        return "untestable"
    passed = finding.holds
    if claim["tolerance"]:
        passed &= abs(float(finding.ours or 0) - float(claim["printed"] or 0)) <= float(claim["tolerance"]) + 1e-9
    return _TESTS[claim["test"]][not passed]


def judge(study: str, tables: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """The study's ledger, computed from a chapter's tables alone."""
    findings = import_module(f"gridfolio.papers.{study}.claims").findings(tables)
    rows = []
    for claim in claims(study).to_dict("records"):
        finding = findings[claim["id"]]
        ours, reason = (_SIGN_OF_ZERO.sub("", text) for text in (_written(finding.ours), finding.evidence))
        found = {"ours": ours, "verdict": verdict(claim, finding), "reason": reason}
        rows.append(claim | {"study": study} | found)
    return pd.DataFrame(rows, columns=COLUMNS)


def _written(ours: float | str | None) -> str:
    if ours is None or isinstance(ours, str):
        return ours or ""
    if math.isnan(ours):
        return ""
    return f"{round(ours, 7) + 0.0:.4g}" if abs(ours) < 1 else f"{round(ours, 2 if abs(ours) >= 200 else 3):.10g}"
