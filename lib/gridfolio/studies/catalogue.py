"""The studies in the book, in its order."""

from typing import NamedTuple

from gridfolio.errors import InputError, suggest
from gridfolio.studies.aggregation.parameters import AggregationParameters
from gridfolio.studies.bidding.parameters import BiddingParameters
from gridfolio.studies.design.parameters import DesignParameters
from gridfolio.studies.formation.parameters import FormationParameters
from gridfolio.studies.genminimax.parameters import GenminimaxParameters
from gridfolio.studies.islanding.parameters import IslandingParameters
from gridfolio.studies.minimax.parameters import MinimaxParameters
from gridfolio.studies.parameters import Parameters
from gridfolio.studies.programs.parameters import ProgramsParameters
from gridfolio.studies.risk.parameters import RiskParameters
from gridfolio.studies.siting.parameters import SitingParameters
from gridfolio.studies.tutorial.parameters import TutorialParameters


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
        "programs",
        "Hosseini Imani et al. (2018)",
        "Which of six demand-response programmes serves a microgrid best?",
        ProgramsParameters,
    ),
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
        "islanding",
        "Marami Dizaji et al. (2019)",
        "What does it cost to be ready to lose the grid?",
        IslandingParameters,
    ),
    Study(
        "risk",
        "Vahedipour-Dahraie et al. (2020)",
        "How do risk aversion and demand response trade profit against lost load?",
        RiskParameters,
        has_long=True,
    ),
    Study(
        "bidding",
        "Sedzro (2018), chapter 5",
        "How should a wave farm with storage bid?",
        BiddingParameters,
    ),
    Study(
        "design",
        "Chegnizadeh and Safdarian (2019)",
        "Which units should a microgrid buy when demand answers to price?",
        DesignParameters,
    ),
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


TUTORIAL = Study(
    "tutorial",
    "no paper",
    "What should one microgrid buy, offer, schedule and restore?",
    TutorialParameters,
    builds_on=("design", "programs", "islanding", "formation"),
)
CHAPTERS = (TUTORIAL, *STUDIES)


def find(name: str, among: tuple[Study, ...] = STUDIES) -> Study:
    for study in among:
        if study.name == name:
            return study
    raise InputError(f"there is no study called '{name}'; {suggest(name, (study.name for study in among))}")
