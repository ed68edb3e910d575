"""`gridfolio verify`."""

import time
from pathlib import Path
from typing import Annotated

import typer

from gridfolio.cli import terminal
from gridfolio.cli.common import cores, named_studies
from gridfolio.cli.options import Jobs, Long, StudyNames

_MOST_LINES = 5


def verify(
    studies: StudyNames = None,
    out: Annotated[Path, typer.Option(metavar="DIR", help="Write the report here.")] = Path("_build/verify"),
    jobs: Jobs = None,
    long: Long = False,
) -> None:
    """Rerun the chapters from nothing, and compare them with the reference results."""
    started, chosen = time.perf_counter(), named_studies(*studies or (), built_in=True)
    with terminal.showing_progress():
        from gridfolio.publishing import verify as publishing
        from gridfolio.publishing import verify_report as report
        from gridfolio.publishing.folders import reserve

        reserve(out, own=report.FILES, names=report.FILES)
        chapters = publishing.verify(chosen, jobs or cores(), long, out / "failed")
        command = " ".join(["gridfolio verify", *(studies or ()), *["--long"] * long])
        page = report.write(chapters, out, command, time.perf_counter() - started)

    terminal.print_table([report.summary(chapter) for chapter in chapters])
    wrong = [chapter for chapter in chapters if chapter.outcome != publishing.MATCHES]
    for chapter in chapters:
        lines = [chapter.failure] if chapter.failure else _few(list(map(str, chapter.comparison.differences)))
        lines += _few([f"likely cause: {cause}" for cause in chapter.causes] if chapter in wrong else [])
        if lines := [*lines, *report.omissions(chapter)]:
            print(f"\n{chapter.study}:", *lines, sep="\n  ")
    print(f"\n{report.headline(chapters)} Timings were skipped.\nThe report is {page}")
    if wrong:
        raise typer.Exit(1)


def _few(lines: list[str]) -> list[str]:
    return lines[:_MOST_LINES] + [f"and {len(lines) - _MOST_LINES} more"] * (len(lines) > _MOST_LINES)
