"""What each erratum changes, from the `errata.yml` beside a study's claims.

That file has up to four lists, and each entry names the claims that share one cause:

- `results` change a printed number or conclusion;
- `models` change what the printed equations compute, though the authors' code may have been right;
- `doubts` fail their rule, but another fair reading of the text removes them;
- `slips` change nothing that follows.

The first two kinds have the fields of `Erratum`, and the others a `note`.
"""

from typing import NamedTuple

import pandas as pd

from gridfolio.case.text import read_yaml
from gridfolio.studies.catalogue import find

KINDS = ("results", "models", "doubts", "slips")


class Erratum(NamedTuple):
    kind: str  # one of KINDS, or "unclassified"
    claims: list[str]
    title: str = ""
    printed: str = ""
    follows: str = ""  # from the paper's own numbers or equations
    changes: str = ""
    stands: str = ""
    kinder: str = ""  # a kinder reading, if there is one
    note: str = ""


def classified(study: str) -> list[Erratum]:
    path = find(study).claims.with_name("errata.yml")
    kinds = read_yaml(path) if path.is_file() else {}
    return [Erratum(kind, **entry) for kind, entries in kinds.items() for entry in entries]


def errata(study: str, ledger: pd.DataFrame) -> list[Erratum]:
    """The entries, each cut down to the claims whose verdict is erratum. Any other erratum gets an entry of its own."""
    found = ledger[(ledger.study == study) & (ledger.verdict == "erratum")].set_index("id").statement
    entries = [entry._replace(claims=[name for name in entry.claims if name in found]) for entry in classified(study)]
    known = {name for entry in entries for name in entry.claims}
    others = [Erratum("unclassified", [name], note=text) for name, text in found.items() if name not in known]
    return [entry for entry in entries if entry.claims] + others
