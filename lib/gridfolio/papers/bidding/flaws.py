"""Examples that are small enough to check by hand, for the slips in the printed equations."""

from dataclasses import replace

import numpy as np
import pandas as pd

from gridfolio.algorithms.outcome import Limits
from gridfolio.case.assets import Storage
from gridfolio.papers.bidding import printed
from gridfolio.studies.bidding import method, newsvendor
from gridfolio.studies.bidding.day import Day, Farm, Outlook

PRICE, SHORTFALL, SURPLUS, CAPACITY, RATED_MW = 40.0, 50.0, 10.0, 10.0, 0.75


def uniform_hour(price: float = PRICE) -> newsvendor.Hour:
    """Any output from 0 to the rating is as likely as any other."""
    output = np.linspace(0, RATED_MW, 3001)
    return newsvendor.Hour(output, np.full(len(output), 1 / len(output)), price, SHORTFALL, SURPLUS)


def fractiles() -> pd.DataFrame:
    """The offer by each printed rule, beside a grid search."""
    hour = uniform_hour()
    overage, underage = hour.price + hour.surplus, hour.shortfall - hour.price  # (5.3) and (5.4)
    rules = [
        ("(5.2)", hour, None),
        ("(5.6)", hour, underage / (underage + overage)),
        ("(5.1), low price", uniform_hour(-2 * SURPLUS), None),
        ("(5.1), high price", uniform_hour(SHORTFALL + 10), None),
    ]
    rows = []
    for rule, example, share in rules:
        offer, (grid_offer, grid_profit) = newsvendor.offer(example, share), newsvendor.grid_search(example)
        rows.append(
            {"rule": rule, "price": example.price, "fractile": newsvendor.fractile(example) if share is None else share}
            | {"offer_mwh": offer, "profit": float(newsvendor.expected_profit(example, offer))}
            | {"grid_offer_mwh": grid_offer, "grid_profit": grid_profit}
        )
    return pd.DataFrame(rows)


def _one_hour(output_mw: list[float], sold_mwh: float = 0.0, stored_mwh: float | None = None) -> Day:
    """With no uncertainty, and an output for each slot. A battery, if there is one, is full, lossless and of 0.1 MW."""
    prices = (np.full((1, 1), price) for price in (PRICE, SHORTFALL, SURPLUS, CAPACITY, PRICE))
    outlook = Outlook(np.ones(1), np.array([[output_mw]]), np.ones((1, 1, len(output_mw))), *prices)
    battery = stored_mwh and Storage(name="battery", energy_mwh=stored_mwh, power_mw=0.1, initial_mwh=stored_mwh)
    farm = Farm(RATED_MW, (battery,) if battery else ())
    return Day(farm, outlook, np.array([PRICE]), np.array([sold_mwh]), reserve=False)


def _profit(day: Day, corrected: bool = True) -> float:
    outcome, _ = printed.solve_milp(day, 0, 0, Limits(), corrected=corrected)
    return np.nan if outcome.objective is None else outcome.objective


def demonstrate() -> pd.DataFrame:
    """The MILP's profit with each flaw and without it. NaN means infeasible."""
    swell, calm = _one_hour([0.5], sold_mwh=0.1), _one_hour([0.0], stored_mwh=0.2)
    lull = replace(_one_hour([0.2, 0.0], stored_mwh=0.005), reserve=True)
    rows = [
        ("big M", "0.1 MWh sold, and 0.5 MWh made", _profit(swell, corrected=False), _profit(swell)),
        ("free charge", "a calm hour", _profit(replace(calm, breach_per_mwh=0)), _profit(calm)),
        ("reserve by the hour", "half an hour of waves", _profit(lull), _profit(replace(lull, every_slot=True))),
    ]
    return pd.DataFrame(rows, columns=["flaw", "example", "as_printed", "corrected"])


def priority() -> pd.DataFrame:
    """The example of section 5.4.3: 2 kWh sold a day ahead, 1 kWh in real time, and 1 kWh made."""
    day = replace(_one_hour([0.001], sold_mwh=0.002), real_time_mwh=(0.001,))
    plan = method.needed("the example of priority", printed.solve_milp(day, 0, 0, Limits()))
    first, both = 1000 * plan.short_day_ahead_mwh.item(), 1000 * plan.short_mwh.item()
    return pd.DataFrame([{"short_day_ahead_kwh": first, "short_real_time_kwh": both - first}])
