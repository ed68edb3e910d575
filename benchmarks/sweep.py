"""A sweep on two workers, against the same sweep on one."""

import subprocess
import sys
from collections.abc import Sequence

import pandas as pd

from benchmarks.pair import Pair, timed
from gridfolio.publishing.folders import scratch

SWEEP = ("minimax", "-p", "size", "quick", "--vary", "draw=" + ",".join(map(str, range(12))))


def workers(sweep: Sequence[str] = SWEEP) -> Pair:
    """Each through the command, from its start to its plot, into an empty folder."""

    def results(jobs: int) -> pd.DataFrame:
        with scratch() as out:
            command = [sys.executable, "-m", "gridfolio", "sweep", *sweep, "--jobs", str(jobs), "--out", str(out)]
            subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
            return pd.read_csv(out / "results.csv").drop(columns="seconds")

    two_s, two = timed(lambda: results(2))
    one_s, one = timed(lambda: results(1))
    agree = two.equals(one) and bool(one.objective.notna().all())
    return Pair(two_s, one_s, agree, f"{len(one)} points of {sweep[0]}, start-up included")
