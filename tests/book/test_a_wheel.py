"""Every notebook at size=quick, and the book from them, as someone who installed a wheel gets it.

It is all one test, and test_browser.py comes next, so that under xdist no second worker waits for the build.
"""

import json
import re

import pandas as pd

from gridfolio.reporting.verdicts import claims
from gridfolio.studies.catalogue import STUDIES

# One process runs them all, since each new one would spend seconds loading the solvers.
COMMANDS = """
import json, sys
from gridfolio.cli import main

for arguments, expected in json.loads(sys.argv[1]):
    try:
        main(arguments)
    except SystemExit as end:
        assert end.code == expected, (arguments, end.code)
"""


def test_a_wheel_builds_the_book_and_solves_in_an_empty_folder(installed):
    commands = [(["refresh"], 2), (["claims"], 0)]
    for name in (study.name for study in STUDIES):
        results = installed.folder / "_build/chapters" / name
        page = (installed.html / f"book/{name}.html").read_text(encoding="utf-8")
        ledger = pd.read_csv(results / "claims.csv")
        assert ledger.id.tolist() == claims(name).id.tolist() and ledger.reason.notna().all()
        assert page.count('class="verdict ') == len(ledger)
        assert page.count('<figure class="gridfolio') == len(list((results / "figures").iterdir())) > 0
        assert "The answer." in page and not re.search(
            r"\bnan\b", re.sub(r'src="data:[^"]*"|<pre>.*?</pre>', "", page, flags=re.S)
        )
        assert not re.search(r'<script[^>]*src="https?:', page)
        assert f'"https://mybinder.org/v2/gh/OWNER/NAME/HEAD?urlpath=lab/tree/book/{name}.ipynb"' in page
        assert json.loads((results / "run.json").read_text())["solves"]
        assert page.count("Where this comes from") == page.count('<div class="gridfolio') + page.count(
            '<figure class="grid'
        )
        for figure in (results / "downloads").glob("figure-*.pdf"):
            assert len(pd.read_csv(figure.with_suffix(".csv"))), figure
        assert "The notebook does not state" not in page
        commands += [(["init", name, name], 0), (["solve", name, f"{name}/case.yml", "-p", "size", "quick"], 0)]

    done = installed.python("-c", COMMANDS, json.dumps(commands))
    assert done.returncode == 0, done.stderr
    assert "from a checkout" in done.stderr  # So it is the wheel that runs.
    assert "from the build" in done.stderr and "Traceback" not in done.stderr
    licences = {path.name for path in installed.site.glob("*.dist-info/licenses/**/LICEN*")}
    assert licences == {"LICENSE", "LICENSE-TEXT", "LICENCES"}
