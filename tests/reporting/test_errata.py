import pandas as pd
import pytest

from gridfolio.reporting.errata import KINDS, classified, errata
from gridfolio.reporting.stored import read_ledger
from gridfolio.studies.catalogue import STUDIES


@pytest.mark.parametrize("study", [study.name for study in STUDIES])
def test_every_erratum_is_classified_once_and_in_full(study):
    ledger, entries = read_ledger([study], {}), classified(study)
    named = [name for entry in entries for name in entry.claims]
    assert len(named) == len(set(named))
    assert set(ledger.id[ledger.verdict == "erratum"]) <= set(named) <= set(ledger.id)
    for entry in entries:
        assert entry.kind in KINDS
        told = [entry.title, entry.printed, entry.follows, entry.changes, entry.stands]
        assert (all(told) and not entry.note) if entry.kind in ("results", "models") else (entry.note and not any(told))


def test_an_entry_follows_the_computed_verdicts():
    verdicts = {
        "programs-01": "erratum",
        "programs-22": "consistent",
        "programs-33": "erratum",
        "programs-40": "supported",
    }
    ledger = pd.DataFrame(
        {"id": list(verdicts), "verdict": verdicts.values(), "study": "programs", "statement": "said"}
    )
    found = [(entry.kind, entry.claims) for entry in errata("programs", ledger)]
    assert found == [("results", ["programs-33"]), ("unclassified", ["programs-01"])]
