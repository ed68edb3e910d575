"""The studies, found by their folders. A folder's `__init__.py` names its source and its question."""

import re
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import NamedTuple

from gridfolio import resources
from gridfolio.errors import InputError, suggest
from gridfolio.studies.parameters import Parameters

_FOLDER = Path(__file__).parent


class Study(NamedTuple):
    """A study's package, its folders under `papers` and `data`, and its notebook all carry its name."""

    name: str
    source: str
    question: str
    parameters: type[Parameters]
    has_long: bool = False  # an experiment that only `--long` reruns
    builds_on: tuple[str, ...] = ()  # the studies whose code or data it uses, so that a change there makes it stale

    def has(self, part: str) -> bool:
        """Whether the study's folder has a module of this name."""
        return (_FOLDER / self.name / f"{part}.py").is_file()

    def module(self, part: str) -> ModuleType:
        """A module of the study's folder, such as `formulation`."""
        return import_module(f"gridfolio.studies.{self.name}.{part}")


def _study(name: str) -> Study | None:
    """None for a folder that asks no question, since it only holds what several studies share."""
    about = import_module(f"gridfolio.studies.{name}")
    if not hasattr(about, "QUESTION"):
        return None
    module = import_module(f"{about.__name__}.parameters")
    own = (kind for kind in vars(module).values() if isinstance(kind, type) and kind.__module__ == module.__name__)
    parameters = next(kind for kind in own if issubclass(kind, Parameters))
    extras = getattr(about, "HAS_LONG", False), getattr(about, "BUILDS_ON", ())
    return Study(name, about.SOURCE, about.QUESTION, parameters, *extras)


def _in_the_books_order() -> tuple[Study, ...]:
    listed = re.findall(r"book/(\w+)", (resources.ROOT / "_toc.yml").read_text(encoding="utf-8"))
    names = sorted(path.parent.name for path in _FOLDER.glob("*/__init__.py"))
    return tuple(filter(None, map(_study, sorted(names, key=[*listed, *names].index))))


CHAPTERS = _in_the_books_order()
# The tutorial is a chapter with no model of its own.
STUDIES = tuple(study for study in CHAPTERS if study.has("formulation") or study.has("solve"))


def find(name: str, among: tuple[Study, ...] = STUDIES) -> Study:
    for study in among:
        if study.name == name:
            return study
    raise InputError(f"there is no study called '{name}'; {suggest(name, (study.name for study in among))}")
