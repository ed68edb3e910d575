"""A one-bus schedule in PyPSA."""

import logging
import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import pypsa

from gridfolio.algorithms.outcome import Limits, Outcome, conclude
from gridfolio.studies.scheduling.problem import Problem


def solve(problem: Problem, limits: Limits, settings: Mapping[str, Any]) -> Outcome:
    """Built and solved, with the model passed to HiGHS in memory. The objective is in our terms."""
    for name in ("pypsa", "linopy"):
        logging.getLogger(name).setLevel(logging.ERROR)
    options = {"threads": 1, "mip_rel_gap": limits.gap, "time_limit": limits.seconds, "output_flag": False}
    with warnings.catch_warnings(action="ignore"):
        model = _network(problem).optimize.create_model()
        _add_first_stage(model, problem)
        model.solve("highs", io_api="direct", **options, **settings)
    found = model.solver_model.getInfo()
    outcome = conclude(found.objective_function_value, found.mip_dual_bound, limits, "time limit")
    return outcome.scaled(1 + problem.beta)


def _network(problem: Problem) -> Any:
    case, scenarios, net = problem.case, problem.scenarios, pypsa.Network()
    [store], [wind], grid = case.storage, case.renewables, case.grid
    assert grid is not None and grid.import_mw and grid.export_mw
    net.set_snapshots(range(case.n_steps))
    net.add("Bus", "bus")
    net.add("Load", "load", bus="bus")
    net.add(
        "Generator", ["grid", "wind", "shed"], bus="bus", p_nom=1, marginal_cost=[0, 0, case.lost_load_cost_per_mwh]
    )
    for unit in case.units:
        net.add("Generator", unit.name, bus="bus", p_nom=unit.p_max_mw, marginal_cost=unit.cost_per_mwh)
    net.add(
        "StorageUnit",
        store.name,
        bus="bus",
        p_nom=store.power_mw,
        max_hours=store.energy_mwh / store.power_mw,
        efficiency_store=store.charge_efficiency,
        efficiency_dispatch=store.discharge_efficiency,
        state_of_charge_initial=store.initial_mwh,
    )
    names = [f"s{number}" for number in range(len(scenarios))]
    net.set_scenarios(dict(zip(names, scenarios.probability, strict=True)))
    net.set_risk_preference(alpha=problem.alpha, omega=problem.beta / (1 + problem.beta))

    def series(**values: np.ndarray) -> pd.DataFrame:
        columns = pd.MultiIndex.from_product([names, list(values)], names=["scenario", "name"])
        return pd.DataFrame(np.stack(list(values.values()), axis=1).reshape(len(columns), -1).T, net.snapshots, columns)

    tied, available = scenarios.connected, scenarios.available_mw[wind.name]
    net.loads_t.p_set = series(load=scenarios.load_mw)
    net.generators_t.p_max_pu = series(grid=grid.import_mw * tied, wind=available, shed=scenarios.load_mw)
    net.generators_t.p_min_pu = series(grid=-grid.export_mw * tied)
    net.generators_t.marginal_cost = series(grid=scenarios.price)
    return net


def _add_first_stage(model: Any, problem: Problem) -> None:
    """One commitment for all scenarios, in the same rows as ours, and one mode for the store in each step.

    The releases of PyPSA that install beside pandapower cannot commit units in a network with scenarios.
    """
    [store], steps = problem.case.storage, model["Generator-p"].indexes["snapshot"]
    for unit in problem.case.units:
        p, on = model["Generator-p"].sel(name=unit.name), model.add_variables(coords=[steps], binary=True)
        start, stop = model.add_variables(0, 1, [steps]), model.add_variables(0, 1, [steps])
        model.add_constraints(start - stop - on + on.shift(snapshot=1) == 0)
        model.add_constraints(start.rolling(snapshot=int(unit.min_up_h)).sum() - on <= 0)
        model.add_constraints(stop.rolling(snapshot=int(unit.min_down_h)).sum() + on <= 1)
        model.add_constraints(p - unit.p_max_mw * on <= 0)
        model.add_constraints(p - unit.p_min_mw * on >= 0)
        model.objective += (unit.no_load_cost_per_h * on + unit.start_cost * start).sum()
    charging = model.add_variables(coords=[steps], binary=True, name="charging")
    model.add_constraints(model["StorageUnit-p_store"] <= store.power_mw * charging, name="in")
    model.add_constraints(model["StorageUnit-p_dispatch"] + store.power_mw * charging <= store.power_mw, name="out")
    model.add_constraints(model["StorageUnit-state_of_charge"].isel(snapshot=-1) >= store.initial_mwh, name="end")
