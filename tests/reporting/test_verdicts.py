import pandas as pd
import pytest

from gridfolio import resources
from gridfolio.reporting.stored import read_ledger
from gridfolio.reporting.verdicts import MEANINGS, Finding, claims, judge, verdict
from gridfolio.studies.catalogue import STUDIES


def reference_tables(study):
    paths = (resources.reference(study) / "tables").glob("*.csv")
    return {path.stem: pd.read_csv(path).assign(seconds=0.0) for path in paths}


@pytest.mark.parametrize(
    ("test", "finding", "expected"),
    [
        ("reproduce", Finding(10.4, ""), "reproduced"),
        ("reproduce", Finding(10.6, ""), "unsupported"),
        ("calibrate", Finding(10, ""), "calibrated"),
        ("calibrate", Finding(10, "", holds=False), "unsupported"),
        ("calibrate", Finding(10, "", holds=None), "untestable"),
        ("calibrate", Finding(10, "", contradicted=True), "erratum"),
        ("follow", Finding(11, ""), "erratum"),
        ("none", Finding(10, ""), "untestable"),
    ],
)
def test_a_rule_gives_its_verdict(test, finding, expected):
    assert verdict({"test": test, "printed": "10", "tolerance": "0.5"}, finding) == expected


@pytest.mark.parametrize("study", [study.name for study in STUDIES])
def test_the_stored_verdicts_follow_from_the_stored_tables(study):
    stored = read_ledger([study], {})
    assert stored.id.tolist() == claims(study).id.tolist()
    assert stored.verdict.tolist() == judge(study, reference_tables(study)).verdict.tolist()
    assert set(stored.verdict) <= set(MEANINGS) and stored.reason.all() and stored.rule.all()


@pytest.mark.parametrize(
    ("change", "expected"), [({"ours": 700, "bound": 700}, "unsupported"), ({"bound": 700}, "untestable")]
)
def test_a_verdict_moves_with_the_result(change, expected):
    tables = reference_tables("formation")
    rows = tables["objectives"]
    rows.loc[(rows.system == 30) & (rows.scenario == "S1"), list(change)] = list(change.values())
    verdicts = judge("formation", tables).set_index("id").verdict
    assert (verdicts["formation-07"], verdicts["formation-20"]) == (expected, expected)


@pytest.mark.parametrize(
    ("found", "written"),
    [
        ("It earns -0.00 USD, or -0.", "It earns 0.00 USD, or 0."),
        ("-0.0%, -0.05, -0.001 and 1e-05", "0.0%, -0.05, -0.001 and 1e-05"),
    ],
)
def test_a_zero_has_no_sign(monkeypatch, found, written):
    findings = dict.fromkeys(claims("bidding").id, Finding(found, found, holds=None))
    monkeypatch.setattr("gridfolio.papers.bidding.claims.findings", lambda _: findings)
    assert set(judge("bidding", {})[["ours", "reason"]].stack()) == {written}
