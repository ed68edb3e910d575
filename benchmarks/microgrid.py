"""The seeded microgrid on which schedules are timed."""

from dataclasses import replace
from typing import Any

import numpy as np

from gridfolio.case.pandapower_net import stock
from gridfolio.case.read import read_case
from gridfolio.papers.islanding.instances import feeder
from gridfolio.scenarios import days
from gridfolio.scenarios.forecasts import sample
from gridfolio.studies.islanding.formulation import formulate
from gridfolio.studies.scheduling.problem import Problem

FEEDER_BUSES = 33
ISLANDED_SHARE = 0.3
BETA = 0.3 / 0.7  # 0.7 of the expected cost and 0.3 of its CVaR
UNITS = (  # bus, least and most MW, the percentile of the day's prices that its energy costs, cost of a start
    (18, 0.2, 0.8, 50, 20),
    (25, 0.3, 1.2, 70, 30),
    (33, 0.15, 0.6, 85, 10),
)


def problem(scenarios: int, feeders: int = 1, one_bus: bool = False, seed: int = 0) -> Problem:
    """The 33-bus feeder, with three units, wind and a battery, on a real summer day. Its voltage band binds.

    With more `feeders`, copies of it leave the same bus and share its load: the assets stay, and the network grows.
    """
    day, rng, one = days.pick(seed, days.SUMMER), np.random.default_rng(seed), feeder()
    shape, price, wind = days.homes_kw()[:, day].sum(axis=0), days.price_per_mwh()[day], days.wind_m_s()[day]
    loads = stock("case33bw", first_bus=1).loads

    def moved(bus: Any, copy: int) -> int:
        return 1 if bus == 1 else int(bus) + copy * (FEEDER_BUSES - 1)

    lines = [
        line | {"from": moved(line["from"], copy), "to": moved(line["to"], copy)}
        for copy in range(feeders)
        for line in one["lines"]
    ]
    shares = [1.0, *[0.5 / max(feeders - 1, 1)] * (feeders - 1)]
    placed = [
        {"bus": moved(load.bus, copy), "p_mw": share * load.p_mw, "q_mvar": share * load.q_mvar}
        for copy, share in enumerate(shares)
        for load in loads
    ]
    units = [
        {"name": f"unit {bus}", "bus": bus, "p_min_mw": least, "p_max_mw": most, "start_cost": start}
        | {"cost_per_mwh": np.percentile(price, rank), "no_load_cost_per_h": 5 * most, "min_up_h": 3, "min_down_h": 2}
        for bus, least, most, rank, start in UNITS
    ]
    case = read_case(
        {
            "format": 1,
            "network": one | {"lines": lines, "voltage_pu": [0.95, 1.05]},
            "loads": placed,
            "load_mw": shape / shape.max() * sum(load["p_mw"] for load in placed),
            "lost_load_cost_per_mwh": 1000,
            "grid": {"bus": 1, "price_per_mwh": price, "import_mw": 6, "export_mw": 2},
            "units": units,
            "renewables": [{"name": "wind", "bus": 14, "available_mw": 1.2 * (wind / wind.max()) ** 3, "error": 0.25}],
            "storage": [
                {"name": "battery", "bus": 30, "energy_mwh": 2, "power_mw": 0.5, "initial_mwh": 1}
                | {"charge_efficiency": 0.95, "discharge_efficiency": 0.95}
            ],
            "uncertainty": {"load_error": 0.08, "price_error": 0.15},
        }
    )
    drawn = sample(case, scenarios, rng)
    connected = drawn.connected.copy()
    for scenario in range(round(ISLANDED_SHARE * scenarios)):
        hours = rng.integers(3, 7)
        start = rng.integers(0, case.n_steps - hours + 1)
        connected[scenario, start : start + hours] = False
    return Problem(case, replace(drawn, connected=connected), formulate, one_bus=one_bus, beta=BETA)
