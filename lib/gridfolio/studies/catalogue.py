"""The studies in the book, in its order."""

from typing import NamedTuple

from gridfolio.errors import InputError, suggest
from gridfolio.studies.aggregation.parameters import AggregationParameters
from gridfolio.studies.formation.parameters import FormationParameters
from gridfolio.studies.genminimax.parameters import GenminimaxParameters
from gridfolio.studies.minimax.parameters import MinimaxParameters
from gridfolio.studies.parameters import Parameters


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
        "minimax",
        "Sedzro (2018), chapter 2",
        "Does a min/max threshold tariff beat time-of-use and real-time prices?",
        MinimaxParameters,
    ),
    Study(
        "aggregation",
        "Sedzro (2018), chapter 3",
        "What is aggregated flexible demand worth on an AC feeder?",
        AggregationParameters,
        builds_on=("minimax",),
    ),
    Study(
        "genminimax",
        "Sedzro (2018), chapter 4",
        "Can an aggregator steer households onto a target profile?",
        GenminimaxParameters,
        builds_on=("minimax",),
    ),
    Study(
        "formation",
        "Sedzro (2018), chapter 6",
        "After a disaster, which islands restore the most critical load?",
        FormationParameters,
    ),
)


def find(name: str) -> Study:
    for study in STUDIES:
        if study.name == name:
            return study
    raise InputError(f"there is no study called '{name}'; {suggest(name, (study.name for study in STUDIES))}")
