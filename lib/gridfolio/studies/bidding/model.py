"""The intra-day model of Sedzro (2018), section 5.4, as a linear programme."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gridfolio.algorithms.affine import Affine, Rows
from gridfolio.algorithms.direct import Direct
from gridfolio.case.assets import Storage
from gridfolio.components.storage import Store, energy_after, rated_discharge_mw
from gridfolio.scenarios.tree import Tree
from gridfolio.studies.bidding.day import Day


class Imbalance(NamedTuple):
    """MWh, scenario by step."""

    short: Affine  # in the day-ahead and real-time markets together
    surplus: Affine
    short_day_ahead: Affine  # Below zero, there is none. The day-ahead offer is served before the real-time one.


Settlement = Callable[[Direct, Day, Affine, Affine], Imbalance]


class Plant(NamedTuple):
    """Scenario by step by slot, but for the cost, which is scenario by step."""

    stores: list[Store]
    export_mw: Affine
    cost: Affine


@dataclass(frozen=True, eq=False)
class Model:
    day: Day
    lp: Direct
    offers: Affine  # two rows: MWh in real time, and MW of reserve
    plant: Plant
    net_mwh: Affine
    imbalance: Imbalance
    accounts: dict[str, Affine]  # each heading's part of the profit, scenario by step

    @property
    def profit(self) -> Affine:
        """In each scenario: (5.9) and (5.33)."""
        return sum(self.accounts.values(), Affine.of(0)).sum()


def add_imbalance(lp: Direct, day: Day, net_mwh: Affine, real_time_mwh: Affine) -> Imbalance:
    """In place of (5.24) to (5.31). If the two charges sum to at least 0, shortfall and surplus never coincide."""
    short, surplus = lp.variables(net_mwh.shape), lp.variables(net_mwh.shape)
    lp.require(surplus - short == net_mwh - day.sold_mwh - real_time_mwh)
    return Imbalance(short, surplus, short - real_time_mwh)


def add_plant(lp: Direct, day: Day) -> Plant:
    """Storage and the feeder: (5.12) to (5.20), with one chain of slots and a closing charge."""
    tree, farm, shape = _tree(day), day.farm, day.outlook.output_mw.shape
    output, slots = tree.at_nodes(day.outlook.output_mw.reshape(tree.node.shape)), tree.node.reshape(shape)
    export, cost, stores = Affine.of(output), Affine.of(np.zeros(shape[:2])), []
    is_last = np.arange(shape[1]) == shape[1] - 1
    for number, spec in enumerate(farm.storage):
        start = spec.initial_mwh if day.start_mwh is None else day.start_mwh[number]
        charge, discharge = (lp.variables((tree.size,), 0, top) for top in (spec.power_mw, rated_discharge_mw(spec)))
        energy, unhealthy = _energy(lp, day, spec, tree.size)
        before = energy[tree.node[tree.scenario, tree.step - 1]] * (tree.step > 0) + start * (tree.step == 0)
        lp.require(energy == energy_after(spec, tree.hours, before, charge, discharge))
        missing = lp.variables(shape[:1], 0, 0 if day.breach_per_mwh is None else np.inf)
        lp.require(energy[tree.node[:, -1]] + missing >= spec.initial_mwh)
        wear = spec.wear_cost_per_mwh * discharge + farm.unhealthy_cost_per_mwh_h * unhealthy
        cost += tree.hours * wear[slots].sum() + (day.breach_per_mwh or 0) * missing[:, None] * is_last
        export += discharge - charge
        stores.append(Store(charge[slots], discharge[slots], energy[slots]))

    # Most slots are too far from the feeder's limits to need a row, and have nothing to spill.
    spare = output if farm.spill else np.maximum(output - farm.export_mw, 0)
    export -= _only_where(lp, spare)
    least, most = output - spare - sum(spec.power_mw for spec in farm.storage), output + farm.reserve_mw
    lp.require(Rows(export[(least < 0) | (most > farm.export_mw)], 0, farm.export_mw))
    return Plant(stores, export[slots], cost)


def build(day: Day, settle: Settlement = add_imbalance) -> Model:
    """Offers are the same in every scenario. Storage answers to each scenario, whose whole day it sees."""
    outlook, lp, (scenarios, steps, slots) = day.outlook, Direct(), day.outlook.output_mw.shape
    offers = _offers(lp, day)
    real_time, reserve = offers[0], offers[1]
    plant = add_plant(lp, day)

    called = day.hours * outlook.call.mean(axis=2) * reserve  # (5.22)
    net = day.hours / slots * plant.export_mw.sum() - called  # (5.23)
    missed = Affine.of(0) if day.breach_per_mwh is None else lp.variables((scenarios, steps))
    lp.require(net + missed >= 0)  # Reserve comes first.
    if day.every_slot:
        lp.require(plant.export_mw >= outlook.call * reserve[:, None])
    imbalance = settle(lp, day, net, real_time)

    accounts = {  # (5.10) and (5.11)
        "day_ahead": Affine.of(day.price * day.sold_in_each),
        "real_time": outlook.real_time * real_time,
        "reserve": day.hours * outlook.reserve_capacity * reserve
        + outlook.reserve_energy * called
        - (day.breach_per_mwh or 0) * missed,
        "shortfall": -outlook.shortfall * imbalance.short,
        "surplus": -outlook.surplus * imbalance.surplus,
        "storage": -plant.cost,
    }
    return Model(day, lp, offers, plant, net, imbalance, accounts)


def _tree(day: Day) -> Tree:
    """Its nodes are slots. The scenarios share those of the steps that are known."""
    scenarios, steps, slots = day.outlook.output_mw.shape
    known = day.known_steps * slots
    own = known + np.arange(scenarios * (steps * slots - known)).reshape(scenarios, -1)
    return Tree(np.c_[np.tile(np.arange(known), (scenarios, 1)), own], day.outlook.probability, day.hours / slots)


def _energy(lp: Direct, day: Day, spec: Storage, count: int) -> tuple[Affine, Affine]:
    """What a store holds, and how far that lies outside the healthy band.

    It is the sum of three layers: below the band, in it and above it. Their bounds take the place of rows.
    """
    edges = spec.energy_mwh * np.array([0, *day.farm.healthy_share, 1])
    depths = np.diff(edges)
    below, within, above = (
        lp.variables((count,), np.clip(spec.min_mwh - foot, 0, depth), depth)
        for foot, depth in zip(edges[:-1], depths, strict=True)
    )
    return below + within + above, depths[0] - below + above


def _offers(lp: Direct, day: Day) -> Affine:
    """Reserve is within the power of storage, (5.21), and energy within what the feeder has room for."""
    least, most = np.zeros((2, 2, len(day.price)))
    most[0], most[1] = np.maximum(day.farm.export_mw * day.hours - day.sold_mwh, 0), day.farm.reserve_mw * day.reserve
    for row, made in enumerate((day.real_time_mwh, day.reserve_mw)):
        least[row, : len(made)] = most[row, : len(made)] = made
    return lp.variables(most.shape, least, most)


def _only_where(lp: Direct, most: np.ndarray) -> Affine:
    """From zero up to `most`, with no variable where that is zero."""
    some = most > 0
    if not some.any():
        return Affine.of(most)
    return lp.variables((int(some.sum()),), 0, most[some])[some.cumsum() - 1] * some
