"""The market, the consumers and the five cases of Sedzro (2018), section 4.4."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from gridfolio import resources
from gridfolio.components.appliances import Customer, Task
from gridfolio.papers.households.standins import HOURS, anytime, forty_homes
from gridfolio.studies.genminimax.leader import Market

FOLDER = resources.DATA / "genminimax"
BASE_PER_KWH, BAND_KW, MOST_KW = 0.09, 3.0, 350.0
APPLIANCES = ("heater", "large EV", "small EV")


class Terms(NamedTuple):
    min_supply_share: float
    reward_per_kwh: float
    heater_hours: int


class Setup(NamedTuple):
    """A row of Table 4.2, with the utility cost of a heater and of a vehicle."""

    scenario: int
    heater_per_kwh: float
    vehicle_per_kwh: float


SCENARIOS = {1: Terms(0.9, 0.12, 4), 2: Terms(1.0, 0.0, 1)}
CASES = {
    "S1 case 1": Setup(1, 0.10, 0.10),
    "S1 case 2": Setup(1, 0.22, 0.22),
    "S1 case 3": Setup(1, 0.30, 0.30),
    "S2 case 1": Setup(2, 0.10, 0.07),
    "S2 case 2": Setup(2, 0.10, 0.10),
}
BEST = "S2 case 2"  # the one that the dissertation sets against the other tariffs


def table_4_1() -> pd.DataFrame:
    return pd.read_csv(FOLDER / "table_4_1.csv")


def market(scenario: int) -> Market:
    table, chosen = table_4_1(), SCENARIOS[scenario]
    return Market(
        tops_kw=np.array([table.limit_1_kw, table.limit_2_kw, np.full(HOURS, MOST_KW)]),
        rates_per_kwh=table.filter(like="rate_").to_numpy().T,
        share_per_kw=table.share_per_kw.to_numpy(),
        saving_per_h=table.saving_per_h.to_numpy(),
        max_share=0.2,
        delivery_per_kwh=0.02,
        min_supply_share=chosen.min_supply_share,
        curtailment_per_kwh=chosen.reward_per_kwh,
    )


def group(setup: Setup, draw: int) -> Customer:
    scenario = SCENARIOS[setup.scenario]
    heater, vehicle = (round(value - scenario.reward_per_kwh, 9) for value in setup[1:])
    kinds = (anytime(10, scenario.heater_hours, heater), anytime(12.5, 2, vehicle), anytime(3.5, 4, vehicle))
    tasks = [[Task("homes", name, kind)] * n for name, kind, n in zip(APPLIANCES, kinds, (40, 20, 10), strict=True)]
    return Customer("40 homes", forty_homes(draw).sum(axis=0).round(6), tuple(task for run in tasks for task in run))


def printed_errors() -> pd.DataFrame:
    """Figs. 4.8 and 4.10, as the text quotes them."""
    return pd.read_csv(FOLDER / "errors.csv", index_col="run")
