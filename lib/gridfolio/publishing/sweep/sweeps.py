"""A sweep's folder, and the run that fills it."""

import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing
from pathlib import Path
from typing import Any

import pandas as pd

from gridfolio import progress
from gridfolio.errors import InputError
from gridfolio.publishing.folders import alone, is_current, prepare, publish, read_json, reserve, scratch, write_json
from gridfolio.publishing.sheets import write_csv
from gridfolio.publishing.sweep.grid import Point
from gridfolio.publishing.sweep.runner import Row

SWEEP_FORMAT = 1
RESULT_COLUMNS = ["status", "objective", "gap", "seconds", "message"]
CLAIM_COLUMNS = ["id", "exhibit", "printed", "ours", "verdict", "reason", "stored"]
_FILES = ["results.csv", "claims.csv", "results.png", "sweep.json"]
_FINISHED = "finished"


class Sweep:
    """The points of one study, and the rows of those that have ended. Each row is a file, named by its stamp."""

    def __init__(self, points: Sequence[Point], folder: Path) -> None:
        self.points, self.folder, self.study = points, folder, points[0].study
        self.rows: dict[str, Row] = {}
        self._due = 0.0
        reserve(folder, own=_FILES, names=_FILES)
        prepare(folder / "points", [])

    def resume(self) -> None:
        """Take up these points' stored rows. Those that failed, or left a chapter half run, are tried again."""
        stored = {path.stem for path in (self.folder / "points").glob("*.json")}
        stamps = {point.stamp for point in self.points}
        for stamp in stored & stamps:
            try:
                row = read_json(self._path(stamp))
                gave_up = row["status"] == "failed" or (row["status"] == "stopped" and "bad_input" in row)
                if not gave_up and row.keys() >= set(RESULT_COLUMNS):
                    self.rows[stamp] = row
            except (OSError, ValueError, KeyError, TypeError):
                continue
        if self.rows:
            progress.report(f"{self.study.name}: {len(self.rows)} of {len(stamps)} points are done already")
        if others := len(stored - stamps):
            progress.report(
                f"{self.study.name}: leaving out {others} stored points of other parameters, inputs or code"
            )

    def missing(self) -> list[Point]:
        return list({point.stamp: point for point in self.points if point.stamp not in self.rows}.values())

    def add(self, point: Point, row: Row) -> None:
        draft = self._path(point.stamp).with_suffix(".part")
        try:
            write_json(draft, {"parameters": point.parameters} | row)
            draft.replace(self._path(point.stamp))
        except OSError as error:
            raise InputError(f"{draft}: cannot be written ({error.strerror})") from None
        self.rows[point.stamp] = row

    def results(self) -> pd.DataFrame:
        """A row for each point that has ended, in the grid's order."""
        found = [
            (point, {name: row[name] for name in RESULT_COLUMNS} | _apart(row.get("more", {}), RESULT_COLUMNS))
            for point, row in self._ended()
        ]
        return self._table(found, RESULT_COLUMNS)

    def claims(self) -> pd.DataFrame:
        return self._table([(p, claim) for p, row in self._ended() for claim in row.get("claims", ())], CLAIM_COLUMNS)

    def write_so_far(self) -> None:
        """The tables of an unfinished sweep: never in place of a finished one's, and in a tenth of the time at most."""
        if (started := time.monotonic()) >= self._due and not is_current(self.folder, _FINISHED):
            self.write()
            self._due = started + 10 * (time.monotonic() - started)

    def write(self) -> None:
        finished, results, first = not self.missing(), self.results(), self.points[0]
        record = {"format": SWEEP_FORMAT, "study": self.study.name, "finished": finished, "varied": list(first.place)}
        record["fixed"] = {name: value for name, value in first.parameters.items() if name not in first.place}
        record["code"] = first.code
        with scratch() as draft:
            write_csv(results, draft / "results.csv")
            write_csv(self.claims(), draft / "claims.csv")
            write_json(draft / "sweep.json", record)
            if finished:
                from gridfolio.reporting.plots.style import png
                from gridfolio.reporting.plots.sweep import over_grid

                label = next((row["label"] for row in self.rows.values() if "label" in row), "Objective")
                (draft / "results.png").write_bytes(png(over_grid(results, list(first.place), label)))
            publish(draft, self.folder, _FINISHED if finished else None)

    def _path(self, stamp: str) -> Path:
        return self.folder / "points" / f"{stamp}.json"

    def _ended(self) -> list[tuple[Point, Row]]:
        return [(point, self.rows[point.stamp]) for point in self.points if point.stamp in self.rows]

    def _table(self, found: list[tuple[Point, Row]], columns: list[str]) -> pd.DataFrame:
        varied = list(self.points[0].place)
        rows = [point.place | _apart(row, varied) for point, row in found]
        return pd.DataFrame(rows) if rows else pd.DataFrame(columns=[*varied, *_apart(dict.fromkeys(columns), varied)])


def _apart(values: dict[str, Any], taken: list[str]) -> dict[str, Any]:
    """A result whose name is taken, as `gap` is when it is varied, becomes `result_gap`."""
    return {f"result_{name}" if name in taken else name: value for name, value in values.items()}


def run(sweeps: Sequence[Sweep], scheduler: str | None, at_once: int | None) -> Iterator[Sweep]:
    """Compute what the sweeps lack, in their order and on one cluster. Yields each once it is finished and written."""
    with ExitStack() as stack:
        for sweep in sweeps:
            stack.enter_context(alone(sweep.folder))
            sweep.resume()
        for sweep in sweeps:
            if not sweep.missing():
                sweep.write()
                yield sweep
        points = [point for sweep in sweeps for point in sweep.missing()]
        if not points:
            return
        from gridfolio.publishing.sweep.cluster import compute

        homes = {point.stamp: sweep for sweep in sweeps for point in sweep.points}
        left = len(points)
        progress.report(f"{left} point{'s' * (left > 1)} to run")
        for ended in stack.enter_context(closing(compute(points, scheduler, at_once))):
            for point, row in ended:
                homes[point.stamp].add(point, row)
                left -= 1
                said = f"failed: {row['message']}".splitlines()[0] if row["status"] == "failed" else row["status"]
                progress.report(f"{len(homes) - left}/{len(homes)} {point}: {said}")
            for sweep in dict.fromkeys(homes[point.stamp] for point, _ in ended):
                if sweep.missing():
                    sweep.write_so_far()
                else:
                    sweep.write()
                    yield sweep
