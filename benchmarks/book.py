"""The whole book: from nothing, again with nothing changed, and each chapter's share."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pandas as pd

from benchmarks.pair import timed
from gridfolio.publishing.folders import scratch
from gridfolio.studies.catalogue import CHAPTERS


def book(out: Path) -> pd.DataFrame:
    """It rebuilds the book in `out`, with no compiled code cached."""
    with scratch() as cache:

        def build(*options: str) -> float:
            command = [sys.executable, "-m", "gridfolio", "build", "--out", str(out), *options]
            environment = os.environ | {"NUMBA_CACHE_DIR": str(cache)}
            return timed(lambda: subprocess.run(command, check=True, env=environment, stdout=sys.stderr))[0]

        builds = {"book, from nothing": build("--force"), "book, unchanged": build()}
    rows = []
    for study in CHAPTERS:
        run = json.loads((out / "chapters" / study.name / "run.json").read_text(encoding="utf-8"))
        rows.append({"name": study.name, "seconds": run["seconds"], "peak_memory_mb": run["peak_memory_mb"]})
    return pd.DataFrame(rows + [{"name": name, "seconds": seconds} for name, seconds in builds.items()])
