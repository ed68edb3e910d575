"""The ten test systems of Sedzro (2018), chapter 7. Loads are the stock cases' MW figures, read as kW."""

from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from gridfolio import resources
from gridfolio.case.damaged_network import DamagedNetwork, damaged_network
from gridfolio.case.model import Case
from gridfolio.case.pandapower_net import case_tables
from gridfolio.case.parts import Damage, Unit
from gridfolio.case.siting import Cascade, Source
from gridfolio.papers.formation import instances as formation
from gridfolio.papers.formation.instances import KW, MIN_SHARE
from gridfolio.papers.siting.printed import printed
from gridfolio.studies.siting.cascade import Outage, dispatch, sample, supply_at_buses, tally
from gridfolio.studies.siting.problem import Problem, from_outages, problem

FOLDER = resources.DATA / "siting"

# By the dissertation's count of buses. The last two stand in for its Polish grids.
NETWORKS = {
    30: "case30",
    39: "case39",
    57: "case57",
    89: "case89pegase",
    118: "case118",
    145: "case145",
    300: "case300",
    1354: "case1354pegase",
    2383: "case2869pegase",
    3012: "case3120sp",
}
FROM_CHAPTER_6 = (30, 118)

# Stand-ins. The first two sets of shares are those of Table 6.3.
UNIT_SHARES = {57: (6, 5, 4), 300: (10, 8, 5, 2), 3012: (6, 5, 4, 3, 2)}  # for systems up to each size
Q_RATING = 0.6  # of a unit's active rating
SHARE_OF_SWITCHES = 0.04  # of loads stuck open, and again stuck closed
DUMMY_RATING_MW, HEADROOM = 9000, 1.5
UNPRINTED = {"scenarios": 5, "h": 0.05}  # Table 7.5 ends at 300 buses; larger systems take its last row


@cache
def known_case(system: int, draw: int = 0, megawatts: bool = False) -> Case:
    """A row of Table 7.3. On 30 and 118 buses it is scenario S5 of chapter 6, with no load compulsory.

    With `megawatts`, loads and units are a thousand times as large, and the network binds.
    """
    if system in FROM_CHAPTER_6:
        case = formation.paper_case(system, "S5", draw, megawatts)
        return case.model_copy(update={"damage": case.damage.model_copy(update={"compulsory": False})})
    network, scale = formation.stock_network(NETWORKS[system], megawatts), 1.0 if megawatts else KW
    rng = np.random.default_rng([draw, system])
    stock_loads = [load for load in network.loads if load.p_mw > 0]
    buses = list(dict.fromkeys(load.bus for load in stock_loads))
    out, stuck, curtailable = formation.disaster(network, buses, draw)
    loads = tuple(
        load.model_copy(
            update={"p_mw": scale * load.p_mw, "q_mvar": scale * load.q_mvar, "weight": float(weight)}
            | {"min_share": MIN_SHARE if load.bus in curtailable else 1.0}
        )
        for load, weight in zip(stock_loads, rng.uniform(1, 10, len(stock_loads)), strict=True)
    )
    shares = np.array(next(shares for most, shares in UNIT_SHARES.items() if system <= most))
    ratings = scale * printed("7_3").capacity_kw[system] * shares / shares.sum()
    units = tuple(
        Unit(name=f"DG{k + 1}", mobile=True, p_max_mw=p, q_max_mvar=Q_RATING * p) for k, p in enumerate(ratings)
    )
    count, shuffled = round(SHARE_OF_SWITCHES * len(buses)), tuple(rng.permutation(buses).tolist())
    damage = Damage(
        open_lines=out, closed_lines=stuck, open_loads=shuffled[:count], closed_loads=shuffled[count : 2 * count]
    )
    return Case(format=1, name=f"{system}-bus", network=network, loads=loads, units=units, damage=damage)


def known(system: int, draw: int = 0) -> Problem:
    return problem(known_case(system, draw), voltage_rise=True)


def before_damage(system: int, draw: int = 0) -> Case:
    """The same system whole, with every unit still to be placed."""
    case = known_case(system, draw)
    units = tuple(unit.model_copy(update={"bus": None, "mobile": True}) for unit in case.units)
    return case.model_copy(update={"units": units, "damage": Damage()})


class Exposure(NamedTuple):
    """A stock network at its own loads and generators, in MW, as the cascades strike it."""

    net: DamagedNetwork
    cascade: Cascade

    def draw(self, count: int, *seed: int) -> list[Outage]:
        return sample(self.net, self.cascade.model_copy(update={"draws": count}), np.random.default_rng(seed))


@cache
def exposure(system: int) -> Exposure:
    """A rating that is a dummy, or that the intact flow passes, becomes 1.5 times that flow or the median one."""
    net = case_tables(NETWORKS[system])
    plants = pd.concat([net[kind][["bus", "max_p_mw"]] for kind in ("ext_grid", "gen")]).query("max_p_mw > 0")
    row = printed("7_5").T.to_dict().get(system, UNPRINTED)
    sources = tuple(Source(bus=int(plant.bus) + 1, p_max_mw=plant.max_p_mw) for plant in plants.itertuples())
    cascade = Cascade(sources=sources, failure_probability=row["h"], keep=int(row["scenarios"]))
    intact = damaged_network(before_damage(system).model_copy(update={"loads": None}))
    flow = abs(dispatch(intact, supply_at_buses(intact, cascade), np.ones(len(intact.line_names), bool))[1])
    rating = intact.lines.limit_mw
    rating = np.where(
        (flow <= rating) & (rating < DUMMY_RATING_MW), rating, HEADROOM * np.maximum(flow, np.median(flow))
    )
    return Exposure(replace(intact, lines=intact.lines._replace(limit_mw=rating, limit_mvar=rating)), cascade)


def uncertain(system: int, outages: list[Outage], draw: int = 0, keep: int | None = None) -> Problem:
    """The system under the `keep` most frequent of these outages, or under them all."""
    lines = exposure(system).net.line_names
    return from_outages(before_damage(system, draw), lines, tally(outages)[:keep], voltage_rise=True)


def sizes(posed: Problem) -> pd.DataFrame:
    """The loads and the units' ratings of a system, in kW."""
    parts = {"load": posed.first.loads.p, "unit": posed.first.units.p_max}
    return pd.concat(pd.DataFrame({"kind": kind, "kw": mw / KW}) for kind, mw in parts.items())
