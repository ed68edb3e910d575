"""Rerun chapters from nothing, and say how their results stand to the reference results, and why."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, field, replace
from pathlib import Path

from gridfolio import progress
from gridfolio.errors import BuildError, InputError
from gridfolio.publishing import reference, verify_record
from gridfolio.publishing.execute import Job, execute
from gridfolio.publishing.folders import scratch
from gridfolio.publishing.verify_compare import OBJECTIVE, VALUE, VERDICT, Comparison, Difference, compare
from gridfolio.reporting.firmness import draws_folder, read_draws
from gridfolio.reporting.stored import run_of
from gridfolio.studies.catalogue import Study

MATCHES, OTHER_VALUES = "matches", "same objectives and verdicts, other values"
_DRAWS = "draws/claims.csv"


@dataclass(frozen=True)
class Checked:
    """One chapter's rerun."""

    study: str
    comparison: Comparison = field(default_factory=Comparison)
    files: list[str] | None = None  # what has changed since the reference was stored; None if it has no record
    setting: list[str] = field(default_factory=list)  # likewise, of the versions and the machine
    stored: list[str] = field(default_factory=list)  # the tables of long experiments that were not rerun
    stored_draws: bool = False  # likewise, the sweep over draws
    timed_out: list[str] = field(default_factory=list)  # solves that the clock stopped
    seconds: float | None = None
    failure: str = ""

    @property
    def outcome(self) -> str:
        kinds = {difference.kind for difference in self.comparison.differences}
        if self.failure:
            return "failed"
        if not kinds:
            return MATCHES
        if VERDICT in kinds or OBJECTIVE in kinds:
            return "verdict changed" if VERDICT in kinds else "objective changed"
        return OTHER_VALUES if kinds == {VALUE} and self.comparison.solves else "differs"

    @property
    def causes(self) -> list[str]:
        """What may explain a difference or a failure, the likeliest first."""
        found = [*(self.files or ()), *(f"the solve '{name}' hit its time limit" for name in self.timed_out)]
        if self.files is None:
            return [*found, f"unknown files, since the reference results have no readable {verify_record.RECORD}"]
        if not found and self.outcome == OTHER_VALUES:
            found.append("another equally good optimum, since no input, model or reference file has changed")
        return [*found, *self.setting] or ["none found: the inputs, models, versions and processor are as recorded"]


def verify(studies: Sequence[Study], at_once: int, long: bool, keep_failed: Path) -> list[Checked]:
    """In the order of the studies. A chapter that fails does not stop the others."""
    jobs = [Job(study, study.parameters(), long and study.has_long) for study in studies]
    if lost := [study.notebook for study in studies if not study.notebook.is_file()]:
        raise InputError(f"{lost[0]}: is missing; restore it")
    changes = {study.name: _changes(study) for study in studies}
    checked: dict[str, Checked] = {}
    for job, results in _reruns(jobs, at_once, keep_failed):
        name = job.study.name
        if isinstance(results, str):
            checked[name] = Checked(name, Comparison(), *changes[name], failure=results)
        else:
            checked[name] = replace(
                _check(job, results, *changes[name]), stored_draws=not long and draws_folder(name).is_dir()
            )
        progress.report(f"{name}: {checked[name].outcome}")
    if long:
        _add_draws([study for study in studies if not checked[study.name].failure], at_once, checked)
    return [checked[study.name] for study in studies]


def _reruns(jobs: Sequence[Job], at_once: int, keep_failed: Path) -> Iterator[tuple[Job, Path | str]]:
    """Each job with the folder of its results, or else with the reason why it has none."""
    waiting = {job.study.name: job for job in jobs}
    try:
        with closing(execute(jobs, at_once, keep_failed)) as ended:
            for job, results in ended:
                yield waiting.pop(job.study.name), results
    except (BuildError, InputError) as error:
        reasons = re.split(r"\n(?=the chapter '|\w+\.ipynb: )", str(error))
        for name, job in waiting.items():
            own = (f"the chapter '{name}'", job.notebook)
            yield job, next((text for text in reasons if text.startswith(own)), str(error))


def _add_draws(studies: Sequence[Study], at_once: int, checked: Mapping[str, Checked]) -> None:
    """Sweep the draws again. A verdict that is not the stored one is a difference, and so is a sweep that fails."""
    from gridfolio.publishing.sweep import draws

    try:
        with scratch() as folder:
            found = draws.rerun(studies, folder, at_once)
    except (BuildError, InputError) as error:
        found = {study.name: [f"the sweep failed: {error}"] for study in studies}
    for name, sentences in found.items():
        comparison = checked[name].comparison
        comparison.cells[_DRAWS] = len(read_draws(draws_folder(name))[0])
        comparison.differences[:0] = [Difference(VERDICT, _DRAWS, "", "", "as stored", text) for text in sentences]


def _changes(study: Study) -> tuple[list[str] | None, list[str]]:
    if (then := verify_record.read(study.reference)) is None:
        return None, []
    now = verify_record.record(study)
    return verify_record.changed_files(then, now), verify_record.changed_setting(then, now)


def _check(job: Job, results: Path, files: list[str] | None, setting: list[str]) -> Checked:
    folder, run = job.study.reference, run_of(results)
    with scratch() as rerun:
        reference.distil(results, rerun)
        comparison = compare(folder, rerun)
    copied = [] if job.long else [f"tables/{path.name}" for path in sorted(folder.glob("long/*.csv"))]
    return Checked(
        job.study.name,
        comparison,
        files,
        setting,
        stored=[name for name in copied if name in comparison.cells],
        timed_out=[solve["name"] for solve in run["solves"] if solve["limit"] == "time limit"],
        seconds=run["seconds"],
    )
