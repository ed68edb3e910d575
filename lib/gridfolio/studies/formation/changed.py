"""A model of islands as a user has changed it: its optimum, its AC repair and its tables."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import cvxpy as cp
import numpy as np
import pandas as pd

from gridfolio import progress
from gridfolio.algorithms.outcome import Limits, Status, conclude, note, uncrossed
from gridfolio.answer import Answer, answered
from gridfolio.case.damaged_network import NONE, DamagedNetwork, Loads, Plan
from gridfolio.components.islands import IslandModel, injection_bus
from gridfolio.model.solution import Solved, broken, optimise, solution
from gridfolio.model.terms import value
from gridfolio.model.variants import variant
from gridfolio.powerflow.ac import summarise
from gridfolio.powerflow.islands import check_islands, island_flows
from gridfolio.studies.formation.method import limit_after
from gridfolio.studies.formation.milps import SETTINGS
from gridfolio.studies.formation.recheck import demoted
from gridfolio.studies.formation.shortfall import unserved
from gridfolio.studies.formation.tables import plan_tables

_ROUNDS = 12  # of the AC repair
_REPAIR_NODES = 200
Tables = dict[str, pd.DataFrame]


def answer_changed(
    model: IslandModel, start: Sequence[Plan], bound: Any, limits: Limits, ac_repair: bool, join: Any = None
) -> Answer:
    """Solve the model, then tighten its limits by what the AC check finds, and solve it again until it passes.

    `start` and `bound` are the plans and the bound of the unchanged model. The bound counts only if nothing but
    constraints was added. In `siting`, `join(values, tables)` makes the answer's tables from those of each scenario.
    """
    parts = [*(cost.name for cost in model.costs), *model.deferred, *model.removed, *model.assets]
    is_narrower = parts == ["weighted load", "balance"]
    progress.report("the changed model")
    point = model.point(start) if start else {}
    outcome, point = _search(model, point, bound if is_narrower else None, limits, share=0.5 if ac_repair else 1)
    bound, cause = note("linear plan", outcome).bound, "no plan was found that meets the changed model's constraints"
    for step in range(_ROUNDS + 1):
        if outcome.objective is None:
            return answered(outcome, None, {}, cause)
        values = {name: value(term, term.shape) for name, term in variant(model, point).variables.items()}
        scenarios = [_Scenario(model, values, at) for at in range(len(model.networks))]
        if not (cuts := [cut for each in scenarios for cut in each.cuts(step)] if ac_repair and step < _ROUNDS else []):
            break
        progress.report("AC repair")
        model.add_constraint(f"ac_repair.{step}", cuts, meaning="Ours: room for what the AC check found.")
        mended = _search(model, point, bound, limits, share=0.5, nodes=_REPAIR_NODES)
        if mended.outcome.objective is None and mended.outcome.limit == "time limit":  # The last plan is all there is.
            model.remove_constraint(f"ac_repair.{step}")
            outcome = replace(outcome, status=Status.STOPPED, limit="time limit")
            break
        limit, point = limit_after(mended.outcome, limit_after(outcome, "repair limit")), mended.point
        outcome = note("AC repair", conclude(mended.outcome.objective, bound, limits, limit))
        cause = "no plan was found that meets the changed model's constraints and the AC check; see ac_repair false"
    tables = join(values, [each.tables() for each in scenarios]) if join else scenarios[0].tables()
    ac, found = summarise(tables["ac"]), solution(lambda: model, lambda: point)
    cause = "the plan fails the AC check, which holds it to all the case's limits" * (ac_repair and not ac["passed"])
    outcome, faults = demoted(outcome, broken(model, point))
    plans = [(chance, each.network, each.plan) for chance, each in zip(model.probability, scenarios, strict=True)]
    warnings = (*faults, *unserved(plans))
    return answered(replace(outcome, seconds=limits.elapsed), ac, tables, cause, warnings=warnings, **found)


def _search(
    model: IslandModel, start: Mapping[str, Any], bound: Any, limits: Limits, share: float, nodes: int | None = None
) -> Solved:
    """Solve with the islands of `start`, which is quick, then with any, each in a `share` of the time that is left."""
    islands = {name: start[name] for unit in model.units if (name := f"{unit}.island") in start}
    best, point, limit = None, {}, "search limit"
    for fixed in [islands] * bool(islands) + [{}]:
        found = optimise(variant(model, fixed), Limits(limits.gap, nodes, limits.remaining * share, settings=SETTINGS))
        if found.outcome.objective is not None and (best is None or found.outcome.objective > best):
            best, point = found.outcome.objective, found.point
        if not fixed:
            if best is None and found.outcome.status == Status.INFEASIBLE:
                return Solved(replace(found.outcome, seconds=limits.elapsed), {})
            proven = -np.inf if found.outcome.status == Status.INFEASIBLE else found.outcome.bound
            bound = min((each for each in (bound, proven) if each is not None), default=None)
            limit = found.outcome.limit or limit
        bound = bound if best is None or bound is None else uncrossed(bound, best, maximise=True)
        if (outcome := conclude(best, bound, limits, limit)).status == Status.OPTIMAL:
            break
    return Solved(outcome, point)


class _Scenario:
    """One scenario's plan. In `fed`, the network for its AC check, each injection is one more load."""

    def __init__(self, model: IslandModel, values: Mapping[str, np.ndarray], at: int) -> None:
        self.model, self.values, self.at = model, values, (at,) * len(model.scenario_shape)
        self.network = network = model.networks[at]
        member, runs = (np.array([self[f"{unit}.{x}"] for unit in model.units]) > 0.5 for x in ("island", "runs_at"))
        island = np.where(member.any(axis=0), member.argmax(axis=0), NONE)
        site = np.where(runs.any(axis=1), runs.argmax(axis=1), NONE)
        self.plan = Plan(island, site, self["loads.on"].round() * self["loads.share"].round(12).clip(0, 1))
        bus = np.array([injection_bus(model, asset) for asset in model.assets], int)
        point = {name: values[name].reshape(term.shape) for name, term in model.decisions.items()}
        powers = [[value(x, model.tree.size)[at] for x in (a.p, a.q)] for a in variant(model, point).assets]
        p, q = np.reshape(powers, (-1, 2)).T * (island[bus] != NONE)
        self.injections = {"name": [a.name for a in model.assets], "bus": [network.network.buses[i] for i in bus]}
        self.injections |= {"p_mw": p, "q_mvar": q}
        added = (bus, -p, -q, *[np.zeros(len(bus), bool)] * 5)
        self.fed: DamagedNetwork = replace(network, loads=Loads(*map(np.append, network.loads, added)))
        self.fed_plan = replace(self.plan, share=np.append(self.plan.share, np.ones(len(bus))))

    def __getitem__(self, name: str) -> Any:
        return self.values[name][self.at]

    def tables(self) -> Tables:
        tables = plan_tables(self.network, self.plan, with_ac=False)
        for column in ("p_mw", "q_mvar"):
            tables["units"][column] = [float(self[f"{unit}.{column}"]) for unit in self.model.units]
            tables["lines"][column] = self[f"lines.{column}"]
        tables["buses"]["voltage_pu"] = np.where(self.plan.island == NONE, np.nan, self["buses.voltage_pu"])
        tables["ac"] = check_islands(self.fed, self.fed_plan).reset_index(drop=True)
        return tables | ({"injections": pd.DataFrame(self.injections)} if self.model.assets else {})

    def cuts(self, step: int) -> list[Any]:
        """For each of the model's limits that an island breaks in AC, that limit less the linear flow's error."""
        model, fed, checked, cuts = self.model, self.fed, check_islands(self.fed, self.fed_plan), []
        margin, term = 1e-5 * 2**step, lambda name: model.variables[name][self.at] if self.at else model.variables[name]
        for k in checked.index[~checked.passed]:
            unit, faults, buses = model.units[k], checked.faults[k], self.plan.buses(k)
            p, q, rating = term(f"{unit}.p_mw"), term(f"{unit}.q_mvar"), fed.units.p_max[k]
            if "no convergence" in faults:
                cuts.append(p <= 0.7 * self[f"{unit}.p_mw"])
                continue
            if "unit MW" in faults and f"{unit}.p_max" not in model.removed:
                cuts.append((p + checked.p_mw[k] - self[f"{unit}.p_mw"]) / rating <= 1 - margin)
            if "unit Mvar" in faults and f"{unit}.q_max" not in model.removed:
                error = checked.q_mvar[k] - self[f"{unit}.q_mvar"]
                cuts.append(np.sign(checked.q_mvar[k]) * (q + error) / rating <= fed.units.q_max[k] / rating - margin)
            lines, flows = fed.lines.among(buses), island_flows(fed, self.fed_plan, k)
            low, high = fed.buses.low[buses] + margin, fed.buses.high[buses] - margin
            if "voltage" in faults and "buses.voltage_band" not in model.removed:
                volts = term("buses.voltage_pu")[buses] + flows.voltage[0] - self["buses.voltage_pu"][buses]
                cuts.append(volts >= low if "low" in faults else volts <= high)
            if "overload" in faults and not {"lines.limit_mw", "lines.limit_mvar"} & model.removed.keys():
                loading = flows.loading(lines)[0]
                names = np.array(fed.line_names)[fed.inside(self.plan, k)][loading > 1]
                at = fed.network.lines.index.get_indexer(names)
                p0, q0 = self["lines.p_mw"][at], self["lines.q_mvar"][at]
                along = cp.multiply(p0, term("lines.p_mw")[at]) + cp.multiply(q0, term("lines.q_mvar")[at])
                cuts.append(along / np.maximum(p0**2 + q0**2, 1e-12) <= 1 / loading[loading > 1] - margin)
        return cuts
