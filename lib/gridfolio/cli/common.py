"""What several commands do before they start."""

import os
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from gridfolio.cli import terminal
from gridfolio.errors import InputError

if TYPE_CHECKING:
    from gridfolio.studies.catalogue import Study


def named_studies(*names: str, tutorial: bool = False, built_in: bool = False) -> list["Study"]:
    """With no names, all. `tutorial` counts that chapter too, and `built_in` refuses a user's folder."""
    from gridfolio.studies.catalogue import CHAPTERS, STUDIES, find

    among = CHAPTERS if tutorial else STUDIES
    found = [find(name, among) for name in dict.fromkeys(names)]
    for study in found:
        if study.folder and built_in:
            raise InputError(f"{study.folder}: is not a study of the book; use `gridfolio run` for your own")
        if not study.folder and Path(study.name, "formulation.py").is_file():
            terminal.print_warnings([f"'{study.name}' is the built-in study; for the folder, write ./{study.name}"])
    return found or list(among)


named_chapters = partial(named_studies, tutorial=True)


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
