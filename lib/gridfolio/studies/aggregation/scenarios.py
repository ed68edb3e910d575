"""The three scenarios of Sedzro (2018), section 3.5: no scheduling, each bus alone, and one pool."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from gridfolio.components.appliances import pool
from gridfolio.components.tariffs import bill, load_factor
from gridfolio.studies.aggregation.feeder import Feeder, Flow, flow
from gridfolio.studies.households import tables
from gridfolio.studies.households.customers import threshold
from gridfolio.studies.households.parameters import Ties
from gridfolio.studies.households.scheduler import Effort, Schedule, described, each, together

NAMES = UNSCHEDULED, BY_BUS, POOLED = "unscheduled", "by bus", "pooled"


class Arrangement(NamedTuple):
    loads_kw: np.ndarray  # meter by step
    bill: float
    schedules: list[Schedule]
    flow: Flow
    injected_mva: Any = 0.0  # step by bus: what a changed model added


def unscheduled(feeder: Feeder) -> Arrangement:
    """Each bus is billed on its own."""
    meters = feeder.meters.values()
    loads = np.array([meter.load_kw(meter.usual) for meter in meters])
    paid = (bill(threshold(feeder.tariff, m), load, m.hours) for m, load in zip(meters, loads, strict=True))
    return Arrangement(loads, sum(paid), [], flow(feeder, loads))


def scheduled(feeder: Feeder, name: str, effort: Effort, ties: Ties) -> Arrangement:
    """A pool deals its starts of each kind of appliance to the homes in turn."""
    meters = list(feeder.meters.values())
    customers = [pool(meters)] if name == POOLED else meters
    pricings = [threshold(feeder.tariff, customer) for customer in customers]
    found = each(f"{name}, {feeder.tariff.billing}, {ties}", customers, pricings, effort, ties)
    return arranged(feeder, found)


def arranged(feeder: Feeder, found: list[Schedule], injected_mva: Any = 0.0) -> Arrangement:
    """These schedules on the feeder, with their AC flow."""
    loads = hand_back(feeder, np.concatenate([one.starts for one in found]))
    flows = flow(replace(feeder, other_mva=feeder.other_mva - injected_mva), loads)
    return Arrangement(loads, sum(one.bill for one in found), found, flows, injected_mva)


def hand_back(feeder: Feeder, starts: np.ndarray) -> np.ndarray:
    """Each meter's load, from the starts of all their tasks."""
    meters = feeder.meters.values()
    parts = np.split(starts, np.cumsum([len(meter.tasks) for meter in meters])[:-1])
    return np.array([meter.load_kw(part) for meter, part in zip(meters, parts, strict=True)])


def all_three(feeder: Feeder, effort: Effort, ties: Ties) -> dict[str, Arrangement]:
    return {UNSCHEDULED: unscheduled(feeder)} | {name: scheduled(feeder, name, effort, ties) for name in NAMES[1:]}


def physical(found: Flow, hours: float) -> dict[str, Any]:
    """A sum over a step whose flow has no solution is NaN."""
    steps = found.steps
    row = {"peak_mw": steps.load_mw.max(), "load_factor": load_factor(steps.load_mw.to_numpy())}
    row["supply_cost"] = steps.supply_cost.sum(skipna=False)
    if "passed" in steps:
        row |= {"violation_pu": steps.violation_pu.sum(skipna=False), "min_voltage_pu": steps.min_voltage_pu.min()}
        row |= {"loss_mwh": hours * steps.loss_mw.sum(skipna=False), "failing_steps": (~steps.passed).sum()}
    return row


def measures(feeder: Feeder, scenario: Arrangement) -> dict[str, Any]:
    found = scenario.schedules
    status = described(together(found), [one.tie for one in found]) if found else "evaluated"
    return {"bill": scenario.bill} | physical(scenario.flow, feeder.case.hours) | {"status": status}


def results(feeder: Feeder, scenarios: Mapping[str, Arrangement]) -> dict[str, pd.DataFrame]:
    buses = []
    for name, scenario in scenarios.items():
        step, bus = np.indices(scenario.flow.voltage_pu.shape).reshape(2, -1)
        load = (feeder.demand_mva(scenario.loads_kw) - scenario.injected_mva).real.ravel()
        columns = {"scenario": name, "step": step, "bus": np.array(feeder.buses, object)[bus], "load_mw": load}
        voltage, outside = scenario.flow.voltage_pu.ravel(), scenario.flow.violation_pu.ravel()
        buses.append(pd.DataFrame(columns | {"voltage_pu": voltage, "violation_pu": outside}))
    steps = pd.concat({name: one.flow.steps for name, one in scenarios.items()}, names=["scenario"])
    return {
        "scenarios": pd.DataFrame({"scenario": name} | measures(feeder, one) for name, one in scenarios.items()),
        "steps": steps.reset_index(level=0).reset_index(drop=True),
        "buses": pd.concat(buses, ignore_index=True),
        "starts": tables.starts({name: one.schedules for name, one in scenarios.items()}, "scenario"),
    }
