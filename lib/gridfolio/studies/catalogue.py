"""The studies in the book, in its order."""

from typing import NamedTuple

from gridfolio.errors import InputError, suggest
from gridfolio.studies.formation.parameters import FormationParameters
from gridfolio.studies.parameters import Parameters
from gridfolio.studies.siting.parameters import SitingParameters


class Study(NamedTuple):
    """A study's notebook, data folder, package, plots and ledger module all carry its name."""

    name: str
    source: str
    question: str
    parameters: type[Parameters]
    has_long: bool = False  # an experiment that only `--long` reruns
    builds_on: tuple[str, ...] = ()  # the studies whose code or data it uses, so that a change there makes it stale


STUDIES = (
    Study(
        "formation",
        "Sedzro (2018), chapter 6",
        "After a disaster, which islands restore the most critical load?",
        FormationParameters,
    ),
    Study(
        "siting",
        "Sedzro (2018), chapter 7",
        "Where should generators stand before the damage is known?",
        SitingParameters,
        has_long=True,
        builds_on=("formation",),
    ),
)


def find(name: str) -> Study:
    for study in STUDIES:
        if study.name == name:
            return study
    raise InputError(f"there is no study called '{name}'; {suggest(name, (study.name for study in STUDIES))}")
