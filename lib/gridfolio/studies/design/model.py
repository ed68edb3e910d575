"""The design problem of Chegnizadeh and Safdarian (2019), composed from blocks. Money is for one year."""

from collections import defaultdict
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import cvxpy as cp
import numpy as np

from gridfolio.components import investment, retail_prices
from gridfolio.components.demand import add_demand, add_shedding
from gridfolio.components.supply import add_grid
from gridfolio.model import Model
from gridfolio.model.terms import Asset, bounded
from gridfolio.studies.design.year import Year

_FINE = 100  # for each unit of margin above the cap, so that a step of the price search always has a solution


class Near(NamedTuple):
    """Service prices, and how far from them the next may go."""

    service: np.ndarray
    radius: np.ndarray


@dataclass(frozen=True, eq=False)
class Operation:
    programme: Model
    assets: list[Asset]
    service: Any
    demand_mw: Any
    shed_mw: Any
    costs: dict[str, Any]  # expected, by heading
    profit: Any  # before investment


def operate(year: Year, plan: Any, near: Near | None = None, lenient: bool = False) -> Operation:
    """The year's operation as an LP, given `plan`, a value from 0 to 1 for each candidate.

    With no `near`, the margin is bounded from above, so the LP's profit is a bound on the true one.
    """
    case, planning, futures = year.case, year.planning, year.futures
    programme = Model(year.tree, elastic=lenient)
    built = defaultdict(lambda: 1.0, {candidate.name: plan[at] for at, candidate in enumerate(planning.candidates)})

    demand = add_demand(programme, year.by_day(futures.load_mw))
    if year.responds:
        box = (near.service - near.radius, near.service + near.radius) if near else (-np.inf, np.inf)
        service = retail_prices.add_prices(programme, year.market, demand, *box)
    else:
        service = year.market.flat - year.market.price
    demand_mw = demand.total(demand.share)
    margin = _capped_margin(programme, year, service, demand_mw, near)
    add_shedding(programme, case.lost_load_cost_per_mwh)

    stores = [investment.add_planned_storage(programme, spec, built[spec.name]) for spec in case.storage]
    if lenient and stores:  # Only the island may fall short.
        programme.add_constraint("charged", *(lack == 0 for lack in programme.slacks.values()))
    assets = [investment.add_planned_unit(programme, unit, built[unit.name]) for unit in case.units]
    for plant in case.renewables:
        available = year.by_day(futures.available_mw[plant.name])
        assets.append(investment.add_planned_renewable(programme, plant, available, built[plant.name]))
    assets += stores
    if case.grid:
        assets.append(add_grid(programme, case.grid, year.by_day(futures.price), year.by_day(futures.connected)))
    programme.add_constraint("balance", sum(asset.p for asset in assets) == demand.total(demand.share))  # (33)

    if planning.island_h:
        critical = planning.critical_share * (demand_mw if planning.critical_load_responds else year.market.load_mw)
        firm = sum((unit.p_max_mw * built[unit.name] for unit in case.units), cp.Constant(0))
        held = [(s, built[s.name], store.readings["energy_mwh"]) for s, store in zip(case.storage, stores, strict=True)]
        investment.add_ride_through(programme, critical, planning.island_h, firm, held)

    costs: dict[str, Any] = defaultdict(float)
    for cost in replace(programme, kinds=("unit", "renewable", "storage", "grid")).in_order(programme.costs):
        costs[cost.name] += year.tree.chance @ cost.money  # (2)
    revenue = futures.probability @ (year.annual @ cp.multiply(year.market.price, demand_mw) + margin)  # (3)
    shed_mw = demand.readings["shed_mw"]
    return Operation(programme, assets, service, demand_mw, shed_mw, dict(costs), revenue - sum(costs.values()))


def _capped_margin(programme: Model, year: Year, service: Any, demand_mw: Any, near: Near | None) -> Any:
    """What the service prices earn in each scenario, under eq. (36). A flat tariff is the regulator's own."""
    if not year.responds:
        return year.annual @ (service * year.market.load_mw)
    count = len(year.futures)
    hours = year.annual.sum() / count
    per_hour = year.annual / hours  # Rows in a year's money would be badly scaled.
    allowed = year.planning.mean_service_cap_per_mwh * (per_hour @ demand_mw)
    if near is None:
        margin = bounded(count)
        programme.add_constraint(
            "margin.cap",
            margin <= allowed,
            margin <= per_hour @ retail_prices.margin_ceiling(programme, year.market, service),
        )
        return hours * margin
    margin = per_hour @ retail_prices.margin_near(year.market, service, demand_mw, near.service)
    excess = bounded(count, 0)
    programme.add_constraint("margin.cap", margin <= allowed + excess)
    return hours * (margin - _FINE * excess)
