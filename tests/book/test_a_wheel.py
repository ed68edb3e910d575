"""Every notebook at size=quick, and the book from them, as someone who installed a wheel gets it."""

import json
import re
import subprocess
import sys
import zipfile

import pandas as pd

from gridfolio import resources
from gridfolio.ledger.verdicts import claims
from gridfolio.studies.catalogue import STUDIES


def test_a_wheel_builds_the_book_and_solves_in_an_empty_folder(command, tmp_path, tmp_path_factory):
    site = tmp_path_factory.mktemp("site")
    subprocess.run(
        [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", site], cwd=resources.ROOT, check=True
    )
    with zipfile.ZipFile(next(site.glob("*.whl"))) as wheel:
        wheel.extractall(site)
    installed = {"PYTHONPATH": str(site)}
    assert "from a checkout" in command("refresh", **installed).err  # So it is the wheel that runs.

    code, _, err = command("build", "-p", "size", "quick", **installed)
    assert code == 0, err
    for name in (study.name for study in STUDIES):
        results, page = tmp_path / "_build/chapters" / name, (tmp_path / f"_build/html/book/{name}.html").read_text()
        ledger = pd.read_csv(results / "claims.csv")
        assert ledger.id.tolist() == claims(name).id.tolist() and ledger.reason.notna().all()
        assert page.count('class="verdict ') == len(ledger)
        assert page.count('<img src="data:image/png') == len(list((results / "figures").iterdir())) > 0
        assert "The answer." in page and not re.search(
            r"\bnan\b", re.sub(r'src="data:[^"]*"|<pre>.*?</pre>', "", page, flags=re.S)
        )
        assert not re.search(r'<script[^>]*src="https?:', page)
        assert json.loads((results / "run.json").read_text())["solves"]

        assert command("init", name, name, **installed).code == 0
        assert command("solve", name, f"{name}/case.yml", "-p", "size", "quick", **installed).code == 0
    assert "from the build" in command("claims", **installed).err
