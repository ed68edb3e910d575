"""The island's day: energy and reserve booked ahead, for customers who answer to the retail price."""

from functools import partial
from typing import Any

import numpy as np

from gridfolio.case.model import Case
from gridfolio.components.demand import add_load_reserve
from gridfolio.components.elasticity import power_change, step_matrix
from gridfolio.components.programme import Programme
from gridfolio.records import Location
from gridfolio.scenarios.forecasts import Scenarios, planned, sample
from gridfolio.studies.risk.parameters import Payment, RiskParameters
from gridfolio.studies.scheduling.problem import Parts, Problem, add_parts, missing


def responded(case: Case, futures: Scenarios) -> np.ndarray:
    """The load once those who take part have answered the price: eqs. (1) to (11), corrected."""
    if case.response is None or case.retail is None:
        return futures.load_mw
    reference = case.retail.reference_price_per_mwh or case.each_step(case.retail.price_per_mwh).mean()
    change = power_change(step_matrix(case.response, case.n_steps), futures.price, reference)
    return futures.load_mw * (1 + case.response.participation * change)


def add_island(programme: Programme, problem: Problem, payment: Payment) -> Parts:
    """Eqs. (14) to (20) and (32) to (53), with the day-ahead balance that the paper leaves out."""
    case, futures, tree = problem.case, problem.futures, problem.tree
    load = responded(case, futures)
    forecast = futures if len(futures) == 1 else sample(case, 1, None)  # A lone scenario is a known day.
    assets, demand = add_parts(programme, problem, with_reserve=True, load_mw=load)

    change = load - futures.load_mw
    paid_for = {"printed": change, "none": 0, "reductions": np.maximum(-change, 0)}[payment]  # (18)
    demand.costs["sales"] = -tree.hours * tree.at_nodes(futures.price * load)  # (14)
    demand.costs["demand response"] = tree.hours * tree.at_nodes(futures.price * paid_for)
    if (response := case.response) and (offered := response.participation * response.reserve_share):
        add_load_reserve(
            programme, demand, offered * forecast.load_mw[0], response.reserve_cost_per_mw_h, futures.price
        )

    # The units are scheduled for the forecast load, as far as they reach. Other assets may take a part.
    scheduled: Any = sum(programme.decisions[f"{unit.name}: scheduled"] for unit in case.units)
    if case.units and not scheduled.is_constant():
        expected = responded(case, forecast)[0]
        movable: Any = sum(store.power_mw for store in (*case.storage, *case.vehicles))
        movable += expected * max(case.shifting.share_in, case.shifting.share_out) if case.shifting else 0
        renewables = sum(forecast.available_mw.values(), np.zeros((1, 1)))[0]
        least = np.minimum(expected - movable - renewables, sum(unit.p_max_mw for unit in case.units))
        short = programme.breach("no commitment of the units meets the forecast load: {} is left over")[tree.node[0]]
        programme.require(scheduled <= expected + movable, scheduled + short >= least)
    return assets, demand


def island(case: Case) -> Case:
    """The case without its grid, checked for what this study needs."""
    settings = case.uncertainty and case.uncertainty.model_copy(update={"outages": ()})
    case = case.model_copy(update={"grid": None, "uncertainty": settings})
    faults: list[tuple[Location, str]] = list(missing(case))
    if case.retail is None:
        faults.append((("retail",), "is missing, and a profit needs its `price_per_mwh`; add it"))
    elif case.response and np.min(case.retail.price_per_mwh) <= 0:
        faults.append((("retail", "price_per_mwh"), "must be above 0 in every step for demand to answer to it"))
    if faults:
        raise case.refuse(faults)
    return case


def problem_of(case: Case, parameters: RiskParameters, futures: Scenarios | None = None) -> Problem:
    case, parts = island(case), partial(add_island, payment=parameters.response_payment)
    return Problem(case, futures or planned(case, parameters.draw), parts, beta=parameters.beta, alpha=parameters.alpha)
