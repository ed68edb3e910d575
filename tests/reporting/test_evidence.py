import pandas as pd
import pytest

from gridfolio import resources
from gridfolio.reporting.evidence import collect, rows_of
from gridfolio.reporting.verdicts import NOT_RUN, judge
from gridfolio.studies.catalogue import STUDIES


@pytest.mark.parametrize("study", [study.name for study in STUDIES])
def test_a_claim_whose_table_the_notebook_does_not_make_names_it(study):
    paths = (resources.reference(study) / "tables").glob("*.csv")
    tables = {path.stem: pd.read_csv(path).assign(seconds=1.0) for path in paths}  # Timings are not stored.
    whole, undecided = judge(study, tables), 0
    assert not whole.reason.str.contains("does not make the table").any()
    for name in tables:
        claims = judge(study, {other: table for other, table in tables.items() if other != name})
        changed = claims[(claims != whole).any(axis=1)]
        assert changed.verdict.eq("untestable").all()
        assert changed.reason.str.startswith(f"This notebook does not make the table '{name}'").all()
        undecided += len(changed)
    assert undecided


def test_a_missing_row_or_column_is_not_taken_for_a_missing_table():
    tables = {"costs": pd.DataFrame({"case": [1]})}
    assert collect("trial", {1: lambda kept: rows_of(kept, "costs", case=2)}, tables) == {"trial-01": NOT_RUN}
    with pytest.raises(KeyError, match="profit"):
        collect("trial", {1: lambda kept: kept["costs"]["profit"]}, tables)
