"""One case from start to end: the sites, the plan for each scenario, and their AC check and repair."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from gridfolio import progress
from gridfolio.algorithms.outcome import Limits, Outcome, Status, conclude, note
from gridfolio.answer import Answer, answered
from gridfolio.case.model import Case
from gridfolio.powerflow.ac import summarise
from gridfolio.studies.formation.bounds import pooled_bound
from gridfolio.studies.formation.method import Effort, Restoration
from gridfolio.studies.formation.plans import trimmed
from gridfolio.studies.formation.repair import repair
from gridfolio.studies.formation.tables import plan_solution, plan_tables
from gridfolio.studies.siting.heuristic import partition_and_dispatch
from gridfolio.studies.siting.method import place
from gridfolio.studies.siting.parameters import SitingParameters
from gridfolio.studies.siting.pooled import pool
from gridfolio.studies.siting.problem import Problem, Sited, problem
from gridfolio.studies.siting.two_stage import solve_two_stage

_NO_PLAN = "no plan energises the compulsory loads; set damage.compulsory to false, or add a unit"
_NONE_FOUND = "no plan was found; raise effort or time_limit, or try another method"


def answer(case: Case, parameters: SitingParameters, changed: Any = None) -> Answer:
    """The answer of `method` or, for a `changed` model, that model's, which starts from the plans of `method`."""
    limits = Limits(parameters.gap, seconds=parameters.time_limit)
    posed = problem(case, parameters.voltage_rise, parameters.draw)
    effort = Effort.for_size(posed.first.n_buses, parameters.effort * (0.25 if parameters.size == "quick" else 1))
    solve = {"search": place, "three-stage": three_stage, "milp": milp_alone}[parameters.method]
    found = solve(posed, replace(limits, seconds=limits.seconds / (4 if changed else 1)), effort, parameters.draw)
    if changed:
        from gridfolio.studies.formation.changed import answer_changed

        def join(values: Any, each: Any) -> dict[str, pd.DataFrame]:
            return siting_tables(posed, np.array([values[f"{unit}.site"].argmax() for unit in changed.units]), each)

        return answer_changed(changed, found.plans, found.outcome.bound, limits, parameters.ac_repair, join)
    note("linear siting", found.outcome)
    if parameters.ac_repair and (mended := repaired(posed, found, limits, effort, parameters.draw)) is not found:
        found = mended
        note("AC repair", found.outcome)
    if found.site is None:
        return answered(found.outcome, None, {}, _NO_PLAN if found.outcome.status == Status.INFEASIBLE else _NONE_FOUND)
    tables = siting_tables(posed, found.site, list(map(plan_tables, posed.networks, found.plans)))
    values = plan_solution("siting", case, parameters, found.plans, found.site)
    return answered(replace(found.outcome, seconds=limits.elapsed), summarise(tables["ac"]), tables, **values)


def three_stage(posed: Problem, limits: Limits, effort: Effort, seed: int) -> Sited:
    """The dissertation's heuristic, with the network's limits in every stage, against our pooled bound."""
    progress.report("first stage")
    pooled = pool(posed, with_network=True, limits=replace(limits, nodes=max(100, effort.nodes // 100)))
    note("first stage", pooled.outcome)
    bound = posed.expected([pooled_bound(net) for net in posed.networks])
    if pooled.ties:
        progress.report("second and third stages")
        site = pooled.sites(np.random.default_rng(seed))
        if plans := partition_and_dispatch(posed, site, limits)[0]:
            site = posed.completed(plans[0].site) if posed.known else site
            outcome = conclude(posed.value(plans), bound, limits, "heuristic's end")
            return Sited(site, tuple(map(trimmed, posed.networks, plans)), outcome)
    return Sited(None, (), conclude(None, bound, limits, "heuristic's end"))


def milp_alone(posed: Problem, limits: Limits, effort: Effort, seed: int) -> Sited:
    """The two-stage MILP with its network rows, and no plan to start from."""
    progress.report("two-stage MILP with the network")
    return solve_two_stage(posed, with_network=True, limits=replace(limits, nodes=max(1, effort.full_nodes)))


def repaired(posed: Problem, linear: Sited, limits: Limits, effort: Effort, seed: int) -> Sited:
    """Mend each plan that fails the AC check. The units keep their sites, unless the damage is known."""
    if linear.site is None:
        return linear
    plans, share = [], replace(effort, moves=max(4, effort.moves // min(10, len(posed.networks))))
    for net, plan in zip(posed.networks, linear.plans, strict=True):
        own = linear.outcome if posed.known else Outcome(Status.STOPPED, net.value(plan), net.value(plan), 0)
        start = Restoration(net if posed.known else net.standing_at(linear.site), plan, own)
        plans.append(repair(start, limits, share, seed).plan)
    if all(new is old for new, old in zip(plans, linear.plans, strict=True)):
        return linear
    if len(sound := tuple(filter(None, plans))) < len(plans):
        return Sited(None, (), conclude(None, linear.outcome.bound, limits, "repair limit"))
    site = posed.completed(sound[0].site) if posed.known else linear.site
    return Sited(site, sound, conclude(posed.value(sound), linear.outcome.bound, limits, "repair limit"))


def siting_tables(posed: Problem, site: np.ndarray, each: list[dict[str, pd.DataFrame]]) -> dict[str, pd.DataFrame]:
    """The sites, a row for each scenario, and `each` scenario's tables of `formation` with a column for it."""
    rows = []
    for name, chance, tables in zip(posed.names, posed.probability, each, strict=True):
        units, loads = tables["units"], tables["loads"]
        units["bus"] = np.array(posed.first.network.buses, object)[site]
        rows.append(
            {"scenario": name, "probability": chance, "lines_lost": int(tables["lines"].state.eq("damaged").sum())}
            | {"weighted_mw": loads.weight @ loads.served_mw, "served_mw": loads.served_mw.sum()}
            | {"islands": int(units.running.sum()), "ac_passed": bool(tables["ac"].passed.all())}
        )
    joined = {
        key: pd.concat([tables[key] for tables in each], keys=posed.names, names=["scenario"])
        .reset_index("scenario")
        .reset_index(drop=True)
        for key in each[0]
    }
    sites = each[0]["units"][["unit", "mobile", "bus", "p_max_mw"]]
    sites = sites.assign(expected_mw=np.dot(posed.probability, [tables["units"].p_mw for tables in each]))
    return {"sites": sites, "scenarios": pd.DataFrame(rows)} | joined
