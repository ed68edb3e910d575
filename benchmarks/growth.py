"""How the time and memory of a schedule grow with its scenarios and buses. Each point has a process of its own."""

from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from typing import Any

import pandas as pd

from benchmarks.microgrid import FEEDER_BUSES, problem
from benchmarks.pair import timed
from benchmarks.schedules import GAP
from gridfolio import progress
from gridfolio.algorithms.outcome import Limits
from gridfolio.publishing.provenance import usage
from gridfolio.studies.scheduling.linear import MANY_SCENARIOS, Search

SCENARIOS, FEEDERS, SECONDS = (10, 25, 100, 250), (1, 4, 10, 32), 120.0


def growth() -> pd.DataFrame:
    points = [("scenarios", count, 1) for count in SCENARIOS] + [("buses", SCENARIOS[0], count) for count in FEEDERS]
    rows: dict[tuple[int, int], dict[str, Any]] = {}
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
        for size in dict.fromkeys(point[1:] for point in points):
            progress.report(f"{size[0]} scenarios on {size[1]} feeders")
            rows[size] = pool.submit(_point, *size).result()
    return pd.DataFrame({"against": point[0]} | rows[point[1:]] for point in points)


def _point(scenarios: int, feeders: int) -> dict[str, Any]:
    made = problem(scenarios, feeders)
    seconds, found = timed(lambda: Search(made, Limits(GAP, seconds=SECONDS), "highs").commit())
    return {
        "scenarios": scenarios,
        "buses": 1 + feeders * (FEEDER_BUSES - 1),
        "method": "L-shaped" if scenarios >= MANY_SCENARIOS else "extensive",
        "seconds": seconds,
        "peak_memory_mb": usage()["peak_memory_mb"],
        "gap": found.outcome.gap,
        "status": str(found.outcome),
    }
