"""The whole method on one case: the linear optimum, fewer switches if asked, the AC check and its repair."""

from dataclasses import replace
from typing import Any

import networkx as nx

from gridfolio import progress
from gridfolio.algorithms.outcome import Limits, Status, conclude, note
from gridfolio.answer import Answer, answered
from gridfolio.case.damaged_network import NONE, DamagedNetwork, damaged_network
from gridfolio.case.model import Case
from gridfolio.powerflow.ac import summarise
from gridfolio.studies.formation.method import Effort, Restoration, restore
from gridfolio.studies.formation.parameters import FormationParameters
from gridfolio.studies.formation.plans import SMALL
from gridfolio.studies.formation.repair import repair
from gridfolio.studies.formation.switching import fewest_lines
from gridfolio.studies.formation.tables import plan_solution, plan_tables


def answer(case: Case, parameters: FormationParameters, changed: Any = None) -> Answer:
    """The tuned method's answer or, for a `changed` model, that model's, which starts from the tuned method's plan."""
    net, limits = (
        damaged_network(case, parameters.voltage_rise),
        Limits(parameters.gap, seconds=parameters.time_limit),
    )
    effort = Effort.for_size(net.n_buses, parameters.effort * (0.25 if parameters.size == "quick" else 1))
    if changed:
        from gridfolio.studies.formation.changed import answer_changed

        start = restore(net, replace(limits, seconds=limits.seconds / 4), effort, parameters.draw)
        plans = [start.plan] if start.plan else []
        mine = answer_changed(changed, plans, start.outcome.bound, limits, parameters.ac_repair)
        unused = "; fewest_switches does not apply to a changed model" * parameters.fewest_switches
        return replace(mine, message=mine.message + unused)
    found = linear = restore(net, limits, effort, parameters.draw)
    note("linear plan", linear.outcome)
    if parameters.fewest_switches and found.plan is not None:
        progress.report("fewest lines to open")
        search = replace(limits, nodes=max(1, effort.nodes))
        plan, outcome = fewest_lines(net, found.plan, search, keep_loads=net.n_buses > SMALL)
        note("fewest lines", outcome)
        found = replace(
            found, plan=plan, outcome=conclude(net.value(plan), found.outcome.bound, limits, "search limit")
        )
    if parameters.ac_repair and (mended := repair(found, limits, effort, parameters.draw)) is not found:
        found = mended
        note("AC repair", found.outcome)
    if found.plan is None:
        return answered(found.outcome, None, {}, _cause(linear))
    tables = plan_tables(net, found.plan)
    values = plan_solution("formation", case, parameters, [found.plan])
    return answered(replace(found.outcome, seconds=limits.elapsed), summarise(tables["ac"]), tables, **values)


def _cause(linear: Restoration) -> str:
    """Why there is no plan. Only compulsory loads can cause that, since a blackout breaks no other rule."""
    net = linear.net
    if linear.plan is not None:
        return "no plan was found that energises the compulsory loads and passes the AC check; see ac_repair false"
    if linear.outcome.status != Status.INFEASIBLE:
        return "no plan that energises the compulsory loads was found; raise effort or time_limit"
    loads = [load for load, compulsory in enumerate(net.loads.compulsory) if compulsory]
    if hopeless := [load for load in loads if not _within_reach(net, load)]:
        problem, loads = "no unit of enough capacity can reach the compulsory load at bus", hopeless
    else:
        problem = "the units and the network cannot carry all the compulsory loads, at bus"
    buses = dict.fromkeys(str(net.network.buses[net.loads.bus[load]]) for load in loads)
    return f"{problem} {', '.join(buses)}; set damage.compulsory to false, or add a unit"


def _within_reach(net: DamagedNetwork, load: int) -> bool:
    piece = nx.node_connected_component(net.graph, net.loads.bus[load])
    least = net.loads.p[load] * net.loads.min_share[load]
    return any((home == NONE or home in piece) and p_max >= least for home, p_max, _ in zip(*net.units, strict=True))
