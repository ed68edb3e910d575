"""What several commands do before they start."""

import os
from collections.abc import Iterable
from typing import TYPE_CHECKING

from gridfolio.cli import terminal

if TYPE_CHECKING:
    from gridfolio.studies.catalogue import Study


def named_studies(*names: str) -> list["Study"]:
    from gridfolio.studies.catalogue import STUDIES, find

    return [find(name, STUDIES) for name in dict.fromkeys(names)] or list(STUDIES)


def named_chapters(*names: str) -> list["Study"]:
    """The studies, and the tutorial."""
    from gridfolio.studies.catalogue import CHAPTERS, find

    return [find(name, CHAPTERS) for name in dict.fromkeys(names)] or list(CHAPTERS)


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def warn_of(cases: Iterable[str | None]) -> None:
    from gridfolio.publishing.provenance import case_facts

    for case in dict.fromkeys(filter(None, cases)):
        terminal.print_warnings(case_facts(case).warnings)
