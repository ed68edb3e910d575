"""The intra-day model of Sedzro (2018), section 5.4, as a linear programme."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import cvxpy as cp
import numpy as np
from scipy import sparse

from gridfolio.blocks.programme import Programme, bounded
from gridfolio.blocks.storage import Store, add_store
from gridfolio.scenarios.tree import Tree
from gridfolio.studies.bidding.day import Day


class Imbalance(NamedTuple):
    """MWh, scenario by step."""

    short: Any  # in the day-ahead and real-time markets together
    surplus: Any
    short_day_ahead: Any  # The day-ahead offer is served before the real-time one.


Settlement = Callable[[Programme, Day, Any, Any], Imbalance]


class Plant(NamedTuple):
    """At the tree's nodes, which are slots."""

    stores: list[Store]
    export_mw: Any
    cost: Any


@dataclass(frozen=True, eq=False)
class Model:
    day: Day
    programme: Programme
    real_time_mwh: Any
    reserve_mw: Any
    plant: Plant
    net_mwh: Any
    imbalance: Imbalance
    accounts: dict[str, Any]  # each heading's part of the profit, scenario by step

    @property
    def profit(self) -> Any:
        """In each scenario: (5.9) and (5.33)."""
        return cp.sum(sum(self.accounts.values()), axis=1)


def add_imbalance(programme: Programme, day: Day, net_mwh: Any, real_time_mwh: Any) -> Imbalance:
    """In place of (5.24) to (5.31). While q + lambda >= 0, nothing is gained by being short and in surplus at once."""
    short, surplus = bounded(net_mwh.shape, 0), bounded(net_mwh.shape, 0)
    programme.require(surplus - short == net_mwh - day.sold_in_each - real_time_mwh)
    return Imbalance(short, surplus, cp.pos(short - real_time_mwh))


def add_plant(programme: Programme, day: Day) -> Plant:
    """Storage and the feeder: (5.12) to (5.20), with one chain of slots and a closing charge."""
    tree, farm = programme.tree, day.farm
    output = tree.at_nodes(day.outlook.output_mw.reshape(tree.node.shape))
    stores, cost = [], cp.Constant(np.zeros(tree.size))
    for number, spec in enumerate(farm.storage):
        start = spec.initial_mwh if day.start_mwh is None else day.start_mwh[number]
        missing = _breach(day, len(tree.last))
        store = add_store(programme, spec.model_copy(update={"initial_mwh": start}), end_mwh=spec.initial_mwh - missing)
        cost += (day.breach_per_mwh or 0) * sparse.eye_array(tree.size, format="csc")[:, tree.last] @ missing
        cost += tree.hours * spec.wear_cost_per_mwh * store.discharge
        if farm.unhealthy_cost_per_mwh_h:
            low, high = (share * spec.energy_mwh for share in farm.healthy_share)
            under, over = programme.recourse(), programme.recourse()
            programme.require(store.energy == programme.recourse(low, high) - under + over)
            cost += tree.hours * farm.unhealthy_cost_per_mwh_h * (under + over)
        stores.append(store)
    spilt = programme.recourse(0, output if farm.spill else np.maximum(output - farm.export_mw, 0))
    export = programme.recourse(0, farm.export_mw)
    programme.require(export == output - spilt + sum(store.discharge - store.charge for store in stores))
    return Plant(stores, export, cost)


def build(day: Day, settle: Settlement = add_imbalance) -> Model:
    """Offers are the same in every scenario. Storage answers to each scenario, whose whole day it sees."""
    outlook, programme = day.outlook, Programme(_tree(day))
    tree, shape = programme.tree, outlook.real_time.shape
    real_time = _offers(day.real_time_mwh, day.farm.export_mw * day.hours - day.sold_mwh)
    reserve = _offers(day.reserve_mw, np.full(shape[1], day.farm.reserve_mw * day.reserve))  # (5.21)
    plant = add_plant(programme, day)

    promised, held = (cp.outer(np.ones(shape[0]), offers) for offers in (real_time, reserve))
    called = cp.multiply(day.hours * outlook.call.mean(axis=2), held)  # (5.22)
    net = tree.hours * _by_step(tree, plant.export_mw, shape) - called  # (5.23)
    missed = _breach(day, shape)
    programme.require(net + missed >= 0)  # Reserve comes first.
    if day.every_slot:
        call = tree.at_nodes(outlook.call.reshape(tree.node.shape))
        programme.require(plant.export_mw >= cp.multiply(call, reserve[tree.step // outlook.call.shape[2]]))
    imbalance = settle(programme, day, net, promised)

    accounts = {  # (5.10) and (5.11)
        "day_ahead": cp.Constant(day.price * day.sold_in_each),
        "real_time": cp.multiply(outlook.real_time, promised),
        "reserve": cp.multiply(day.hours * outlook.reserve_capacity, held)
        + cp.multiply(outlook.reserve_energy, called)
        - (day.breach_per_mwh or 0) * missed,
        "shortfall": -cp.multiply(outlook.shortfall, imbalance.short),
        "surplus": -cp.multiply(outlook.surplus, imbalance.surplus),
        "storage": -_by_step(tree, plant.cost, shape),
    }
    return Model(day, programme, real_time, reserve, plant, net, imbalance, accounts)


def _tree(day: Day) -> Tree:
    scenarios, steps, slots = day.outlook.output_mw.shape
    if not day.known_steps:
        return Tree.fan(day.outlook.probability, steps * slots, day.hours / slots)
    seen = np.outer(np.arange(scenarios), np.arange(steps * slots) >= day.known_steps * slots)
    return Tree.revealed(seen[..., None], day.outlook.probability, day.hours / slots)


def _offers(made: tuple[float, ...], most: np.ndarray) -> cp.Variable:
    least, most = np.zeros(len(most)), np.maximum(most, 0)
    least[: len(made)] = most[: len(made)] = made
    return bounded(len(most), least, most)


def _breach(day: Day, shape: int | tuple[int, ...]) -> Any:
    return np.zeros(shape) if day.breach_per_mwh is None else bounded(shape, 0)


def _by_step(tree: Tree, at_nodes: Any, shape: tuple[int, ...]) -> Any:
    """The sum over each step's slots, scenario by step."""
    cell = np.arange(tree.node.size) // (tree.n_steps // shape[1])
    return cp.reshape(sparse.csr_array((np.ones(len(cell)), (cell, tree.node.ravel()))) @ at_nodes, shape, order="C")
