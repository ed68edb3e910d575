"""The two data sets and the prices of Sedzro (2018), section 2.4, and separate households like those of the first."""

from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from gridfolio import resources
from gridfolio.case.homes import Tariff
from gridfolio.components.appliances import Customer
from gridfolio.components.tariffs import Threshold, load_factor
from gridfolio.papers.households import standins
from gridfolio.papers.households.standins import HOURS, anytime
from gridfolio.scenarios import days
from gridfolio.studies.households import customers
from gridfolio.studies.minimax.parameters import MinimaxParameters

FOLDER = resources.DATA / "minimax"
LOW_PER_KWH = 0.091  # inferred from the bill of 564.12 in Table 2.2
_LOADS = {1: {1: 18, 2: 20, 3: 19, 4: 23, 5: 20}, 2: {3: 15, 5: 15}}  # kW to count; each runs for an hour
# Inferred from Table 2.3: the three highest hours of data set 2, and a ceiling for its others.
_TOP_KW, _REST_KW = (89.5, 90.16, 90.36), 87.3


def printed(table: str) -> pd.DataFrame:
    return pd.read_csv(FOLDER / f"table_{table.replace('.', '_')}.csv")


def base_load(number: int, rng: np.random.Generator) -> np.ndarray:
    stated = printed("2.1").set_index("dataset").loc[number]
    shape, mean = standins.home_days(100 if number == 1 else 30, rng).sum(axis=0), stated.base_kwh / HOURS
    if number == 1:
        return standins.stretched(shape, mean, mean / stated.base_load_factor)
    rest, top = np.split(shape.argsort(), [-len(_TOP_KW)])
    shape[rest] = standins.stretched(shape[rest], (stated.base_kwh - sum(_TOP_KW)) / len(rest), _REST_KW)
    shape[top] = _TOP_KW
    return shape


@cache
def dataset(number: int, draw: int) -> Customer:
    """Its usual starts are fitted to the load factor and the standard deviation of Table 2.1."""
    rng, stated = np.random.default_rng([draw, number]), printed("2.1").set_index("dataset").loc[number]
    kinds = [(f"{kw} kW", anytime(kw, 1)) for kw, count in _LOADS[number].items() for _ in range(count)]
    name, wanted, spread = f"data set {number}", stated.load_factor, stated.sd_kw
    customer = Customer(name, base_load(number, rng), standins.at_random(name, kinds, rng))

    def misfit(load: np.ndarray) -> float:
        return (4 * (load_factor(load) / wanted - 1)) ** 2 + (load.std(ddof=1) / spread - 1) ** 2

    return standins.with_starts(customer, standins.fit_starts(customer, misfit, rng))


def real_time(draw: int) -> np.ndarray:
    """A summer day of ERCOT's prices, scaled so that data set 1 pays its printed bill before scheduling."""
    shape, first = days.price_per_mwh()[days.pick(draw, days.SUMMER)], dataset(1, draw)
    paid = printed("2.2").query("dataset == 1 and tariff == 'RTP'").bill_before.iloc[0]
    return shape * paid / (shape @ first.load_kw(first.usual))


def minimax(parameters: MinimaxParameters, customer: Customer, **changes: Any) -> Threshold:
    factors = parameters.model_dump(include={"low_factor", "high_factor", "threshold_factor"})
    return customers.threshold(Tariff(base_per_kwh=LOW_PER_KWH / parameters.low_factor, **factors | changes), customer)


def households(count: int, draw: int, scaled: bool) -> list[Customer]:
    """Real days, each with three appliances of 1 to 5 kW and 1 to 3 hours that start at random.

    If `scaled`, their sum has the load factor of data set 1, and its energy for each home.
    """
    rng, stated = np.random.default_rng([draw, 3]), printed("2.1").iloc[0]
    homes, mean = standins.home_days(count, rng), count * stated.base_kwh / 100 / HOURS
    if scaled:
        homes = standins.summing_to(homes, standins.stretched(homes.sum(axis=0), mean, mean / stated.base_load_factor))
    found = []
    for number, base in enumerate(homes):
        kinds = [(f"appliance {at}", anytime(*rng.integers(1, (6, 4)))) for at in (1, 2, 3)]
        found.append(Customer(f"home {number}", base, standins.at_random(f"home {number}", kinds, rng)))
    return found
